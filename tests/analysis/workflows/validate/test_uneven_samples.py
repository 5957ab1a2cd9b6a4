"""Long tables whose sites do not line up, and samples with gaps: the right number, or a caution."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, make_study, run_study
from analysis.report.sections.data import _scatter


def said(results):
    return "\n".join(map(str, results.cautions))


@pytest.fixture
def long(lab, settings):
    """The sample with a row per site, and one steady criterion per activity."""
    lab["time"] = 5.0 * lab.groupby("id").cumcount()
    lab["mets"] = lab.groupby(["id", "activity"]).mets.transform("first")
    settings["calibration"].update(site="where", time="time")
    for measure in settings["measures"]:
        measure.update(name=measure["column"], column="enmo")
    return lab.melt(["id", "activity", "mets", "time"], ["hip", "wrist"], "where", "enmo")


def assert_pairs(results, wide):
    found = results.get("validation", "pearson_r", measure="wrist vs hip")
    assert (found.rows, found.estimate) == (len(wide), pytest.approx(wide.hip.corr(wide.wrist)))


def test_sites_pair_despite_offsets_of_under_half_a_row(lab, long, analyse):
    long["time"] += np.random.default_rng(0).uniform(-0.9, 0.9, len(long)) * (long["where"] == "wrist")
    results = analyse(long.sample(frac=1, random_state=0))
    assert_pairs(results, lab)
    assert results.get("validation", "total_minutes").estimate == pytest.approx(len(lab) * 5 / 60)
    assert said(results) == ""


@pytest.mark.parametrize("seconds_per_unit", [1, 60])
def test_a_row_without_a_partner_does_not_take_its_neighbours(lab, long, analyse, seconds_per_unit):
    results = analyse(long.drop([2, len(lab) + 3]).assign(time=long.time / seconds_per_unit))
    assert_pairs(results, lab.drop([2, 3]))
    assert "2 rows, the first on row 4, have no row of another site" in said(results)


def test_pairing_by_order_is_said(lab, long, settings, analyse):
    del settings["calibration"]["time"]
    results = analyse(long)
    assert_pairs(results, lab)
    assert "paired in the order of the file" in said(results)


def test_rows_of_an_unused_site_are_counted(long, analyse):
    long.loc[:4, "where"] = "hpi"
    assert [one.rows for one in analyse(long).dropped if "no measure uses" in one.reason] == [5]


def test_a_measure_of_a_long_table_needs_a_site(long, settings, analyse):
    del settings["measures"][1]["site"]
    with pytest.raises(InputError, match='the measure "wrist" needs its label in the column "where"'):
        analyse(long)


def test_a_rate_from_one_participants_rows_has_no_interval(lab, analyse):
    results = analyse(lab[(lab.mets < 6) | (lab["id"] == "P3")])
    alone, everyone = (
        results.get("validation", name, measure="hip", cutpoints="A", target="vigorous")
        for name in ("sensitivity", "specificity")
    )
    assert alone.estimate == pytest.approx((lab.query("id == 'P3' and mets >= 6").hip >= 260).mean())
    assert alone.low is None and "two participants" in alone.note
    assert everyone.low < everyone.high


def test_participants_who_lack_a_measure_are_named(lab, analyse):
    results = analyse(lab.assign(wrist=lab.wrist.mask(lab["id"].isin(["P2", "P7"]))))
    assert [one.participants for one in results.cautions if one.about == "wrist"] == [("P2", "P7")]
    assert [ranking.aside for ranking in results.facts.rankings] == [1]


def test_a_device_that_recorded_nothing_is_noticed(lab, analyse):
    results = analyse(lab.assign(hip=lab.hip.mask(lab["id"] == "P4", 0)))
    assert [one.participants for one in results.cautions if "same value" in one.text] == [("P4",)]


def test_rows_pasted_in_twice_are_noticed_without_a_time(lab, analyse):
    lab.loc[::9, "wrist"] = np.nan
    results = analyse(pd.concat([lab, lab[lab["id"] == "P6"]]))
    assert [one.participants for one in results.cautions if "more than once" in one.text] == [("P6",)]


def test_rows_in_no_group_are_counted(lab, settings, analyse):
    settings["calibration"]["groups"] = ["sex"]
    assert '7 rows have no value in "sex"' in said(analyse(lab.assign(sex=lab.sex.mask(lab.index < 7))))


def test_the_studys_own_cautions_are_shown_with_the_data(lab, settings, analyse):
    settings["cautions"] = ["The mask leaked."]
    assert [(one.section, one.text) for one in analyse(lab).cautions] == [("data", "The mask leaked.")]


@pytest.mark.parametrize(("encoding", "women"), [("gbk", 6), ("gbk", 11), ("cp932", 6)])
def test_a_few_east_asian_letters_are_never_misread_in_silence(lab, settings, tmp_path, encoding, women):
    settings["calibration"]["groups"] = ["sex"]
    lab["sex"] = np.where(lab["id"].str[1:].astype(int) < women, "女", "男")
    lab.to_csv(tmp_path / "lab.csv", index=False, encoding=encoding)
    results = run_study(make_study(settings), inputs=tmp_path)
    assert "set “Text encoding” (format.encoding)" in said(results)
    assert len(results.facts.sample.groups["sex"]) == 2


def test_participants_in_another_unit_are_named(lab, analyse):
    results = analyse(lab.assign(hip=lab.hip.mask(lab["id"].isin(["P2", "P7"]), lab.hip / 1000)))
    assert [one.participants for one in results.cautions if one.about == "hip"] == [("P2", "P7")]
    assert "g beside mg" in said(results)


@pytest.mark.parametrize("seed", range(3))
def test_means_by_activity_equal_pandas_whatever_is_missing(lab, analyse, seed):
    random = np.random.default_rng(seed)
    lab = lab.sample(frac=0.8, random_state=seed).assign(mets=lambda rows: random.uniform(1, 8, len(rows)))
    for column in ("activity", "hip", "wrist"):
        lab[column] = lab[column].mask(random.random(len(lab)) < 0.3)
    lab["level"] = np.searchsorted([1.5, 3, 6], lab.mets)
    points = analyse(lab).detail("sample_points").set_index(["measure", "participant", "activity"])
    for measure in ("hip", "wrist"):
        groups = lab.dropna(subset=measure).groupby(["id", "activity"])
        expected = groups.agg({measure: "mean", "mets": "mean", "level": "median"})
        assert points.loc[measure].sort_index().to_numpy() == pytest.approx(expected.to_numpy())


def test_a_thinned_figure_shows_every_activity(analyse):
    """Simulated. With 3,200 pairs, every second one would be the same two of the four activities."""
    mets = {"Lying": 1.0, "Dusting": 2.0, "Walking": 4.0, "Running": 8.0}
    table = pd.DataFrame(list(product(range(800), mets)), columns=["id", "activity"])
    table["mets"] = table.activity.map(mets)
    noise = np.random.default_rng(0).uniform(10, 30, (2, len(table)))
    results = analyse(table.assign(hip=table.mets * noise[0], wrist=table.mets * noise[1]))
    traces = _scatter(results, results.study.measures[0]).spec["data"]
    assert [set(trace["y"]) for trace in traces] == [{value} for value in mets.values()]
    assert [len(trace["y"]) for trace in traces] == pytest.approx([750] * 4, abs=40)
