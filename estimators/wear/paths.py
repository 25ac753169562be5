"""Where each position's margin is heading, in days, and when a car first reaches the limit."""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.wear.rates import pooled_rates
from estimators.wear.tracking import GATE, Singles, Tracks, WearProcess

MOST_POSITIONS = 16
_DRAWS = 160
_CARS_IN_CACHE = 512
# One reading never decides that a part is new, however usual such renewals are.
_MOST_JUMP_CHANCE = 0.45
_LEAST_JUMP_CHANCE = 0.015


@dataclass(frozen=True)
class Paths:
    """Arrays of one shape. In (positions, cars), a position that a car lacks has NaN."""

    margin: Floats
    """At the last reading."""
    variance: Floats
    """Of that margin, were the rate known."""
    lag_days: Floats
    """How long before the last reading the margin is best known."""
    rate: Floats
    rate_variance: Floats
    diffusion: Floats
    since_days: Floats
    """From the last reading until now."""
    readings: Floats
    """How many it rests on."""
    usual_rate: Floats
    """The fleet's, at this car's pace."""
    reading_excess: Floats
    """The worst of the latest readings less the margin, within the bounds of ordinary noise."""
    below_car: Floats
    """The mean margin of the car's positions, less this one's."""
    below_axle: Floats
    """The same on its axle, or 0 where that is unknown. A skewed wheelset wears on one side."""

    def take(self, which: Ints | Bools | slice) -> "Paths":
        return Paths(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def by_car(self, slots: Ints) -> "Paths":
        """Flat paths laid out as their indices are in `slots`, where −1 is no position."""
        return Paths(*(np.append(getattr(self, f.name), np.nan)[slots] for f in fields(self)))

    def at(self, days: Floats | float) -> tuple[Floats, Floats]:
        """The margin's mean and variance so many days from now."""
        run = np.maximum(self.since_days + days, 0.0)
        variance = self.variance + self.rate_variance * (self.lag_days + run) ** 2
        return self.margin - self.rate * run, variance + self.diffusion * run


@dataclass(frozen=True)
class Pace:
    """How fast each series' clock runs against the calendar: see `usage`."""

    mean: Floats | float = 1.0
    variance: Floats | float = 0.0
    scatter: float = 0.0


def project(
    tracks: Tracks,
    group: Ints,
    axle: Ints,
    process: WearProcess,
    lowest: Floats,
    since_days: Floats,
    pace: Pace,
) -> tuple[Paths, Floats]:
    """The paths, and the share of each rate's variance that is common to its `group`.

    `axle` counts from 1 in each group, and is 0 where it is unknown.
    """
    rates = pooled_rates(tracks, group, process)
    margin = tracks.level - tracks.lag * rates.mean
    # A rate was seen at some margin, and is wanted half way from here to the limit.
    own = 1 - 1 / (1 + tracks.information * (process.car_variance + process.position_variance))
    seen_at = own * (margin + rates.mean * tracks.span / 2) + (1 - own) * process.usual_margin
    onward = np.exp(np.clip(process.speeding * (seen_at - margin.clip(0) / 2), -1.0, 1.0))
    rate = rates.mean * onward
    # Wear comes in bites, so a position that wears faster also wears less evenly. The filter took
    # the fleet's unevenness, which makes up this share of the doubt that it leaves about the rate.
    rougher = np.maximum(rates.mean / process.rate, 1.0)
    by_unevenness = own * process.diffusion * tracks.information / np.maximum(tracks.span, 1e-9)
    doubt = rates.variance * (1 + (rougher - 1) * by_unevenness.clip(0, 1))
    of_wear, of_pace = doubt * (onward * pace.mean) ** 2, rate**2 * pace.variance
    variance = of_wear + of_pace
    ordinary = np.sqrt(GATE * process.noise_variance)
    paths = Paths(
        margin=margin,
        variance=tracks.variance,
        lag_days=tracks.lag * np.sqrt(rates.variance / variance),
        rate=rate * pace.mean,
        rate_variance=variance,
        diffusion=process.diffusion * rougher * pace.mean + rate**2 * pace.scatter,
        since_days=since_days,
        readings=tracks.readings,
        usual_rate=process.rate * onward * pace.mean,
        reading_excess=np.clip(lowest - margin, -ordinary, ordinary),
        below_car=_below_mean(margin, group),
        below_axle=_below_mean(margin, group * (axle.max(initial=0) + 1) + axle) * (axle > 0),
    )
    return paths, (rates.shared * of_wear + of_pace) / variance


def _below_mean(margin: Floats, group: Ints) -> Floats:
    return np.asarray(np.bincount(group, margin)[group] / np.bincount(group)[group] - margin)


def worst_first(car: Ints, cars: int, urgency: Floats, most: int) -> Ints:
    """Shape (positions, cars): the indices of each car's lowest `urgency`, then −1."""
    order = np.lexsort((urgency, car))
    counts = np.bincount(car, minlength=cars)
    rank = np.arange(car.size) - (np.cumsum(counts) - counts)[car[order]]
    slots = np.full((min(most, counts.max(initial=1)), cars), -1)
    slots[rank[rank < most], car[order[rank < most]]] = order[rank < most]
    return slots


def unlogged_renewal(tracks: Tracks, paths: Paths, process: WearProcess) -> tuple[Floats, ...]:
    """The margin that each position may have regained, the chance of it, and whether it was seen.

    A last reading that was too good to accept may show a new part, and so may the next reading.
    """
    too_good = tracks.suspect > tracks.level
    unseen = tracks.gap * too_good / process.wild_share + paths.since_days
    odds = process.jump_rate * unseen
    worn_since = paths.rate * paths.since_days / 2
    new = np.where(too_good, tracks.suspect, process.usual_margin + process.spread + worn_since)
    chance = np.minimum(odds / (1 + odds), _MOST_JUMP_CHANCE)
    return np.maximum(new - paths.margin, 0.0), chance, too_good.astype(np.float64)


def rate_bounds(paths: Paths, deviate: float) -> tuple[Floats, Floats]:
    spread = np.sqrt(np.log1p(paths.rate_variance / paths.rate**2))
    median = paths.rate * np.exp(-(spread**2) / 2)
    return median * np.exp(-deviate * spread), median * np.exp(deviate * spread)


def days_to_limit(
    paths: Paths, shared: Floats, regained: Floats, chance: Floats, seen: Floats, confidence: float
) -> Floats:
    """Until any of a car's positions reaches it: the lower bound, the median and the upper bound.

    With its `chance`, a position has `regained` some margin. That moves the upper bound alone.
    Positions at which that was `seen` regain it together, and the others each by itself.
    """
    cars = paths.margin.shape[1]
    tail = round(_DRAWS * (1 - confidence) / 2)
    found = np.empty((3, cars))
    for start in range(0, cars, _CARS_IN_CACHE):
        block = np.arange(start, min(start + _CARS_IN_CACHE, cars))
        days = _drawn_days(paths.take(block), shared[:, block], 0.0)
        found[:, block] = _between(days, (tail, _DRAWS // 2, _DRAWS - tail))
    unsure = np.flatnonzero(np.any(chance > _LEAST_JUMP_CHANCE, axis=0))
    common = special.ndtr(_deviates()[1])
    own = np.array([np.roll(common, 9 * place + 9) for place in range(len(chance))])[:, None]
    for start in range(0, unsure.size, _CARS_IN_CACHE):
        block = unsure[start : start + _CARS_IN_CACHE]
        lot = np.where(seen[:, block, None] > 0, common, own)
        extra = np.where(lot < chance[:, block, None], regained[:, block, None], 0.0)
        days = _drawn_days(paths.take(block), shared[:, block], extra)
        found[2, block] = _between(days, (_DRAWS - tail,))[0]
    return found


def _drawn_days(paths: Paths, shared: Floats, extra: Floats | float) -> Floats:
    """Shape (cars, draws). Every car has the same draws, so none depends on its neighbours."""

    def single(values: Floats) -> Singles:
        return values.astype(np.float32)[..., None]

    deviates = _deviates()
    own, level, uneven = (deviates[first::3][: len(shared), None] for first in (2, 3, 4))
    spread = np.sqrt(np.log1p(paths.rate_variance / paths.rate**2))
    rate = single(spread * np.sqrt(shared)) * deviates[0]
    rate += single(spread * np.sqrt(1 - shared)) * own
    rate = np.exp(rate, out=rate) * single(paths.rate * np.exp(-(spread**2) / 2))
    margin = single(np.sqrt(paths.variance)) * level - single(paths.lag_days) * rate
    margin += single(paths.margin + paths.lag_days * paths.rate)
    margin += extra
    np.maximum(margin, 0.0, out=margin)
    # The root in √t of margin = rate × t + deviate × √(diffusion × t).
    half = single(np.sqrt(paths.diffusion) / 2) * uneven
    days = ((np.sqrt(half * half + rate * margin) - half) / rate) ** 2 * (margin > 0)
    return np.asarray(np.fmin.reduce(days - single(paths.since_days), axis=0).clip(0))


def _between(days: Floats, ranks: tuple[int, ...]) -> Floats:
    days.sort(axis=1)
    return np.array([(days[:, rank - 1] + days[:, rank]) / 2 for rank in ranks])


@cache
def _deviates() -> Floats:
    """Rows of the same normal quantiles, shuffled to be uncorrelated (Iman and Conover)."""
    quantiles = special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    rows = np.random.default_rng(0).normal(size=(3 * MOST_POSITIONS + 2, _DRAWS))
    for _ in range(5):
        white = np.linalg.solve(np.linalg.cholesky(np.cov(rows)), rows)
        rows = quantiles[np.argsort(np.argsort(white))]
    return rows.astype(np.float32)
