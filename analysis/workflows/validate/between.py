"""Two measures against each other, with no criterion: wrist against wrist, or ENMO against counts."""

from itertools import combinations

import numpy as np

from analysis.stats.correlation import pearson
from analysis.study.facts import Scored
from analysis.study.intensities import shared
from analysis.study.results import Key, ResultsBuilder, versus
from analysis.study.row_arrays import RowArrays
from analysis.workflows.common.activity_means import ActivityMeans
from analysis.workflows.common.agreement import repeated_rows
from analysis.workflows.common.sample import Sample
from analysis.workflows.validate.prediction import Confusions, Prediction, stacks
from analysis.workflows.validate.ranking import ALL_PAIRS_UP_TO, comparison_key
from analysis.workflows.validate.scoring import add_minutes_agreement, minutes_rows, overall_findings


def compare_measures(sample: Sample, out: ResultsBuilder) -> None:
    """Correlate every two measures; where they share a metric, also give their limits of agreement."""
    means = ActivityMeans(sample)
    for earlier, later in combinations(sample.measures.values(), 2):
        first, second, who = sample.values[earlier.name], sample.values[later.name], sample.participant
        both = ~np.isnan(first + second)
        people, rows = len(np.unique(who[both])), int(both.sum())
        key = Key("validation", versus(later.name, earlier.name), participants=people, rows=rows)
        correlation = pearson(first[both], second[both], who[both], out.intervals)
        out.add([key.row("pearson_r", correlation, out.intervals.method.capitalize())])
        if earlier.metric != later.metric or earlier.metric == "other" or not rows:
            continue
        second = second * float(later.ratio(earlier))
        if sample.activity is not None:
            first, second, who = means.of(first, both), means.of(second, both), means.who
            both = ~np.isnan(first)
        out.add(repeated_rows(key, second[both], first[both], who[both]))


def compare_sets(predictions: list[Prediction], out: ResultsBuilder) -> None:
    """How well sets on different measures agree with each other, in classes and in minutes."""
    if len(predictions) > ALL_PAIRS_UP_TO:
        firsts = {prediction.measure: prediction.name for prediction in reversed(predictions)}
        predictions = [prediction for prediction in predictions if prediction.name in firsts.values()]
        out.caution(
            f"With over {ALL_PAIRS_UP_TO} sets, measures are compared by the first set of each.", "agreement"
        )
    pairs = [
        (earlier, later)
        for earlier, later in combinations(predictions, 2)
        if earlier.measure != later.measure
        and shared(earlier.bounds_for, later.bounds_for)
        and (earlier.usable & later.usable).any()
    ]
    keys = [("between", earlier.origin, later.origin) for earlier, later in pairs]
    out.kept_each(keys, lambda places, parts: _compare([pairs[place] for place in places], parts))


def _compare(pairs: list[tuple[Prediction, Prediction]], outs: list[ResultsBuilder]) -> list[None]:
    keys, tallies = [], []
    for (earlier, later), out in zip(pairs, outs, strict=True):
        intensities, rows = shared(earlier.bounds_for, later.bounds_for), earlier.usable & later.usable
        tallies.append(
            Confusions.of(earlier.sample, rows, earlier.level, later.level).present().between(intensities)
        )
        keys.append(tallies[-1].sized(comparison_key(earlier, later)))
        add_minutes_agreement(keys[-1], tallies[-1], earlier.sample, out)
        out.facts.between.append(Scored(key=keys[-1], intensities=intensities))
    intervals, margin = outs[0].intervals, outs[0].study.equivalence_margin
    method = f"One set against the other; {intervals.method}"
    for places, counts, tables in stacks(tallies, intervals):
        own, stack = [keys[place] for place in places], [tallies[place] for place in places]
        findings = overall_findings(counts, tables, stack[0].classes, intervals, "_between", method)
        of_classes = RowArrays.stacked(own, findings).split(len(own))
        for place, *parts in zip(
            places, of_classes, minutes_rows(own, stack, margin, means=False), strict=True
        ):
            for part in parts:
                outs[place].add(part)
    return [None] * len(pairs)
