"""What any thresholds on a measure would do, answered from stored counts and without the data file.

The results keep, for each value with three significant digits, how many rows and seconds of each true
level lie at or above it. A confusion matrix is then a few subtractions, which is what lets it follow a drag.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.stats.kappa import weighted_kappa
from analysis.study.facts import GridFacts
from analysis.study.intensities import (
    INTENSITIES,
    LEVELS,
    ROUNDING,
    Bound,
    Bounds,
    class_codes,
    classes,
    ordered,
    targets,
)
from analysis.study.results import Results, ResultsBuilder
from analysis.workflows.common.sample import Array, Sample

_ALL_LEVELS = np.arange(len(INTENSITIES) + 1, dtype=np.int8)
# The smallest threshold on offer, as a share of the largest.
_REACH = 1 / 3000


def add_grid(sample: Sample, measure: str, derived: list[Bound], out: ResultsBuilder) -> None:
    """Keep the counts for a measure, on all rows of the calibration table that have it.

    The bounds of the study's sets, and the `derived` thresholds, are on the grid to their last digit.
    """
    rows = ~np.isnan(sample.values[measure])
    values, level, seconds = sample.values[measure][rows], sample.truth.level[rows], sample.seconds[rows]
    known = [bound for each in out.sets if each.measure == measure for bound in each.bounds.values()]
    grid = np.unique([values.min(), *map(_least_passing, [*known, *derived]), *_round_values(values)])
    passed = np.searchsorted(grid - np.abs(grid) * ROUNDING, values, side="right") - 1
    frame: dict[str, Any] = {"measure": measure, "threshold": grid}
    for code in _ALL_LEVELS:
        here = level == code
        for name, amounts in (("rows", None), ("seconds", seconds[here])):
            frame[f"{name}_{code}"] = np.cumsum(np.bincount(passed[here], amounts, len(grid))[::-1])[::-1]
    out.detail("threshold_grid", frame)
    people = len(np.unique(sample.participant[rows]))
    out.facts.grids[measure] = GridFacts(participants=people, intensities=sample.truth.intensities)


def _least_passing(bound: Bound) -> float:
    """A threshold that, applied as `>=`, does what the bound does."""
    return bound.value if bound.inclusive else bound.value + max(2 * ROUNDING * abs(bound.value), 1e-300)


def _round_values(values: Array) -> Array:
    """Zero and the numbers with three significant digits, from the lowest value to near the highest."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return np.zeros(1)
    largest = 1.1 * np.quantile(sizes, 0.999, method="higher")
    smallest = max(sizes.min() / 1.02, largest * _REACH)
    powers = range(int(np.floor(np.log10(smallest))) - 2, int(np.floor(np.log10(largest))) - 1)
    steps = np.array([float(f"{digits}e{power}") for power in powers for digits in range(100, 1000)])
    steps = steps[(steps >= smallest) & (steps <= largest)]
    both_sides = np.concatenate([-steps, [0], steps])
    return both_sides[both_sides >= values.min()]


@dataclass(frozen=True)
class GridScore:
    """A set of thresholds against the criterion. Minutes are means per participant: estimate, criterion."""

    classes: tuple[str, ...]
    counts: list[list[int]]
    kappa: float | None  # Quadratic.
    minutes: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Grid:
    """`rows` and `minutes` (per participant) at or above each threshold, in shape (thresholds, levels)."""

    thresholds: Array
    rows: Array
    minutes: Array
    participants: int
    intensities: tuple[str, ...]  # Of the criterion.

    @classmethod
    def of(cls, results: Results, measure: str) -> "Grid | None":
        frame, facts = results.detail("threshold_grid"), results.facts.grids.get(measure)
        if frame is None or facts is None:
            return None
        frame = frame[frame["measure"] == measure]
        rows, seconds = (frame.filter(like=name).to_numpy(float) for name in ("rows_", "seconds_"))
        people = facts.participants
        return cls(frame["threshold"].to_numpy(), rows, seconds / 60 / people, people, facts.intensities)

    def position(self, value: float) -> int:
        return int(np.abs(self.thresholds - value).argmin())

    def nearest(self, value: float) -> float:
        """The closest threshold whose counts are known."""
        return float(self.thresholds[self.position(value)])

    def _start(self, bound: Bound) -> int:
        return self.position(_least_passing(bound))

    def outcome(self, bounds: Bounds) -> GridScore:
        """The result of bounds whose values are on the grid."""
        intensities = ordered(bounds)
        # A row takes the highest bound that it passes, so a low bound of a high intensity overrides the rest.
        starts = np.minimum.accumulate([self._start(bounds[name]) for name in reversed(intensities)])[::-1]
        names = classes(intensities)
        collapse = np.eye(len(names))[class_codes(_ALL_LEVELS, intensities)]
        counts, minutes = (
            (-np.diff(above[[0, *starts]], axis=0, append=0) @ collapse).T
            for above in (self.rows, self.minutes)
        )
        kappa = float(weighted_kappa(counts, "quadratic"))
        return GridScore(
            names,
            counts.astype(int).tolist(),
            None if np.isnan(kappa) else kappa,
            {name: (minutes[:, codes].sum(), minutes[codes].sum()) for name, codes in targets(names).items()},
        )

    def sweep(self, intensity: str) -> tuple[Array, Array]:
        """At every threshold, the bias in minutes at or above an intensity, and the kappa of that split."""
        level = LEVELS[intensity]
        called = np.stack([self.rows[:, :level].sum(axis=1), self.rows[:, level:].sum(axis=1)], axis=1)
        tables = np.stack([called[0] - called, called], axis=2)
        return self.minutes.sum(axis=1) - self.minutes[0, level:].sum(), weighted_kappa(tables, "none")
