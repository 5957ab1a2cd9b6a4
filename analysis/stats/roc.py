"""The tally behind every ROC statistic: rows per distinct value, participant and class."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Codes = NDArray[np.integer]

# The most cells in one working array (16 MB), whatever the size of the study.
CELLS = 2_000_000


class Ranked(NamedTuple):
    """The distinct values in ascending order, and each row's place among them."""

    values: NDArray[Any]
    rank: NDArray[np.intp]


def ranked(values: "NDArray[Any] | Ranked") -> Ranked:
    """Rank a measure once for all that is asked of it. Codes, which run from 0 up, need no sorting.

    >>> [part.tolist() for part in ranked(np.array([7, 2, 7]))]
    [[2, 7], [1, 0, 1]]
    """
    if isinstance(values, Ranked):
        return values
    if values.dtype.kind == "i" and 0 <= values.min(initial=0) <= values.max(initial=0) <= CELLS:
        present = np.bincount(values) > 0
        return Ranked(np.flatnonzero(present), (np.cumsum(present) - 1)[values])
    return Ranked(*np.unique(values, return_inverse=True))


@dataclass(frozen=True)
class Tally:
    """How many rows each participant has at each distinct value, in ascending order of value.

    `positives` counts the rows at or above an intensity and `negatives` the rest. Both are sparse, of
    shape (values, participants), so memory grows with the rows alone. Higher always means more intense.
    """

    values: Floats
    positives: csr_array
    negatives: csr_array

    @classmethod
    def of(
        cls,
        measure: Floats | Ranked,
        positive: NDArray[np.bool_],
        participant: Codes,
        participants: int,
        sizes: Floats | None = None,
    ) -> Self:
        """Tally rows that have no missing value; `participant` holds codes below `participants`.

        With `sizes`, such as durations, each row counts that much instead of once.
        """
        values, rank = ranked(measure)

        def count(rows: NDArray[np.bool_]) -> csr_array:
            places = (rank[rows], participant[rows])
            amounts = np.ones(len(places[0])) if sizes is None else sizes[rows]
            return csr_array((amounts, places), shape=(len(values), participants))

        return cls(values, count(positive), count(~positive))

    def at_or_above(self) -> tuple[Floats, Floats]:
        """True and false positives of the whole sample, with each value as the threshold."""
        true, false = (np.cumsum(side.sum(axis=1)[::-1])[::-1] for side in (self.positives, self.negatives))
        return true, false


def merge_rows(counts: csr_array, starts: Codes) -> csr_array:
    """Add up consecutive rows of a sparse matrix; each of `starts` begins a new row of the result."""
    pointers = counts.indptr[np.append(starts, counts.shape[0])]
    shape = (len(starts), counts.shape[1])
    merged = csr_array((counts.data, counts.indices, pointers), shape=shape, copy=True)
    merged.sum_duplicates()
    return merged


def batches(length: int, width: int) -> Iterator[slice]:
    """Slices of `length` rows, each small enough to be worked on at `width` cells a row."""
    step = max(1, CELLS // max(1, width))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


@dataclass(frozen=True)
class RocCurve:
    """Sensitivity and specificity of `measure >= threshold`, in ascending order of threshold."""

    thresholds: Floats
    sensitivity: Floats
    specificity: Floats


def roc_curve(tally: Tally, points: int = 200) -> RocCurve:
    """The ROC curve: the shares of positive rows at or above each value, and of negative rows below it.

    Args:
        tally: The rows, with both classes among them.
        points: About how many to keep, evenly spaced along the curve.

    >>> curve = roc_curve(Tally.of(np.arange(4.0), np.array([0, 1, 0, 1], bool), np.arange(4), 4))
    >>> curve.sensitivity.tolist(), curve.specificity.tolist()
    ([1.0, 1.0, 0.5, 0.5], [0.0, 0.5, 0.5, 1.0])
    """
    true, false = tally.at_or_above()
    sensitivity, specificity = true / true[0], 1 - false / false[0]
    travelled = 1 - sensitivity + specificity
    after = np.searchsorted(travelled, np.linspace(0, travelled[-1], points))
    # A value that many rows share is one long step; both of its ends are kept.
    before = after[np.diff(travelled, prepend=0)[after] > 2 / points] - 1
    kept = np.union1d(after, before)
    return RocCurve(tally.values[kept], sensitivity[kept], specificity[kept])
