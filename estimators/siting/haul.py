"""The paper's model of the cars left unrepaired in a day, over a band of hauls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least, require_positive, require_whole
from estimators.siting.fredholm import Band, require_band

LARGEST_COUNT = 1_000_000


@dataclass(frozen=True)
class Trend:
    """f(x) = level·exp(growth·x)."""

    level: float
    growth: float

    def __call__(self, x: Floats) -> Floats:
        return self.level * np.exp(self.growth * x)


def fit_trend(days_by_count: ArrayLike) -> Trend | None:
    """The exponential trend of the share of days on which x cars were uncoupled.

    `days_by_count[x]` is the number of such days at an inspection point, or summed over several.
    The fit is Poisson maximum likelihood, which unlike a line through the logarithms allows counts
    that never occurred. It keeps the total and the mean. None where all days are alike.
    """
    days = np.asarray(days_by_count, dtype=float)
    if days.ndim != 1 or not np.all(np.isfinite(days) & (days >= 0)):
        raise InvalidInputError("The numbers of days must be one list, with none below 0.")
    if np.count_nonzero(days) < 2:
        return None
    days = np.trim_zeros(days, "b")
    x = np.arange(len(days))
    mean = (x * days).sum() / days.sum()

    # The trend's mean rises with its growth, so bisection finds the growth that matches.
    low, high = -50.0, 50.0
    for _ in range(70):
        growth = (low + high) / 2
        log_peak = max(0.0, growth * x[-1])
        weights = np.exp(growth * x - log_peak)
        low, high = (growth, high) if (x * weights).sum() < mean * weights.sum() else (low, growth)
    level = math.exp(-log_peak) / float(weights.sum())
    return Trend(level, growth) if level > 1e-300 else None


def tally_days(daily_counts: ArrayLike) -> Floats:
    """How many days had 0, 1, 2 … cars."""
    counts = np.atleast_1d(np.asarray(daily_counts, dtype=float))
    if not np.all((counts >= 0) & (counts <= LARGEST_COUNT) & (counts == np.round(counts))):
        raise InvalidInputError(
            f"A daily count is not a whole number from 0 to {LARGEST_COUNT:,}. Correct it."
        )
    return np.bincount(counts.astype(np.int64)).astype(float)


@dataclass(frozen=True)
class HaulModel:
    """K(x, s) = exp(−λ·M(x))·exp(−λ·s), read on the day with `peak_count` uncouplings."""

    trend: Trend
    rate: float
    peak_count: int

    def __post_init__(self) -> None:
        require_positive(rate=self.rate, level_of_the_trend=self.trend.level)
        require_whole(1, peak_count=self.peak_count)
        if self.peak_count > LARGEST_COUNT:
            raise InvalidInputError(f"The peak count is too large. Give at most {LARGEST_COUNT:,}.")
        self.require_finite_trend(self.peak_count)

    @property
    def mean_count(self) -> float:
        """M = Σ xᵢ·f(xᵢ) over the counts from 1 to the peak."""
        counts = np.arange(1.0, self.peak_count + 1)
        return float((counts * self.trend(counts)).sum())

    def of_count(self, x: Floats) -> Floats:
        """The kernel's factor exp(−λ·M), the same for every x."""
        return np.full(np.shape(x), math.exp(-self.rate * self.mean_count))

    def of_haul(self, s: Floats) -> Floats:
        return np.exp(-self.rate * s)

    def kernel(self, x: Floats, s: Floats) -> Floats:
        return self.of_count(x) * self.of_haul(s)

    def closed_form(self, band: Band, terms: int | None = None) -> float:
        """The paper's f + exp(−λ·M)·q·(1 − qⁿ)/(1 − q), with n = `terms` or without end."""
        require_band(band)
        require_at_least(0, shortest_haul=band[0])
        rush, lost = math.exp(-self.rate * band[0]), math.exp(-self.rate * band[1])
        q, complement = rush - lost, lost - math.expm1(-self.rate * band[0])
        if terms is None:
            series = q / complement if complement else math.inf
        else:
            require_whole(1, number_of_terms=terms)
            series = q * (1 - q**terms) / complement if q < 1 else terms
        peak = np.asarray(float(self.peak_count))
        return float(self.trend(peak)) + float(self.of_count(peak)) * series

    def best_band(self, bands: Sequence[Band], terms: int | None = None) -> Band:
        """The paper's choice: the band with the least closed form, the first among equals."""
        if not bands:
            raise InvalidInputError("There is no band to choose from. Give at least one.")
        return min(bands, key=lambda band: self.closed_form(band, terms))

    def require_finite_trend(self, x: float) -> None:
        if not math.isfinite(self.trend.growth) or self.trend.growth * x > 600:
            raise InvalidInputError(
                f"The trend's growth of {self.trend.growth:g} overflows at {x:g}. "
                "Give a finite, smaller growth."
            )
