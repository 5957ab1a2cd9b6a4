"""Intervals from resampling participants, whose epochs are not independent of each other.

Each participant is reduced to sums once. A resample is then a vector of weights, one per participant.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtrit

from analysis.errors import InputError
from analysis.stats.estimate import Each, Estimate, last_axis
from analysis.stats.roc import Floats

_MOST_WEIGHTS = 50_000_000
_AT_ONCE = 100_000  # Draws, so that only the weights themselves take memory.
ONE_PARTICIPANT = "No interval: it takes rows from at least two participants."


@lru_cache(maxsize=2)
def participant_weights(participants: int, resamples: int, seed: int) -> Floats:
    """How often each participant is drawn in each resample: a read-only (resamples, participants) array."""
    if participants * resamples > _MOST_WEIGHTS:
        raise InputError(
            f"{resamples:,} resamples of {participants:,} participants are more than Cutlab draws. "
            f"Set resamples to {_MOST_WEIGHTS // participants:,} or fewer."
        )
    random, counts = np.random.default_rng(seed), np.empty((resamples, participants))
    for some in np.array_split(counts, 1 + counts.size // _AT_ONCE):
        draws = random.integers(max(participants, 1), size=some.shape)
        draws += participants * np.arange(len(some))[:, None]
        some[:] = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
    counts.flags.writeable = False
    return counts


def resampled_sums(per_participant: Floats, resamples: int, seed: int) -> Floats:
    """Totals over the participants (first axis) of each resample (first axis of the result)."""
    return np.tensordot(participant_weights(len(per_participant), resamples, seed), per_participant, axes=1)


def expanded_tail(participants: int) -> float:
    """The share of resamples to cut from each end for 95% with few people (Hesterberg 2015).

    It is Φ(−t √(n / (n − 1))), t being the 97.5% quantile on n − 1 degrees of freedom. With 15 people:

    >>> round(expanded_tail(15), 4)
    0.0132
    """
    n = max(participants, 2)
    return float(ndtr(-stdtrit(n - 1, 0.975) * (n / (n - 1)) ** 0.5))


def percentile_interval(
    value: Each, draws: Floats, participants: Each, reason: Each = "", tail: float = 0.025
) -> Estimate:
    """An estimate with the middle of its resampled values (Efron and Tibshirani 1993).

    Args:
        value: The statistic of the sample.
        draws: The statistic of each resample, along the first axis. NaNs are left out, and counted.
        participants: How many people bear on it.
        reason: Why `value` could be undefined.
        tail: The share of resamples to cut from each end.

    >>> print(percentile_interval(500, np.arange(1001.0), participants=20))
    500 (25 to 975)
    """
    ordered = np.sort(last_axis(np.where(np.isfinite(draws), draws, np.nan)))  # NaNs come last.
    usable = np.isfinite(ordered).sum(axis=-1)
    low, high, note = (np.full(np.shape(usable), start) for start in (np.nan, np.nan, None))
    for count in np.unique(usable):
        these, lost = usable == count, len(draws) - count
        note[these] = "" if count > 1 else "No interval: too few resamples."
        if lost:
            note[these] = f"Undefined in {lost:,} of {len(draws):,} resamples, which the interval leaves out."
        if count > 1:
            low[these], high[these] = np.percentile(
                ordered[these][:, :count], [100 * tail, 100 - 100 * tail], -1
            )
    found = Estimate(value * 1.0, low, high, note)
    return found.bare_if(np.less(participants, 2), ONE_PARTICIPANT).unless(~np.isfinite(value), reason)
