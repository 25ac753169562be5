"""What a repair of each kind costs now, and how fast prices are moving, from the logged costs."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Ints

_YEAR_DAYS, _MONTH_DAYS = 365.25, 30.4375
_HALF_LIFE_DAYS, _COSTS_IN_HALF_LIFE = 90.0, 150
_TREND_MONTHS, _FEWEST_MONTHS, _FASTEST_GROWTH = 36, 12, 0.5
# A trend counts only beyond so many standard errors, and this share of it may not go on.
_TREND_DEVIATES, _TREND_DOUBT = 2.5, 0.3
# Of one repair's cost over the mean, until the logs show it.
_PRIOR_SCATTER = 0.5


@dataclass(frozen=True)
class Prices:
    """Arrays by kind, NaN where no cost is logged."""

    mean: Floats
    scatter: Floats
    """The variance of one repair's cost, over the mean squared."""
    doubt: Floats
    """The same of the mean itself."""
    growth: float
    """Of the logarithm of all prices, in a year."""
    growth_variance: float

    @classmethod
    def fit(
        cls,
        day: Floats,
        kind: Ints,
        cost: Floats,
        kinds: int,
        repairs: Ints | None = None,
        mean_square: Floats | None = None,
    ) -> "Prices":
        """From costs on days up to 0, brought to present prices and weighted by their age.

        A row may stand for several `repairs`, by the mean and the `mean_square` of their costs.
        """
        repairs = np.ones(day.size, np.int64) if repairs is None else repairs
        within = np.zeros(day.size) if mean_square is None else np.maximum(mean_square - cost**2, 0)
        growth, variance = _trend(day, kind, cost, kinds, repairs)
        mean, scatter, doubt = np.full((3, kinds), np.nan)
        for number in np.flatnonzero(np.bincount(kind, cost, kinds) > 0):
            rows = np.flatnonzero(kind == number)
            rows = rows[np.argsort(-day[rows], kind="stable")]
            age, many = -day[rows], repairs[rows]
            rise = np.exp(growth * age / _YEAR_DAYS)
            today = cost[rows] * rise
            # A rare kind looks further back, so that a few repairs do not set its price.
            half_life = max(_HALF_LIFE_DAYS, age[np.cumsum(many) - many < _COSTS_IN_HALF_LIFE][-1])
            weight = many * 0.5 ** (age / half_life)
            mean[number] = np.average(today, weights=weight)
            count = weight.sum() ** 2 / np.sum(weight**2 / many)
            squares = (today - mean[number]) ** 2 + within[rows] * rise**2
            seen = np.average(squares, weights=weight) / mean[number] ** 2
            scatter[number] = (count * seen + _PRIOR_SCATTER**2) / count
            lag_years = np.average(age, weights=weight) / _YEAR_DAYS
            doubt[number] = scatter[number] / count + variance * lag_years**2
        return cls(mean, scatter, doubt, growth, variance + (_TREND_DOUBT * growth) ** 2)


def _trend(day: Floats, kind: Ints, cost: Floats, kinds: int, repairs: Ints) -> tuple[float, float]:
    """A line through the logarithm of a monthly index, in which the mix of kinds plays no part."""
    month = (-day / _MONTH_DAYS).astype(np.int64)
    recent = month < _TREND_MONTHS
    month, kind, cost, repairs = (
        month[recent],
        kind[recent],
        (cost * repairs)[recent],
        repairs[recent],
    )
    usual = np.bincount(kind, cost, kinds) / np.maximum(np.bincount(kind, repairs, kinds), 1)
    paid, par = np.bincount(month, cost), np.bincount(month, usual[kind] * repairs)
    known = np.flatnonzero((paid > 0) & (par > 0))
    if known.size < _FEWEST_MONTHS:
        return 0.0, 0.0
    index, years = np.log(paid[known] / par[known]), -known * _MONTH_DAYS / _YEAR_DAYS
    (slope, _), covariance = np.polyfit(years, index, 1, w=np.sqrt(par[known]), cov=True)
    variance = float(covariance[0, 0])
    if slope**2 <= _TREND_DEVIATES**2 * variance:
        return 0.0, 0.0
    return float(np.clip(slope, -_FASTEST_GROWTH, _FASTEST_GROWTH)), variance
