"""ROC curves of every measure against every bound of the criterion, and their areas compared."""

from dataclasses import asdict, dataclass
from itertools import combinations

import numpy as np

from analysis.stats.auc import Placements, delong_test, left_out_auc, weighted_auc
from analysis.stats.estimate import Estimate, undefined
from analysis.stats.intervals import Intervals
from analysis.stats.jackknife import SHARE
from analysis.stats.resampling import participant_weights
from analysis.stats.roc import Ranked, Tally, ranked, roc_curve
from analysis.stats.thresholds import BALANCED_ERRORS, ThresholdSearch
from analysis.study.base import Progress
from analysis.study.intensities import LEVELS, Intensity
from analysis.study.results import Key, ResultsBuilder, versus
from analysis.workflows.common.sample import Array, Mask, Sample
from analysis.workflows.derive.plans import SECTION

_DELONG = "DeLong, which takes rows as independent"


@dataclass(frozen=True)
class Curve:
    """One measure against one bound, on rows that include both classes."""

    rows: Mask
    tally: Tally
    sizes: Array  # Each participant's rows.
    areas: Array  # The sample's, then each replicate's.
    placements: Placements

    @classmethod
    def of(
        cls, sample: Sample, values: Ranked, intensity: Intensity, rows: Mask, intervals: Intervals
    ) -> "Curve":
        people, who = ranked(sample.participant[rows])
        positive = sample.truth.level[rows] >= LEVELS[intensity]
        tally, placements = Tally.of(values, positive, who, len(people)), Placements.of(values, positive)
        if intervals.small_sample:
            areas = left_out_auc(tally)
        else:
            areas = weighted_auc(tally, participant_weights(len(people), intervals.resamples, intervals.seed))
        return cls(rows, tally, np.bincount(who).astype(float), np.append(placements.auc, areas), placements)

    @property
    def people(self) -> int:
        return len(self.sizes)

    def sized(self, key: Key) -> Key:
        return key.at(participants=self.people, rows=int(self.rows.sum()))


def add_curves(sample: Sample, out: ResultsBuilder, progress: Progress) -> None:
    intensities, measures = sample.truth.intensities, list(sample.values)
    ranks = {name: ranked(values[~np.isnan(values)]) for name, values in sample.values.items()}
    for position, intensity in enumerate(intensities):
        curves = {}
        for done, measure in enumerate(measures):
            progress((position + done / len(measures)) / len(intensities), f"ROC curves of {measure}")
            key, rows = Key("roc", measure, target=intensity), ~np.isnan(sample.values[measure])
            if reason := _lacking(sample, intensity, rows):
                out.add(
                    key.row(name, undefined(reason))
                    for name in ("auc", "auc_independent", "unbiased_threshold")
                )
                continue
            curves[measure] = Curve.of(sample, ranks[measure], intensity, rows, out.intervals)
            _add_curve(key, curves[measure], out)
            _add_unbiased(key, curves[measure], ranks[measure], sample, out)
        for earlier, later in combinations(curves, 2):
            progress((position + 0.99) / len(intensities), f"Comparing {later} with {earlier}")
            _compare(sample, intensity, {name: curves[name] for name in (earlier, later)}, out)


def _lacking(sample: Sample, intensity: Intensity, rows: Mask) -> str:
    reached = sample.truth.level[rows] >= LEVELS[intensity]
    if min(reached.sum(), (~reached).sum()) < 2:
        return f"A ROC curve takes at least two rows on each side of the {intensity} bound."
    return ""


def _add_curve(key: Key, curve: Curve, out: ResultsBuilder) -> None:
    key, area = curve.sized(key), curve.areas[0]
    estimate = out.intervals.estimate(curve.areas, curve.sizes, SHARE)
    out.add([key.row("auc", estimate, out.intervals.method.capitalize())])
    out.add([key.row("auc_independent", Estimate(area, *curve.placements.interval()), _DELONG)])
    out.detail("roc_curves", {**asdict(roc_curve(curve.tally)), "measure": key.measure, "target": key.target})
    if area < 0.5 and not estimate.high >= 0.5:
        text = f"Its AUC for {key.target} intensity is below 0.5: the harder rows read lower than the rest."
        out.caution(text, SECTION, key.measure)


def _add_unbiased(key: Key, curve: Curve, values: Ranked, sample: Sample, out: ResultsBuilder) -> None:
    """The threshold at which the time wrongly included equals the time wrongly left out."""
    tally, rows = curve.tally, curve.rows
    if np.ptp(sample.seconds) > 0:
        who = ranked(sample.participant[rows]).rank
        positive = sample.truth.level[rows] >= LEVELS[key.target]
        milliseconds = np.round(sample.seconds[rows] * 1000)
        tally = Tally.of(values, positive, who, curve.people, milliseconds)
    weights = participant_weights(curve.people, out.study.resamples, out.study.seed)
    best = ThresholdSearch(tally).best(BALANCED_ERRORS, np.vstack([np.ones(curve.people), weights]))
    found = out.intervals.of_optimum(best[0], best[1:], curve.people)
    method = f"The observed value with the least bias in group minutes; {out.intervals.optimum_method}"
    out.add([curve.sized(key).row("unbiased_threshold", found, method)])


def _compare(sample: Sample, intensity: Intensity, pair: dict[str, Curve], out: ResultsBuilder) -> None:
    earlier, later = pair
    key, rows = Key("roc", versus(later, earlier), target=intensity), pair[earlier].rows & pair[later].rows
    if reason := _lacking(sample, intensity, rows):
        out.add(key.row(name, undefined(reason)) for name in ("auc_difference", "delong_z", "delong_p"))
        return
    first, second = (
        curve
        if np.array_equal(curve.rows, rows)
        else Curve.of(sample, ranked(sample.values[name][rows]), intensity, rows, out.intervals)
        for name, curve in pair.items()
    )
    key, method = first.sized(key), f"On rows that have both measures; {out.intervals.method}"
    difference = out.intervals.estimate(second.areas - first.areas, first.sizes)
    out.add([key.row("auc_difference", difference, method)])
    alike = undefined("The two measures rank the rows alike, so their difference has no variance.")
    z, p = delong_test(first.placements, second.placements) or (alike, alike)
    out.add([key.row("delong_z", z, _DELONG), key.row("delong_p", p, _DELONG)])
