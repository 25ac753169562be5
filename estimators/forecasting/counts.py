"""The predictive law of a count that is known by its mean and variance.

It is negative binomial where the variance exceeds the mean, and binomial where it falls short,
as it does for worn parts that fail once each. Both meet the Poisson law at equality.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from estimators.arrays import Floats

_POISSON_WITHIN = 1e-6


def count_quantile(mean: ArrayLike, variance: ArrayLike, probability: ArrayLike) -> Floats:
    """The least count that is not exceeded with this probability."""
    return _evaluate("ppf", probability, mean, variance)


def count_cdf(mean: ArrayLike, variance: ArrayLike, count: ArrayLike) -> Floats:
    """The chance of this count or fewer."""
    return _evaluate("cdf", count, mean, variance)


def count_tail(mean: ArrayLike, variance: ArrayLike, count: ArrayLike) -> Floats:
    """The chance of this count or more."""
    return _evaluate("sf", np.subtract(count, 1), mean, variance)


def count_interval(
    mean: ArrayLike, variance: ArrayLike, coverage: float = 0.9
) -> tuple[Floats, Floats]:
    """The central interval of whole counts that holds at least this share of outcomes."""
    tail = (1 - coverage) / 2
    return count_quantile(mean, variance, tail), count_quantile(mean, variance, 1 - tail)


def prediction_interval(
    mean: ArrayLike, variance: ArrayLike, coverage: float = 0.9
) -> tuple[Floats, Floats]:
    """The central interval, less the count at one end where the rest still holds this share.

    Rounding both ends outward makes a 90% interval about a mean of five hold some 95%.
    """
    lower, upper = count_interval(mean, variance, coverage)
    below, first, all_but_last, whole = count_cdf(
        mean, variance, np.stack([lower - 1, lower, upper - 1, upper])
    )
    without_first, without_last = whole - first, all_but_last - below
    spare = np.maximum(without_first, without_last) >= coverage
    from_below = without_first > without_last
    return lower + (spare & from_below), upper - (spare & ~from_below)


def _evaluate(method: str, argument: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Floats:
    at, means, variances = np.broadcast_arrays(
        *(np.asarray(values, dtype=np.float64) for values in (argument, mean, variance))
    )
    excess = np.divide(variances - means, means, out=np.zeros(means.shape), where=means > 0)
    wide, narrow = excess > _POISSON_WITHIN, excess < -_POISSON_WITHIN
    even = ~(wide | narrow)
    trials = np.ceil(means[narrow] / -excess[narrow])
    result = np.empty(means.shape)
    result[even] = getattr(stats.poisson, method)(at[even], means[even])
    result[wide] = getattr(stats.nbinom, method)(
        at[wide], means[wide] / excess[wide], 1 / (1 + excess[wide])
    )
    result[narrow] = getattr(stats.binom, method)(at[narrow], trials, means[narrow] / trials)
    return result
