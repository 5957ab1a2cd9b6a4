"""Paired comparisons of the raw values: one visit against another, and one wear site against another."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.errors import listed
from analysis.stats.bland_altman import limits_of_agreement, repeated_limits
from analysis.stats.estimate import undefined
from analysis.stats.icc import absolute_icc
from analysis.stats.paired import Differences
from analysis.study.derivation import Retest
from analysis.study.facts import RetestFacts, SiteFacts
from analysis.study.results import Key, ResultsBuilder, Row, versus
from analysis.workflows.common.activity_means import ActivityMeans
from analysis.workflows.common.agreement import limit_rows
from analysis.workflows.common.sample import Array, Rows, Sample
from analysis.workflows.derive.plans import SECTION


def compare_visits(retest: Retest, sample: Sample, out: ResultsBuilder) -> None:
    """Test–retest of each measure, and of the METs under an empty measure name. Second minus first."""
    visits = retest.visits or list(map(str, sample.labels(retest.visit).categories))
    if len(visits) != 2:
        remedy = (
            "Name the two to compare in the retest's visits." if len(visits) > 2 else "Test–retest takes two."
        )
        raise sample.table.error(f"its visits are {listed(visits)}. {remedy}", column=retest.visit)
    at_first, at_second = (sample.select({retest.visit: [visit]}) for visit in visits)
    series = sample.values if sample.truth.mets is None else {**sample.values, "": sample.truth.mets}
    means = ActivityMeans(sample)
    for measure, values in series.items():
        first, second = means.of(values, at_first), means.of(values, at_second)
        every = pd.DataFrame({"who": means.who, "first": first, "second": second})
        pairs = every[means.activity >= 0].dropna()
        key = Key("validation", measure)
        if pairs.empty:
            reason = "Nobody has a value for the same activity at both visits."
            out.add([key.row("icc_retest", undefined(reason))])
            out.caution(reason, SECTION, measure, remedy="Are the ids the same at both?")
            continue
        out.add(_retest_rows(key, pairs))
        for group, some in _per_activity(sample, means, first, second).items():
            out.add(_retest_rows(key.at(group=group), every.iloc[some]))
        who = [sample.participants[code] for code in pairs["who"]]
        points = pd.DataFrame({"participant": who, "reference": pairs["first"], "estimate": pairs["second"]})
        out.detail("retest_pairs", points.assign(measure=measure))
    out.facts.retest = RetestFacts(visits=visits, measures=list(series), activities=_activities(sample))


def _retest_rows(key: Key, pairs: pd.DataFrame) -> list[Row]:
    """The ICC and the test take one mean per participant, so the spread of activities cannot flatter them."""
    means = pairs.groupby("who")[["first", "second"]].mean().to_numpy()
    key, differences = key.at(participants=len(means), rows=len(pairs)), Differences.between(*means.T[::-1])
    if len(pairs) > len(means):
        limits = repeated_limits((pairs["second"] - pairs["first"]).to_numpy(), pairs["who"].to_numpy())
        method = "Repeated-measures Bland–Altman over activities, second visit − first"
    else:
        limits, method = limits_of_agreement(differences), "Bland–Altman, second visit − first"
    return [
        key.row("mean_first_visit", means[:, 0].mean(), "Mean of participants"),
        key.row("mean_second_visit", means[:, 1].mean(), "Mean of participants"),
        *limit_rows(key, limits, method, "_retest"),
        key.row("paired_t_p_retest", differences.p_value(), "Paired t test of participants' means"),
        key.row("icc_retest", absolute_icc(means), "ICC(A,1) of participants' means; F interval"),
    ]


def compare_sites(sample: Sample, out: ResultsBuilder) -> None:
    """A paired t test per activity between every two measures of one metric, in the earlier one's unit."""
    if sample.activity is None:
        return
    means = ActivityMeans(sample)
    for earlier, later in combinations(sample.measures.values(), 2):
        if earlier.metric != later.metric or earlier.metric == "other":
            continue
        first, second = sample.values[earlier.name], sample.values[later.name] * float(later.ratio(earlier))
        first, second = (means.of(values, ~np.isnan(first + second)) for values in (first, second))
        for group, some in _per_activity(sample, means, first, second).items():
            key = Key("validation", versus(later.name, earlier.name), group=group, participants=len(some))
            differences = Differences.between(second[some], first[some])
            out.add([key.row("site_difference", differences.interval(), "Participants' means; t interval")])
            out.add([key.row("site_difference_p", differences.p_value(), "Paired t test")])
        out.facts.sites = out.facts.sites or SiteFacts(activities=_activities(sample))
        out.facts.sites.pairs.append((earlier.name, later.name))


def _activities(sample: Sample) -> list[str]:
    """The group name of each activity, in the order of their codes."""
    return list(sample.groups[sample.calibration.activity]) if sample.calibration.activity else []


def _per_activity(sample: Sample, means: ActivityMeans, first: Array, second: Array) -> dict[str, Rows]:
    """For each activity, the places of those who have both means in it."""
    both = ~np.isnan(first + second)
    return {
        group: places
        for code, group in enumerate(_activities(sample))
        if len(places := np.flatnonzero(both & (means.activity == code)))
    }
