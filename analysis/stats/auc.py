"""The area under the ROC curve: for weightings of the participants, and with DeLong's variance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from analysis.stats.roc import CELLS, Floats, Ranked, Tally, batches, merge_rows, ranked


def weighted_auc(tally: Tally, weights: Floats) -> Floats:
    """P(positive row > negative row) + ½ P(tie) for each row of `weights`; NaN where a class is absent.

    With C[i, j] the pairs that participant i's positive rows win against j's negative rows, the
    area under weights w is wᵀCw / (w·positives × w·negatives).

    Args:
        tally: The rows of both classes, by value and participant.
        weights: How often each participant counts, of shape (weightings, participants).

    Of the nine pairs below, the positive row wins seven and ties one:

    >>> measure, positive = np.array([1.0, 2, 4, 3, 4, 5]), np.array([0, 0, 0, 1, 1, 1], bool)
    >>> weighted_auc(Tally.of(measure, positive, np.arange(6), 6), np.ones((1, 6))).round(4).item()
    0.8333
    """
    positives, negatives = _runs(tally)
    participants = weights.shape[1]
    through_pairs = participants < len(weights) and participants**2 <= 2 * CELLS
    concordance = _concordance(positives, negatives) if through_pairs else None
    totals = positives.sum(axis=0), negatives.sum(axis=0)
    areas = np.empty(len(weights))
    for batch in batches(len(weights), participants if through_pairs else max(positives.shape)):
        some = weights[batch].astype(float)
        if concordance is not None:
            wins = (some @ concordance * some).sum(axis=1)
        else:
            wins = (positives @ some.T * _beaten(negatives @ some.T)).sum(axis=0)
        with np.errstate(invalid="ignore"):
            areas[batch] = wins / ((some @ totals[0]) * (some @ totals[1]))
    return areas


def left_out_auc(tally: Tally) -> Floats:
    """The area without each participant in turn, in time proportional to the rows.

    Leaving someone out removes the pairs that their positive rows win and those that their negative rows
    lose. The pairs within that person are among both, so they are added back once.
    """
    positives, negatives = _runs(tally)
    above, below = positives.sum(axis=1), negatives.sum(axis=1)
    won = positives.T @ _beaten(below)
    lost = negatives.T @ (above.sum() - _beaten(above))
    pairs = (above.sum() - positives.sum(axis=0)) * (below.sum() - negatives.sum(axis=0))
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(pairs > 0, (won.sum() - won - lost + _own_wins(positives, negatives)) / pairs, np.nan)


def _own_wins(positives: csr_array, negatives: csr_array) -> Floats:
    """The pairs that each participant's positive rows win against their own negative rows."""
    runs, participants = positives.shape
    winners, losers = positives.T.tocsr().tocoo(), negatives.T.tocsr().tocoo()
    # One axis holds all runs of the first participant, then all of the second, and so on.
    first = winners.row.astype(np.int64) * runs
    places, before = losers.row.astype(np.int64) * runs + losers.col, np.append(0, np.cumsum(losers.data))
    below, up_to = (before[np.searchsorted(places, first + winners.col + step)] for step in (0, 1))
    beaten = (below + up_to) / 2 - before[np.searchsorted(places, first)]
    return np.bincount(winners.row, winners.data * beaten, participants).astype(float)


def _beaten(counts: Floats) -> Floats:
    """Rows below each value, with ties counting half."""
    return np.cumsum(counts, axis=0) - counts / 2


def _runs(tally: Tally) -> tuple[csr_array, csr_array]:
    """The tally with neighbouring values of one class merged, which changes no comparison."""
    kind = (np.diff(tally.positives.indptr) > 0) + 2 * (np.diff(tally.negatives.indptr) > 0)
    starts = np.flatnonzero((np.diff(kind, prepend=0) != 0) | (kind == 3))
    return merge_rows(tally.positives, starts), merge_rows(tally.negatives, starts)


def _concordance(positives: csr_array, negatives: csr_array) -> Floats:
    runs, participants = positives.shape
    wins, earlier = np.zeros((participants, participants)), np.zeros(participants)
    for batch in batches(runs, participants):
        here, winners = negatives[batch], positives[batch].T.tocsr()
        reached = here.toarray()
        np.cumsum(reached, axis=0, out=reached)
        wins += winners @ reached - (winners @ here).toarray() / 2 + np.outer(winners.sum(axis=1), earlier)
        earlier += reached[-1]
    return wins


@dataclass(frozen=True)
class Placements:
    """The share of the other class that each row ranks correctly against (DeLong et al. 1988).

    DeLong's variance treats every row as independent, so it is too small for epochs of one person.
    It needs at least two rows in each class.

    The area is the mean placement of either class, and its variance is Σ var(placements) / rows over both.
    Below, the positive rows beat 2/3, 5/6 and all of the others, and the variance is (1/36 + 1/12) / 3:

    >>> measure, positive = np.array([1.0, 2, 4, 3, 4, 5]), np.array([0, 0, 0, 1, 1, 1], bool)
    >>> placements = Placements.of(measure, positive)
    >>> round(placements.auc, 4), round(placements.standard_error, 4)
    (0.8333, 0.1925)
    """

    positives: Floats
    negatives: Floats

    @classmethod
    def of(cls, measure: Floats | Ranked, positive: NDArray[np.bool_]) -> Self:
        values, rank = ranked(measure)
        above, below = rank[positive], rank[~positive]
        beaten = _beaten(np.bincount(below, minlength=len(values)) / len(below))
        beating = 1 - _beaten(np.bincount(above, minlength=len(values)) / len(above))
        return cls(beaten[above], beating[below])

    @property
    def auc(self) -> float:
        return float(self.positives.mean())

    @property
    def standard_error(self) -> float:
        return float(np.sqrt(sum(side.var(ddof=1) / len(side) for side in (self.positives, self.negatives))))

    def interval(self) -> tuple[float, float]:
        """The textbook 95% interval of the area, kept within 0 and 1."""
        margin = float(ndtri(0.975)) * self.standard_error
        return max(0.0, self.auc - margin), min(1.0, self.auc + margin)


def delong_test(first: Placements, second: Placements) -> tuple[float, float] | None:
    """z and two-sided p for the second area minus the first (DeLong et al. 1988).

    The differences of each row's two placements give the variance, so the areas' correlation is allowed for.

    Args:
        first: One measure's placements.
        second: Another's, on the same rows in the same order.

    Returns:
        z and p; None where the difference has no variance, as when the two measures rank the rows alike.

    Against a measure that ranks every pair rightly, z is (1 − 0.8333) / 0.1925:

    >>> measure, positive = np.array([1.0, 2, 4, 3, 4, 5]), np.array([0, 0, 0, 1, 1, 1], bool)
    >>> z, p = delong_test(Placements.of(measure, positive), Placements.of(np.arange(6.0), positive))
    >>> round(z, 3), round(p, 3)
    (0.866, 0.386)
    """
    difference = Placements(second.positives - first.positives, second.negatives - first.negatives)
    if difference.standard_error < 1e-12:
        return None
    z = difference.auc / difference.standard_error
    return z, float(2 * ndtr(-abs(z)))
