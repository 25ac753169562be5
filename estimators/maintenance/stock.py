"""Stock that covers an uncertain demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats, Ints
from estimators.forecasting.counts import count_cdf, count_quantile
from estimators.ranges import checked_amounts, checked_probabilities


@dataclass(frozen=True, init=False)
class Demand:
    """A count of requests, known by its mean and variance."""

    mean: Floats
    variance: Floats

    def __init__(self, mean: ArrayLike, variance: ArrayLike) -> None:
        object.__setattr__(self, "mean", checked_amounts("mean demand", mean))
        object.__setattr__(self, "variance", checked_amounts("variance of demand", variance))

    def service_level(self, stock: ArrayLike) -> Floats:
        """The chance that this stock meets every request."""
        return count_cdf(self.mean, self.variance, np.floor(checked_amounts("stock", stock)))

    def stock_for(self, service_level: ArrayLike) -> Floats:
        """The least whole stock that meets every request with this chance."""
        level = checked_probabilities("service level", service_level)
        return count_quantile(self.mean, self.variance, level)

    def share(self, seen: ArrayLike, out_of: ArrayLike) -> Self:
        """The demand at a place that took `seen` of the last `out_of` requests.

        Each request goes there independently, with a chance that is itself only estimated.
        """
        total = np.asarray(out_of, dtype=np.float64)
        chance = np.asarray(seen) / total
        doubt = chance * (1 - chance) / (total + 1)
        pairs = np.maximum(self.variance + self.mean**2 - self.mean, 0.0)
        thinned = chance * (1 - chance) * self.mean + chance**2 * self.variance
        return type(self)(chance * self.mean, thinned + doubt * pairs)


@dataclass(frozen=True)
class Stores:
    """Stocks of parts, each drawn on by one or more kinds of failure.

    A failure uses `quantity` parts on average: the whole number below or above it, at random.
    """

    store_of_use: Ints
    quantity: Floats

    @cached_property
    def lot(self) -> Ints:
        """Parts that always leave in fours are counted in fours: three of them serve no one."""
        whole = np.where(self.quantity % 1 == 0, self.quantity, 1).astype(np.int64)
        lot = np.zeros(self.store_of_use.max(initial=-1) + 1, dtype=np.int64)
        np.gcd.at(lot, self.store_of_use, whole)
        return np.maximum(lot, 1)

    def total(self, by_use: ArrayLike) -> Floats:
        return np.bincount(self.store_of_use, by_use).astype(np.float64)

    def demand(self, failures: Demand) -> Demand:
        """Each store's demand in lots, from each use's failures, taken to be independent."""
        lots = self.quantity / self.lot[self.store_of_use]
        rounding = (lots % 1) * (1 - lots % 1)
        variance = lots**2 * failures.variance + rounding * failures.mean
        return Demand(self.total(lots * failures.mean), self.total(variance))
