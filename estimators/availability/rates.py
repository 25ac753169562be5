"""Transition rates from counts of transitions and the time spent in each state."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from estimators.arrays import Floats
from estimators.errors import InvalidInputError


@dataclass(frozen=True)
class RateEstimate:
    """A rate with the ends of its interval. All are 0 where there was no exposure."""

    rate: Floats
    lower: Floats
    upper: Floats


def estimate_rates(
    transitions: ArrayLike, exposure: ArrayLike, confidence: float = 0.95
) -> RateEstimate:
    """Transitions ÷ time in the state of origin, with Garwood's exact Poisson interval.

    A stay that has not ended adds its time and no transition, which is how censoring enters.
    """
    counts, time = np.broadcast_arrays(np.asarray(transitions, float), np.asarray(exposure, float))
    if not np.all(np.isfinite(counts + time) & (counts >= 0) & (time >= 0)):
        raise InvalidInputError("A count or an exposure is negative or not finite. Give 0 or more.")
    if not 0 < confidence < 1:
        raise InvalidInputError(f"confidence is {confidence}. Give a number between 0 and 1.")
    tail = (1 - confidence) / 2
    time = np.where(time > 0, time, np.inf)
    fewest = np.where(counts > 0, gammaincinv(counts, tail), 0.0)
    most = gammaincinv(counts + 1, 1 - tail)
    return RateEstimate(rate=counts / time, lower=fewest / time, upper=most / time)
