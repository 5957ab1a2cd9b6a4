"""A tally laid out so that its counts come quickly under any weighting of the participants.

An *entry* is one participant's rows at one value. The entries stand in order of value, and are cut into
blocks. One matrix product gives every weighting's counts at the blocks' edges, and a block is walked through
entry by entry.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from analysis.stats.roc import CELLS, Codes, Floats, Tally

_SMALLEST_BLOCK = 6


class Entries:
    """Weights have the shape (weightings, participants). Counts are of positive rows, then of negative ones.

    Attributes:
        edges: The first entry of each block, which is also the first of a value; then the number of entries.
        above: Each participant's rows at or above each edge, in shape (edges, 2, participants).
        starts_value: For each step through each block, whether a value begins there.

    Two people take turns to read 0 to 7, and rows from 5 up are positive. The second block begins at 6,
    from where each of them has one positive row and no negative one:

    >>> tally = Tally.of(np.arange(8.0), np.arange(8) >= 5, np.arange(8) % 2, 2)
    >>> entries = Entries(tally, tally.positives + tally.negatives)
    >>> entries.edges.tolist(), entries.above[1].tolist()
    ([0, 6, 8], [[1.0, 1.0], [0.0, 0.0]])
    """

    def __init__(self, tally: Tally, observed: csr_array) -> None:
        """`observed` has a cell for every entry: those of the tally, and perhaps more."""
        (distinct, participants), entries = observed.shape, observed.nnz
        self._values, self._value_starts, self._who = tally.values, observed.indptr, observed.indices
        rows = _rows(tally, observed)
        # A block's last value may have more entries than `size` leaves room for, but no threshold in the
        # block passes those.
        size = max(_SMALLEST_BLOCK, round(distinct**0.5 / 8), -(-entries * participants // CELLS))
        is_first = np.zeros(entries + 1, bool)
        is_first[observed.indptr] = True
        firsts = np.flatnonzero(is_first[:-1])
        self.edges = np.append(firsts[np.diff(firsts // size, prepend=-1) > 0], entries)
        steps = self.edges[:-1] + np.arange(size)[:, None]
        self.starts_value = is_first.take(steps, mode="clip") & (steps < self.edges[1:])
        self._step_who = self._who.take(steps[:-1], mode="clip")
        self._step_rows = rows.take(steps[:-1], axis=1, mode="clip")

        self.above = np.zeros((len(self.edges), 2, participants), rows.dtype)
        cells = np.repeat(np.arange(len(self.edges) - 1) * 2 * participants, np.diff(self.edges)) + self._who
        for side, own in enumerate(rows):
            np.add.at(self.above.ravel()[side * participants :], cells, own)
        for higher, lower in pairwise(self.above[::-1]):
            lower += higher

    def values(self, entries: Codes) -> Floats:
        return self._values[np.searchsorted(self._value_starts, entries, side="right") - 1]

    def walk(self, blocks: Codes, start: Floats, which: Codes, weights: Floats) -> Floats:
        """The counts at each step through the blocks, in shape (2, steps, blocks).

        Each block has its own counts to `start` from, and its own weighting: row `which` of the weights.
        """
        counts = np.empty((len(self.starts_value), 2, len(blocks)))
        counts[0] = start
        times = weights.take(self._step_who.take(blocks, axis=1) + which * weights.shape[1])
        np.multiply(self._step_rows.take(blocks, axis=2), times, out=counts[1:].swapaxes(0, 1))
        for before, after in pairwise(counts):  # numpy would accumulate column by column, which is slower.
            np.subtract(before, after, out=after)
        return counts.swapaxes(0, 1)

    def first_counted(self, entries: Codes, direction: int, weights: Floats) -> Codes:
        """From each weighting's entry up (1) or down (−1), the first of a participant whom it counts.

        There must be one.
        """
        entries, waiting, reach = entries.copy(), np.arange(len(entries)), 4
        while len(waiting):
            ahead = self._who.take(entries[waiting, None] + direction * np.arange(reach), mode="clip")
            counted = weights[waiting[:, None], ahead] > 0
            arrived = counted.any(axis=1)
            entries[waiting] += direction * np.where(arrived, counted.argmax(axis=1), reach)
            waiting, reach = waiting[~arrived], min(4 * reach, 1 + CELLS // len(waiting))
        return entries


def narrowed(numbers: Floats, largest_sum: float) -> NDArray[np.floating]:
    """In single precision, which is twice as fast, if that is exact: whole numbers with sums below 2²⁴."""
    if largest_sum >= 2**24:
        return numbers
    narrow = numbers.astype(np.float32)
    return narrow if np.array_equal(np.rint(narrow), numbers) else numbers


def _rows(tally: Tally, observed: csr_array) -> NDArray[np.floating]:
    """Each entry's positive and negative rows. An imaginary part keeps the cells in which a side has none."""
    every = observed * 1j
    rows = np.array([(every + side).data.real for side in (tally.positives, tally.negatives)])
    return narrowed(rows, rows.sum())
