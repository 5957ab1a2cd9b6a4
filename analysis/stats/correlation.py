"""Pearson's correlation, with an interval from participants."""

import numpy as np
from numpy.typing import NDArray

from analysis.stats.estimate import Estimate, undefined
from analysis.stats.intervals import Intervals
from analysis.stats.jackknife import CORRELATION
from analysis.stats.roc import Floats, ranked


@np.errstate(invalid="ignore", divide="ignore")
def _from_sums(sums: Floats) -> Floats:
    """r from the sums of 1, x, y, x², y² and xy along the last axis; NaN where x or y does not vary."""
    n, x, y, xx, yy, xy = np.moveaxis(sums, -1, 0)
    spread_x, spread_y = xx - x * x / n, yy - y * y / n
    varies = (spread_x > 1e-12 * xx) & (spread_y > 1e-12 * yy)
    return np.where(varies, np.clip((xy - x * y / n) / np.sqrt(spread_x * spread_y), -1, 1), np.nan)


def pearson(x: Floats, y: Floats, participant: NDArray[np.intp], intervals: Intervals) -> Estimate:
    """r = Σ (x − x̄)(y − ȳ) / √(Σ (x − x̄)² Σ (y − ȳ)²) over all rows, with an interval from participants.

    Args:
        x: One value per row, none missing.
        y: The same rows' other values.
        participant: Whose row each is.
        intervals: How the interval is made.

    >>> x, y = np.array([1.0, 2, 3, 4, 5]), np.array([2.0, 1, 4, 3, 5])
    >>> round(pearson(x, y, np.arange(5), Intervals()).value, 3)  # 8 / √(10 × 10)
    0.8
    """
    if len(x) < 3:
        return undefined("A correlation takes at least three rows.")
    if any(np.ptp(values) <= 1e-12 * np.abs(values).max() for values in (x, y)):
        return undefined("One of the two has the same value in every row.")
    codes = ranked(participant).rank
    x, y = x - x.mean(), y - y.mean()
    sums: Floats = np.column_stack(
        [np.bincount(codes, term) for term in (np.ones(len(x)), x, y, x * x, y * y, x * y)]
    )
    return intervals.estimate(_from_sums(intervals.sums(sums)), sums[:, 0], CORRELATION)
