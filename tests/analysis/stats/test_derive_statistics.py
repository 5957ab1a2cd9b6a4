"""The statistics of derivation. Figures marked R come from R 4.2.2, run on the data made just below."""

from fractions import Fraction

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.metrics import roc_curve as sklearn_curve

from analysis.stats import roc, thresholds
from analysis.stats.auc import Placements, delong_test, weighted_auc
from analysis.stats.count_ratio import ClassMeans
from analysis.stats.regression import Sums
from analysis.stats.regression_residuals import residual_test
from analysis.stats.roc import Tally, roc_curve
from analysis.stats.thresholds import ThresholdSearch

ROW = np.arange(120)
PERSON = ROW * ROW % 11
METS = 1 + ROW * 37 % 53 / 10
FIRST = np.round(20 * METS + ROW * 29 % 47 + 3 * PERSON)
SECOND = np.round(10 * METS + ROW * 31 % 59)
MODERATE = METS >= 3
EVERYONE = np.ones((1, 11))

# Each criterion beside its definition in exact fractions of true positives, false positives, P and N.
DEFINITIONS = {
    "youden": (thresholds.YOUDEN, lambda t, f, p, n: Fraction(t, p) - Fraction(f, n)),
    "closest": (
        thresholds.CLOSEST_TOP_LEFT,
        lambda t, f, p, n: -(Fraction(p - t, p) ** 2 + Fraction(f, n) ** 2),
    ),
    "product": (thresholds.PRODUCT, lambda t, f, p, n: t * (n - f)),
    "balanced": (thresholds.BALANCED_ERRORS, lambda t, f, p, n: -abs(f - (p - t))),
    "specific": (thresholds.max_specificity(0.7), lambda t, f, p, n: -f if 10 * t >= 7 * p else None),
    "sensitive": (thresholds.max_sensitivity(0.7), lambda t, f, p, n: t if 10 * (n - f) >= 7 * n else None),
}


def random_study(seed):
    """Few or many ties, weak or strong signal, and weights that leave people and whole classes out."""
    random = np.random.default_rng(seed)
    rows, people = random.integers(2, 160), random.integers(1, 7)
    positive = random.random(rows) < random.uniform(0.05, 0.9)
    measure = np.round(random.normal(positive * random.uniform(-1, 4), 1), random.integers(0, 3))
    weights = random.integers(0, 3, (9, people)).astype(float)
    return measure, positive, random.integers(0, people, rows), weights


def tried_one_by_one(definition, measure, positive):
    if positive.all() or not positive.any():
        return np.nan, np.nan
    totals = int(positive.sum()), int((~positive).sum())
    scores = {
        value: definition(
            int(positive[measure >= value].sum()), int((~positive[measure >= value]).sum()), *totals
        )
        for value in np.unique(measure)
    }
    top = max((score for score in scores.values() if score is not None), default=np.nan)
    tied = [value for value, score in scores.items() if score == top] or [np.nan]
    return min(tied), max(tied)


@pytest.mark.parametrize("name", DEFINITIONS)
def test_the_search_equals_trying_every_observed_value(name):
    criterion, definition = DEFINITIONS[name]
    for seed in range(30):
        measure, positive, person, weights = random_study(seed)
        found = ThresholdSearch(Tally.of(measure, positive, person, weights.shape[1])).optima(
            criterion, weights
        )
        for optima, times in zip(found.T, weights.astype(int)[:, person], strict=True):
            expected = tried_one_by_one(definition, measure.repeat(times), positive.repeat(times))
            np.testing.assert_array_equal(optima, expected, f"seed {seed}")


def hard_study(kind, random):
    """Enough values for several passes. Each row has a size, which is 1 unless the rows are durations."""
    person = random.integers(0, 12, 1500)
    positive = random.random(1500) < 0.4
    measure, sizes = random.normal(1.5 * positive, 1), np.ones(1500, int)
    if kind == "one person owns the middle":
        person = np.where(abs(measure - 0.7) < 0.6, 0, np.maximum(person, 1))
    elif kind == "everyone shares a value":
        measure = np.where(abs(measure - 0.7) < 0.2, 0.7, measure.round(2))
    elif kind == "sums beyond single precision":
        sizes = random.integers(4_000, 9_000, 1500)
    return measure, positive, person, sizes


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.parametrize(
    "kind", ["one person owns the middle", "everyone shares a value", "sums beyond single precision"]
)
def test_the_search_equals_scikit_learns_counts_at_every_value(name, kind):
    criterion, definition = DEFINITIONS[name]
    random = np.random.default_rng(1)
    measure, positive, person, sizes = hard_study(kind, random)
    weights = random.integers(0, 4, (5, 12)) * [[1], [1], [1], [5], [5]]
    weights[:2, 0] = 0
    found = ThresholdSearch(Tally.of(measure, positive, person, 12, sizes * 1.0)).optima(criterion, weights)
    for optima, times in zip(found.T, weights[:, person] * sizes, strict=True):
        false, true, values = sklearn_curve(positive, measure, sample_weight=times, drop_intermediate=False)
        p, n = int(times[positive].sum()), int(times[~positive].sum())
        scores = [
            definition(round(t * p), round(f * n), p, n) for t, f in zip(true[1:], false[1:], strict=True)
        ]
        tied = values[1:][np.array(scores) == max(score for score in scores if score is not None)]
        assert optima.tolist() == [tied.min(), tied.max()]


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [
        (thresholds.YOUDEN, 72),
        (thresholds.CLOSEST_TOP_LEFT, 64),
        (thresholds.PRODUCT, 64),
        (thresholds.max_specificity(0.9), 47),
        (thresholds.max_sensitivity(0.9), 72),
    ],
)
def test_thresholds_equal_cutpointr(criterion, expected):
    """R: cutpointr 1.1.2 with youden, roc01, prod_sens_spec, spec_constrain and sens_constrain."""
    assert ThresholdSearch(Tally.of(SECOND, MODERATE, PERSON, 11)).best(criterion, EVERYONE) == [expected]


def test_ties_give_the_lowest_value_except_for_max_sensitivity():
    measure, positive = np.arange(1.0, 7), np.array([0, 0, 0, 0, 1, 1], bool)
    search = ThresholdSearch(Tally.of(measure, positive, np.zeros(6, int), 1))
    assert search.best(thresholds.max_specificity(0.5), np.ones((1, 1))) == [5]  # tied with 6
    assert search.best(thresholds.max_sensitivity(0.5), np.ones((1, 1))) == [5]  # tied with 3 and 4


def test_a_floor_that_is_met_exactly_counts():
    measure = np.concatenate([np.arange(100.0), np.arange(100.0) - 0.5, [92.75]])
    search = ThresholdSearch(Tally.of(measure, np.arange(201) < 100, np.zeros(201, int), 1))
    assert search.best(thresholds.max_specificity(0.07), np.ones((1, 1))) == [93]


def test_results_do_not_depend_on_the_size_of_a_batch(monkeypatch):
    weights = np.random.default_rng(0).integers(0, 3, (40, 11)).astype(float)

    def everything():
        tally = Tally.of(FIRST, MODERATE, PERSON, 11)
        slopes = Sums.of(FIRST, METS, PERSON, 11).random_intercept(weights).slope
        return [ThresholdSearch(tally).best(thresholds.YOUDEN, weights), weighted_auc(tally, weights), slopes]

    whole = everything()
    monkeypatch.setattr(roc, "CELLS", 60)
    np.testing.assert_allclose(everything(), whole, rtol=1e-6)


@pytest.mark.parametrize("weightings", [1, 9], ids=["row by row", "through pairs of participants"])
def test_weighted_auc_equals_scikit_learn(weightings):
    for seed in range(15):
        measure, positive, person, weights = random_study(seed)
        areas = weighted_auc(Tally.of(measure, positive, person, weights.shape[1]), weights[:weightings])
        for area, times in zip(areas, weights[:weightings, person], strict=True):
            if times[positive].any() and times[~positive].any():
                assert area == pytest.approx(roc_auc_score(positive, measure, sample_weight=times))
            else:
                assert np.isnan(area)


def test_delong_equals_proc():
    """R: pROC 1.18.0, ci.auc and roc.test."""
    first, second = Placements.of(FIRST, MODERATE), Placements.of(SECOND, MODERATE)
    assert first.auc == pytest.approx(0.938518518519)
    assert first.interval() == pytest.approx((0.900275473658, 0.976761563379))
    assert delong_test(first, second) == pytest.approx((-3.05786116122535, 0.00222922833219))
    assert delong_test(first, Placements.of(FIRST * 1000, MODERATE)) is None


def test_the_direction_of_a_curve_is_never_guessed():
    assert Placements.of(-FIRST, MODERATE).auc == pytest.approx(1 - 0.938518518519)


def test_the_thinned_curve_lies_on_scikit_learns():
    curve = roc_curve(Tally.of(FIRST, MODERATE, PERSON, 11), points=20)
    false_rate, true_rate, values = sklearn_curve(MODERATE, FIRST, drop_intermediate=False)
    shared = np.isin(values, curve.thresholds)
    assert 15 <= shared.sum() <= 40
    assert curve.sensitivity[::-1] == pytest.approx(true_rate[shared])
    assert curve.specificity[::-1] == pytest.approx(1 - false_rate[shared])


def test_lines_equal_lm_and_lme():
    """R: lm(mets ~ a), and nlme 3.1.162 with random = ~ 1 | person."""
    sums = Sums.of(FIRST, METS, PERSON, 11)
    plain, mixed = sums.least_squares(EVERYONE), sums.random_intercept(EVERYONE)
    fitted = np.concatenate([plain.intercept, plain.slope, plain.r_squared])
    assert fitted == pytest.approx([-0.5422202350537, 0.0386806020155, 0.7983894373205])
    assert [mixed.intercept[0], mixed.slope[0]] == pytest.approx(
        [-0.7475625860229, 0.0408735302216], rel=1e-5
    )


@pytest.mark.parametrize("fit", [Sums.least_squares, Sums.random_intercept])
def test_a_weight_of_two_is_a_second_participant_with_the_same_rows(fit):
    twice = PERSON == 4
    rows = np.concatenate([ROW[PERSON != 9], ROW[twice]])
    people = np.concatenate([PERSON[PERSON != 9], np.full(twice.sum(), 2)])
    weights = np.ones((1, 11))
    weights[0, [4, 9]] = 2, 0
    copied = fit(Sums.of(FIRST[rows], METS[rows], people, 11), EVERYONE)
    weighted = fit(Sums.of(FIRST, METS, PERSON, 11), weights)
    assert weighted.solve(3) == pytest.approx(copied.solve(3))
    assert weighted.r_squared == pytest.approx(copied.r_squared)


@pytest.mark.parametrize("fit", [Sums.least_squares, Sums.random_intercept])
def test_a_flat_or_falling_line_has_no_threshold(fit):
    for x, y in [(-FIRST, METS), (np.full(120, 0.1), METS), (FIRST, np.full(120, 3.3))]:
        lines = fit(Sums.of(x, y, PERSON, 11), EVERYONE)
        assert np.isnan([lines.solve(3), lines.at(3)]).all()


def test_residual_tests_equal_anova():
    """R: anova(lm(...)) on the residuals, and on their means per person."""
    residuals = METS + 0.5422202350537 - 0.0386806020155 * FIRST
    by_kind = residual_test(residuals, PERSON % 3, PERSON, numeric=False)
    by_number = residual_test(residuals, PERSON, PERSON, numeric=True)
    assert (by_kind.p_independent, by_kind.p) == pytest.approx((0.549922351138, 0.975694742396))
    assert (by_number.p_independent, by_number.p) == pytest.approx((9.98618274649e-07, 0.00255206414763))
    assert np.isnan(residual_test(residuals, PERSON * 0, PERSON, numeric=False).p)


def test_a_covariate_that_changes_within_people_is_tested_within_them():
    random = np.random.default_rng(3)
    person, visit = np.repeat(np.arange(20), 10), np.tile([0, 1], 100)
    residuals = random.normal(0, 3, 20)[person] + 0.3 * visit + random.normal(0, 0.2, 200)
    found = residual_test(residuals, visit, person, numeric=False)
    assert found.p < 0.001 < 0.3 < found.p_independent


def test_count_ratios_average_participants_not_rows():
    reference, new = np.array([100.0, 100, 100, 300, 1, 0]), np.array([10.0, 10, 10, 40, 0, 0.1])
    means = ClassMeans.of(reference, new, np.array([1, 1, 1, 1, 0, 0]), np.array([0, 0, 0, 1, 0, 1]), (2, 3))
    near_zero, ordinary, absent = means.ratios(np.ones((1, 2)))[0]
    assert ordinary == 200 / 25
    assert np.isnan([near_zero, absent]).all()
