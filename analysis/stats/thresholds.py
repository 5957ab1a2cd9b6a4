"""The best threshold on a ROC curve, for many weightings of the participants at once.

A resample or a fold is a vector of weights, one per participant. The counts at the edges of a block of
`Entries` cap the score inside it. So long runs of blocks are tried first, those that could hold the optimum
are cut finer, and in the end only a few blocks are walked through for each weighting.
The result is exactly that of trying every observed value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analysis.stats.entries import Entries, narrowed
from analysis.stats.roc import Codes, Floats, Tally, batches

_FINER = 4  # Each pass cuts a run of blocks into this many.
_IN_CACHE = 32_768  # The cells of an array that is passed over many times.
_FEWEST_WALKS = 500  # At once. With fewer, the steps take longer in Python than in numpy.


class Counts(NamedTuple):
    """Rows called positive, rightly and wrongly, and all the positive and negative rows."""

    true: Floats
    false: Floats
    positives: Floats
    negatives: Floats


Score = Callable[[Counts], Floats]


@dataclass(frozen=True)
class Objective:
    """What makes a threshold good. Scores are in whole numbers of rows, so that ties are exact.

    Unless `ceiling` is given, a score must not fall with more true or with fewer false positives.
    """

    score: Score
    prefer_highest: bool = False
    ceiling: Callable[[Counts, Counts], Floats] | None = None

    def most_between(self, lower: Counts, upper: Counts) -> Floats:
        """A score that no threshold between a lower and an upper one can exceed."""
        if self.ceiling:
            return self.ceiling(lower, upper)
        return self.score(lower._replace(false=upper.false))


def _youden(at: Counts) -> Floats:
    """(Sensitivity + specificity − 1) × positives × negatives."""
    return at.true * at.negatives - at.false * at.positives


def _closeness(at: Counts) -> Floats:
    """−((1 − sensitivity)² + (1 − specificity)²) × (positives × negatives)²."""
    return -(((at.positives - at.true) * at.negatives) ** 2 + (at.false * at.positives) ** 2)


def _product(at: Counts) -> Floats:
    """Sensitivity × specificity × positives × negatives."""
    return at.true * (at.negatives - at.false)


def _excess(at: Counts) -> Floats:
    """False positives − false negatives."""
    return at.true + at.false - at.positives


YOUDEN = Objective(_youden)
"""The largest sensitivity + specificity − 1."""

CLOSEST_TOP_LEFT = Objective(_closeness)
"""The smallest (1 − sensitivity)² + (1 − specificity)², as in Migueles et al. (2021)."""

PRODUCT = Objective(_product)
"""The largest sensitivity × specificity, as in Fraysse et al. (2021)."""

BALANCED_ERRORS = Objective(
    lambda at: -np.abs(_excess(at)),
    ceiling=lambda lower, upper: -np.maximum(0, np.maximum(_excess(upper), -_excess(lower))),
)
"""As many false positives as false negatives, which leaves the group's minutes unbiased."""

# In rows: 0.07 × 100 is a little over 7 in floating point, yet 7 of 100 meets that floor.
_SLACK = 1e-7


def max_specificity(floor: float) -> Objective:
    """The highest specificity at which sensitivity is at least `floor`."""
    return Objective(lambda at: np.where(at.true >= floor * at.positives - _SLACK, -at.false, -np.inf))


def max_sensitivity(floor: float) -> Objective:
    """The highest sensitivity at which specificity is at least `floor`."""

    def score(at: Counts) -> Floats:
        return np.where(at.negatives - at.false >= floor * at.negatives - _SLACK, at.true, -np.inf)

    return Objective(score, prefer_highest=True)


class ThresholdSearch:
    """Finds optimal thresholds, applied as `>=`, among the values that each weighting observes.

    A value that a weighting lacks scores as the next one that it has. So all values up to its highest are
    tried, and only the winner is moved up.
    """

    def __init__(self, tally: Tally, observed: csr_array | None = None) -> None:
        """`observed` has the rows whose values may be thresholds, if those are more than the tally's."""
        self._entries = Entries(tally, tally.positives + tally.negatives if observed is None else observed)

    def best(self, criterion: Objective, weights: Floats) -> Floats:
        """The threshold with the top score, for each weighting.

        Args:
            criterion: What makes a threshold good, and which of tied optima to give.
            weights: How often each participant counts, of shape (weightings, participants).

        Returns:
            One threshold per weighting; NaN where a class is absent or no value meets the floor.

        From 3 up, all three positive rows pass, and one of the four negative ones: Youden's index is 0.75.

        >>> measure, positive = np.array([0.0, 1, 2, 5, 3, 4, 6]), np.arange(7) >= 4
        >>> ThresholdSearch(Tally.of(measure, positive, np.arange(7), 7)).best(YOUDEN, np.ones((1, 7))).item()
        3.0
        """
        lowest, highest = self.optima(criterion, weights)
        return highest if criterion.prefer_highest else lowest

    def optima(self, criterion: Objective, weights: Floats) -> Floats:
        """The lowest and the highest of each weighting's tied optima, in shape (2, weightings)."""
        found = np.full((2, len(weights)), np.nan)
        for batch in batches(len(weights), max(len(self._entries.edges) // 4, weights.shape[1])):
            some = np.ascontiguousarray(weights[batch], dtype=float)
            totals = self._entries.above[0] @ some.T
            if len(both := np.flatnonzero((totals > 0).all(axis=0))):
                some = some if len(both) == len(some) else some[both]
                found[:, batch.start + both] = self._search(criterion, some, totals.take(both, axis=1))
        return found

    def _search(self, criterion: Objective, weights: Floats, totals: Floats) -> Floats:
        entries, steps = self._entries, np.arange(len(self._entries.starts_value))[:, None]
        last = entries.first_counted(np.full(len(weights), entries.edges[-1] - 1), -1, weights)
        which, blocks, start, reached = self._promising(criterion, weights, totals, last)
        tops, ends = np.empty(len(which)), np.zeros((2, len(which)), np.intp)
        at_once = max(_FEWEST_WALKS, _IN_CACHE // len(steps))
        for part in (slice(first, first + at_once) for first in range(0, len(which), at_once)):
            own, block, edge = which[part], blocks[part], entries.edges[blocks[part]]
            scores = criterion.score(
                Counts(*entries.walk(block, start[:, part], own, weights), *totals[:, own])
            )
            scores[~entries.starts_value.take(block, axis=1) | (steps > last[own] - edge)] = -np.inf
            tops[part] = top = scores.max(axis=0)
            np.maximum.at(reached, own, top)
            close = np.flatnonzero(top >= reached[own])
            tied = scores[:, close] == top[close]
            lowest, highest = tied.argmax(axis=0), len(tied) - 1 - tied[::-1].argmax(axis=0)
            ends[:, part.start + close] = edge[close] + [lowest, highest]
        won = np.flatnonzero((tops >= reached[which]) & (tops > -np.inf))
        answered, first, ties = np.unique(which[won], return_index=True, return_counts=True)
        found = np.array([last, last])
        found[:, answered] = ends[0, won[first]], ends[1, won[first + ties - 1]]
        found[0] = entries.first_counted(found[0], 1, weights)
        return np.where(reached > -np.inf, entries.values(found), np.nan)

    def _promising(
        self, criterion: Objective, weights: Floats, totals: Floats, last: Codes
    ) -> tuple[Codes, Codes, Floats, Floats]:
        """Each weighting with each block that could hold its optimum, in ascending order of both.

        Also gives the counts at the start of each such block, and every weighting's best score so far.
        """
        entries, count = self._entries, len(self._entries.edges) - 1
        reached, factors = np.full(len(weights), -np.inf), narrowed(weights, totals.max()).T
        blocks, span, strides = np.array([0]), count, [1]
        while strides[-1] * _FINER * 8 <= count:
            strides.append(strides[-1] * _FINER)
        for stride in reversed(strides):
            blocks = (blocks[:, None] + np.arange(0, span, stride)).ravel()
            blocks, span = blocks[blocks < count], stride
            edges = np.union1d(blocks, np.minimum(blocks + stride, count))
            above = (entries.above[edges].reshape(-1, len(factors)) @ factors).astype(float, copy=False)
            true, false = above[0::2], above[1::2]
            lower, upper = Counts(true[:-1], false[:-1], *totals), Counts(true[1:], false[1:], *totals)
            scores = criterion.score(lower)
            scores[entries.edges[edges[:-1], None] > last] = -np.inf
            reached = np.maximum(reached, scores.max(axis=0, initial=-np.inf))
            promising = criterion.most_between(lower, upper) >= np.maximum(reached, -np.finfo(float).max)
            promising[np.diff(edges) > stride] = False  # What an earlier pass ruled out.
            blocks = edges[:-1][promising.any(axis=1)]
        which, places = np.nonzero(promising.T)
        return which, edges[places], np.array([true[places, which], false[places, which]]), reached
