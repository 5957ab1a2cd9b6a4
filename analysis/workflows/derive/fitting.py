"""The methods of derivation, each as a function from participant weights to thresholds."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from analysis.stats import thresholds
from analysis.stats.count_ratio import ClassMeans
from analysis.stats.joint import JointSearch
from analysis.stats.regression import Sums
from analysis.stats.roc import Tally, ranked
from analysis.study.derivation import REGRESSIONS
from analysis.study.intensities import LEVELS, Bound, Bounds, Intensity, class_codes, classes
from analysis.workflows.common.sample import Array, Rows
from analysis.workflows.derive.plans import DerivePlan

# (target, statistic) to one value per weighting; NaN where it is undefined.
Fit = dict[tuple[str, str], Array]
# Called with the share of a step that is done. It may raise to stop the run.
Tick = Callable[[float], None]
_BETWEEN_TICKS = 1000

_CRITERIA = {
    "youden": thresholds.YOUDEN,
    "closest_top_left": thresholds.CLOSEST_TOP_LEFT,
    "product": thresholds.PRODUCT,
    "balanced_errors": thresholds.BALANCED_ERRORS,
}
_CRITERIA_WITH_FLOOR = {
    "max_specificity": thresholds.max_specificity,
    "max_sensitivity": thresholds.max_sensitivity,
}


class Fitter(ABC):
    """One method on some training rows. Weights have one column for each of `people`."""

    searches_values = False  # Whether a threshold is the best of the observed values, which moves in jumps.

    def __init__(self, plan: DerivePlan, rows: Rows) -> None:
        self.plan, self.entry, self.rows = plan, plan.entry, rows
        sample = plan.train.sample
        self.people, self.who = ranked(sample.participant[rows])
        self.values, self.truth = sample.values[self.entry.measure][rows], sample.truth.take(rows)
        self.sizes = np.bincount(self.who).astype(float)

    @abstractmethod
    def fit(self, weights: Array) -> Fit: ...

    @abstractmethod
    def reason(self, target: str, statistic: str) -> str:
        """Why a statistic of the whole training sample would be undefined."""

    def remark(self, intensity: Intensity) -> str:
        """What a reader should know about a threshold that was found."""
        return ""

    @property
    def everyone(self) -> Array:
        return np.ones((1, len(self.people)))

    def fit_many(self, count: int, weights: Callable[[slice], Array], tick: Tick) -> Fit:
        """Fit `count` weightings, a slice at a time, so that a long run can be followed and stopped."""
        parts = []
        for start in range(0, count, _BETWEEN_TICKS):
            tick(start / count)
            parts.append(self.fit(weights(slice(start, start + _BETWEEN_TICKS))))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def fit_without(self, fold: Rows, tick: Tick) -> Fit:
        """Fit without each fold in turn, in ascending order. `fold` is that of each of `people`."""
        folds = np.unique(fold)
        return self.fit_many(len(folds), lambda some: (fold != folds[some, None]).astype(float), tick)

    def bounds(self, fit: Fit, weighting: int = 0) -> Bounds:
        """The bounds that one weighting gave, without those that are undefined."""
        reference, found = self.plan.reference, {}
        for name in self.entry.intensities:
            if np.isfinite(value := float(fit[name, "threshold"][weighting])):
                found[name] = Bound(
                    value=value, inclusive=reference.bounds[name].inclusive if reference else True
                )
        return found


class RocFitter(Fitter):
    searches_values = True

    def __init__(self, plan: DerivePlan, rows: Rows) -> None:
        super().__init__(plan, rows)
        method, floor = self.entry.method, self.entry.floor
        self.criterion = _CRITERIA[method] if floor is None else _CRITERIA_WITH_FLOOR[method](floor)
        values = ranked(self.values)
        self.searches = {
            name: thresholds.ThresholdSearch(
                Tally.of(values, self.truth.level >= LEVELS[name], self.who, len(self.people))
            )
            for name in self.entry.intensities
        }

    def fit(self, weights: Array) -> Fit:
        return {
            (name, "threshold"): search.best(self.criterion, weights)
            for name, search in self.searches.items()
        }

    def reason(self, target: str, statistic: str) -> str:
        reached = self.truth.level >= LEVELS[target]
        if reached.all() or not reached.any():
            return f"{'Every' if reached.any() else 'No'} training row reaches {target} intensity."
        return f"No observed value meets the floor of {self.entry.floor:g}."

    def remark(self, intensity: Intensity) -> str:
        lowest, highest = self.searches[intensity].optima(self.criterion, self.everyone)[:, 0]
        return _tie(intensity, lowest, highest, "highest" if self.criterion.prefer_highest else "lowest")


class JointFitter(Fitter):
    """A class without training rows gets no threshold, and the other classes are told apart without it."""

    searches_values = True

    def __init__(self, plan: DerivePlan, rows: Rows) -> None:
        super().__init__(plan, rows)
        asked = self.entry.intensities
        self.present, codes = np.unique(class_codes(self.truth.level, asked), return_inverse=True)
        self.found = [asked[code - 1] for code in self.present[1:]]
        self.search = JointSearch(self.values, codes, self.who) if self.found else None

    def fit(self, weights: Array, highest: bool = False) -> Fit:
        best = dict(zip(self.found, self.search.best(weights, highest), strict=True)) if self.search else {}
        return {
            (name, "threshold"): best.get(name, np.full(len(weights), np.nan))
            for name in self.entry.intensities
        }

    def reason(self, target: str, statistic: str) -> str:
        if target in self.found:
            return "The measure has fewer different values than there are thresholds."
        if self.entry.intensities.index(target) + 1 in self.present:  # type: ignore[arg-type]
            return f"Every training row reaches {target} intensity."
        return f"No training row is in the class that starts at {target} intensity."

    def remark(self, intensity: Intensity) -> str:
        lowest, highest = (self.fit(self.everyone, side)[intensity, "threshold"][0] for side in (False, True))
        return _tie(intensity, lowest, highest, "lowest")


def _tie(intensity: Intensity, lowest: float, highest: float, taken: str) -> str:
    span = f"from {lowest:.6g} to {highest:.6g}"
    return f"Several values, {span}, tie for the {intensity} threshold; the {taken} is given." * bool(
        lowest < highest
    )


class LineFitter(Fitter):
    """`x` and `y` are the two sides of the regression."""

    def __init__(self, plan: DerivePlan, rows: Rows) -> None:
        super().__init__(plan, rows)
        assert self.truth.mets is not None and self.truth.bounds is not None  # The plan has checked this.
        self.mets, self.met_bounds = self.truth.mets, self.truth.bounds
        self.inverse = self.entry.method == "regression_inverse"
        self.x, self.y = (self.mets, self.values) if self.inverse else (self.values, self.mets)
        self.sums = Sums.of(self.x, self.y, self.who, len(self.people))

    def fit(self, weights: Array) -> Fit:
        mixed = self.entry.method == "regression_mixed"
        lines = self.sums.random_intercept(weights) if mixed else self.sums.least_squares(weights)
        threshold = lines.at if self.inverse else lines.solve
        return {
            **{
                (name, "threshold"): threshold(self.met_bounds[name].value) for name in self.entry.intensities
            },
            **{("", name): getattr(lines, name) for name in ("intercept", "slope", "r_squared")},
        }

    def reason(self, target: str, statistic: str) -> str:
        if np.ptp(self.x) == 0 or np.ptp(self.y) == 0:
            return "The measure or the METs do not vary in the training rows."
        return "The measure does not rise with METs in the training rows."

    def remark(self, intensity: Intensity) -> str:
        bound, least, most = self.met_bounds[intensity].value, self.mets.min(), self.mets.max()
        start = f"The {intensity} threshold is extrapolated"
        threshold = self.fit(self.everyone)[intensity, "threshold"][0]
        unusable = " It is not above zero, so even stillness passes it: do not use it." * bool(
            threshold <= 0 <= self.values.min()
        )
        if not least <= bound <= most:
            return f"{start}: the training rows span {least:.3g} to {most:.3g} METs.{unusable}"
        least, most = self.values.min(), self.values.max()
        if not least <= threshold <= most:
            return f"{start}: the training rows read from {least:.6g} to {most:.6g}.{unusable}"
        return ""


class RatioFitter(Fitter):
    """Ratios are taken in each class of the criterion, whichever bounds are carried over."""

    def __init__(self, plan: DerivePlan, rows: Rows) -> None:
        super().__init__(plan, rows)
        assert plan.reference is not None  # The settings have checked this.
        self.reference, self.classes = plan.reference, classes(self.truth.intensities)
        self.codes = class_codes(self.truth.level, self.truth.intensities)
        readings = plan.train.sample.values[self.reference.measure][rows]
        self.means = ClassMeans.of(
            readings, self.values, self.codes, self.who, (len(self.people), len(self.classes))
        )

    def fit(self, weights: Array) -> Fit:
        ratios = self.means.ratios(weights)
        return {
            **{
                (name, "threshold"): self.reference.bounds[name].value
                / ratios[:, self.truth.intensities.index(name)]
                for name in self.entry.intensities
            },
            **{(name, "count_ratio"): ratios[:, code] for code, name in enumerate(self.classes)},
        }

    def reason(self, target: str, statistic: str) -> str:
        targets = self.truth.intensities if statistic == "threshold" else self.classes
        code = targets.index(target)
        name = self.classes[code].replace("_", " ")
        if not (self.codes == code).any():
            return f"No training row is in the {name} class, so it has no ratio."
        return f"A device reads about zero in the {name} class, and a ratio near 0/0 means nothing."


def fitter_for(plan: DerivePlan, rows: Rows) -> Fitter:
    if plan.entry.method in REGRESSIONS:
        return LineFitter(plan, rows)
    if plan.entry.method == "joint":
        return JointFitter(plan, rows)
    return RatioFitter(plan, rows) if plan.reference else RocFitter(plan, rows)
