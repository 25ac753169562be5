"""Transition rates from counts of transitions and the time spent in each state."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from estimators.arrays import Floats
from estimators.ranges import checked_amounts, checked_probabilities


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
    counts, time = np.broadcast_arrays(
        checked_amounts("count of transitions", transitions), checked_amounts("exposure", exposure)
    )
    tail = (1 - checked_probabilities("confidence", confidence)) / 2
    time = np.where(time > 0, time, np.inf)
    fewest = np.where(counts > 0, gammaincinv(counts, tail), 0.0)
    most = gammaincinv(counts + 1, 1 - tail)
    return RateEstimate(rate=counts / time, lower=fewest / time, upper=most / time)
