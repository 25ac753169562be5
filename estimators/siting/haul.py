"""The paper's model of the cars left unrepaired in a day, over a band of hauls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least, require_positive, require_whole
from estimators.siting.fredholm import (
    Band,
    approximate_successively,
    require_band,
    solve_by_quadrature,
    solve_separable,
)

LARGEST_COUNT = 1_000_000


@dataclass(frozen=True)
class Trend:
    """f(x) = level·exp(growth·x)."""

    level: float
    growth: float

    def __call__(self, x: Floats) -> Floats:
        return self.level * np.exp(self.growth * x)


def fit_trends(mean_count: ArrayLike, peak_count: ArrayLike) -> tuple[Floats, Floats]:
    """Level and growth of f, the share of days with x cars, for x from 0 to the peak.

    The fit is maximum likelihood, which unlike a line through the logarithms allows counts that
    never occurred, and needs only each point's mean and peak. NaN where all days are alike.
    """
    mean, peak = np.broadcast_arrays(np.asarray(mean_count, float), np.asarray(peak_count, float))
    varies = (mean > 0) & (mean < peak)
    # A rising trend is a falling one seen from the peak, so only decay has to be solved for.
    rises, terms = mean > peak / 2, peak + 1
    target = np.where(rises, peak - mean, mean)
    low, high = np.zeros(mean.shape), np.full(mean.shape, 50.0)
    for _ in range(70):
        decay = (low + high) / 2
        too_slow = _mean_under_decay(decay, terms) > target
        low, high = np.where(too_slow, decay, low), np.where(too_slow, high, decay)
    level = np.expm1(-decay) / np.expm1(-decay * terms) * np.exp(-decay * peak * rises)
    usable = varies & (level > 1e-250)
    return np.where(usable, level, np.nan), np.where(usable, np.where(rises, decay, -decay), np.nan)


def _mean_under_decay(decay: Floats, terms: Floats) -> Floats:
    with np.errstate(over="ignore"):
        exact = 1 / np.expm1(decay) - terms / np.expm1(decay * terms)
    return np.where(decay * terms < 1e-4, (terms - 1) / 2 - decay * (terms**2 - 1) / 12, exact)


@dataclass(frozen=True)
class Solutions:
    """N on the peak day by three methods. The steps of the third diverge from a `contraction` of 1.
    The other two then still solve the equation, but their answer is no count of cars."""

    separable: float
    quadrature: float
    successive: float | None
    contraction: float
    converges: bool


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
        self._require_finite_trend(self.peak_count)

    @classmethod
    def from_daily_counts(cls, daily_counts: ArrayLike, rate: float) -> "HaulModel":
        """The model whose trend is fitted to these counts of cars."""
        counts = np.atleast_1d(np.asarray(daily_counts, dtype=float))
        if not counts.size or not np.all(np.isfinite(counts) & (counts == np.abs(counts.round()))):
            raise InvalidInputError("Give the daily counts as whole numbers, 0 or more.")
        level, growth = fit_trends(counts.mean(), counts.max())
        if np.isnan(level):
            raise InvalidInputError(
                "The daily counts are too alike to have a trend. Give more days."
            )
        return cls(Trend(float(level), float(growth)), rate, int(counts.max()))

    @property
    def mean_count(self) -> float:
        """M = Σ xᵢ·f(xᵢ) over the counts from 1 to the peak."""
        counts = np.arange(1.0, self.peak_count + 1)
        return float((counts * self.trend(counts)).sum())

    def of_count(self, x: Floats) -> Floats:
        """The kernel's factor exp(−λ·M), the same for every x."""
        return np.full(np.shape(x), math.exp(-self.rate * self.mean_count))

    def of_haul(self, s: Floats) -> Floats:
        """The kernel's factor in the haul."""
        return np.exp(-self.rate * s)

    def kernel(self, x: Floats, s: Floats) -> Floats:
        """The kernel of the integral equation: a factor in the count times one in the haul."""
        return self.of_count(x) * self.of_haul(s)

    def solve(self, band: Band) -> Solutions:
        """The solution at the peak count, by each method."""
        self._require_finite_trend(band[1])
        peak = self.peak_count
        steps = approximate_successively(self.trend, self.kernel, band)
        return Solutions(
            separable=float(solve_separable(self.trend, self.of_count, self.of_haul, band)(peak)),
            quadrature=float(solve_by_quadrature(self.trend, self.kernel, band)(peak)),
            successive=float(steps.solution(peak)) if steps.solution else None,
            contraction=steps.contraction,
            converges=steps.contraction < 1,
        )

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
            raise InvalidInputError("There is no band to choose from. Give two hauls or more.")
        return min(bands, key=lambda band: self.closed_form(band, terms))

    def _require_finite_trend(self, x: float) -> None:
        if not math.isfinite(self.trend.growth) or self.trend.growth * x > 600:
            raise InvalidInputError(
                f"The trend's growth of {self.trend.growth:g} overflows at {x:g}. "
                "Give a finite, smaller growth."
            )
