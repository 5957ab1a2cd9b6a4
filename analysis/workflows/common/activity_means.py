"""One value for each participant in each activity, which is what most papers plot and compare."""

import numpy as np
from numpy.typing import NDArray

from analysis.stats.roc import ranked
from analysis.study.intensities import LEVELS
from analysis.workflows.common.sample import Array, Mask, Sample


class ActivityMeans:
    """The pairs of a participant and an activity that occur in a sample, in that order.

    Attributes:
        who: Each pair's participant.
        activity: Its activity's code; −1 for rows that name none, and 0 if the sample has no activities.
    """

    def __init__(self, sample: Sample) -> None:
        codes = 0 if sample.activity is None else sample.activity.codes.astype(np.intp)
        kinds = int(np.max(codes)) + 2
        pairs, self._pair = ranked(sample.participant * kinds + codes + 1)
        self.who, self.activity = pairs // kinds, pairs % kinds - 1

    def of(self, values: Array, rows: Mask | bool = True) -> Array:
        """Each pair's mean over those of these rows that have a value; NaN if none has."""
        rows = rows & ~np.isnan(values)
        sums, counts = (np.bincount(self._pair[rows], each, len(self.who)) for each in (values[rows], None))
        return sums / np.where(counts > 0, counts, np.nan)

    def median_level(self, level: NDArray[np.int8], rows: Mask) -> Array:
        """Each pair's median: 1 for each level that over half of these rows reach, and ½ if half do."""
        shares = np.array([self.of((level >= each).astype(float), rows) for each in LEVELS.values()])
        return ((shares > 0.5) + (shares == 0.5) / 2).sum(axis=0)
