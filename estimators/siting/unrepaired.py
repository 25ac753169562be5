"""The cars that one repair point leaves unrepaired in a day.

A random number of cars arrives. The yard takes the first of them, each of those finds its part in
stock or not, and the crews repair as many of the rest as a day allows. The expected number left is
convex in the expected arrivals, which is what lets a linear program share cars between points.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least

# A point that can take more cars a day than this is, for any railway, a point without a limit.
UNLIMITED = 20_000
TANGENTS = 40


@dataclass(frozen=True)
class Unrepaired:
    """Expected cars by the first thing that stops them."""

    yard_full: Floats
    no_part: Floats
    no_crew: Floats

    @property
    def total(self) -> Floats:
        return self.yard_full + self.no_part + self.no_crew


@dataclass(frozen=True)
class RepairPoint:
    """`yard_cars` can be taken in and `crew_cars` repaired in a day; either may be infinite.

    Arrivals are negative binomial with variance `dispersion` × mean, which at 1 is Poisson.
    """

    yard_cars: float
    crew_cars: float
    part_availability: float = 1.0
    dispersion: float = 1.0

    def __post_init__(self) -> None:
        require_at_least(1, dispersion=self.dispersion)
        if not (self.yard_cars >= 0 and self.crew_cars >= 0 and 0 <= self.part_availability <= 1):
            raise InvalidInputError(
                "A repair point is out of range. Give a yard and crews that take 0 cars a day or "
                "more, and a part availability from 0 to 1."
            )

    def unrepaired(self, expected_cars: ArrayLike) -> Unrepaired:
        """The cars that the point leaves unrepaired, of those expected to reach it."""
        expected = np.asarray(expected_cars, dtype=float)
        admitted = expected
        if self.yard_cars < UNLIMITED:
            admitted = self._expected_sum(expected, self._admitted_shares)
        repaired = supplied = self.part_availability * admitted
        if self.crew_cars < UNLIMITED:
            repaired = self._expected_sum(expected, self._repair_chances)
        return Unrepaired(
            yard_full=np.maximum(expected - admitted, 0.0),
            no_part=admitted - supplied,
            no_crew=np.maximum(supplied - repaired, 0.0),
        )

    @cached_property
    def tangents(self) -> tuple[Floats, Floats]:
        """Slopes and intercepts of lines under the expected total, spaced for equal error."""
        if min(self.yard_cars, self.crew_cars) >= UNLIMITED or self.part_availability == 0:
            return np.array([1 - self.part_availability]), np.zeros(1)
        limit = min(self.yard_cars, self.crew_cars / self.part_availability)
        spread = math.sqrt((limit + 1) * self.dispersion) / self.part_availability
        grid = np.linspace(max(0.0, limit - 6 * spread), limit + 8 * spread, 160)
        bend = np.abs(np.diff(self.unrepaired(grid).total, 2))
        effort = np.cumsum(np.sqrt(bend) + 1e-12)
        knots = np.interp((np.arange(TANGENTS) + 0.5) / TANGENTS * effort[-1], effort, grid[1:-1])

        step = 1e-4 * min(spread, knots[0])
        before, after = self.unrepaired(np.stack([knots - step, knots + step])).total
        slopes = (after - before) / (2 * step)
        intercepts = (after + before) / 2 - slopes * knots
        # The two ends: a lone car, and a point so swamped that every further car is left.
        lone_loss = 1 - self.part_availability * min(1, self.yard_cars) * min(1, self.crew_cars)
        return (
            np.concatenate([[lone_loss], slopes, [1.0]]),
            np.concatenate([[0.0], intercepts, [-self._repair_chances.sum()]]),
        )

    @cached_property
    def _admitted_shares(self) -> Floats:
        """How much of the first, second … car the yard takes: 1, but for a last fraction."""
        shares: Floats = np.minimum(1.0, self.yard_cars - np.arange(math.ceil(self.yard_cars)))
        return shares

    @cached_property
    def _repair_chances(self) -> Floats:
        """The chance that the first, second … car is repaired, as far as any is."""
        available = self.part_availability
        if available == 0:
            return np.zeros(0)
        if self.crew_cars >= UNLIMITED:
            return available * self._admitted_shares
        last = (self.crew_cars + 10 * math.sqrt(self.crew_cars) + 40) / available
        earlier = np.arange(math.ceil(min(self.yard_cars, last, 10 * UNLIMITED)))
        whole, fraction = divmod(self.crew_cars, 1)

        def fewer_supplied_than(count: float) -> Floats:
            if count == 0:
                return np.zeros(len(earlier))
            most = np.minimum(count - 1, earlier)
            chance: Floats = scipy.special.bdtr(most, earlier, available)
            return chance

        crew_free = (1 - fraction) * fewer_supplied_than(whole)
        crew_free += fraction * fewer_supplied_than(whole + 1)
        admitted: Floats = np.minimum(1.0, self.yard_cars - earlier)
        return admitted * available * crew_free

    def _expected_sum(self, expected: Floats, per_car: Floats) -> Floats:
        """Σₙ P(an n-th car arrives)·per_car[n − 1]."""
        if not per_car.size:
            return np.zeros_like(expected)
        mean, extra = expected[..., None], self.dispersion - 1
        log_none = -mean * (math.log1p(extra) / extra if extra else 1.0)
        counts = np.arange(len(per_car) - 1)
        with np.errstate(divide="ignore"):
            log_ratios = np.log((mean + extra * counts) / (self.dispersion * (counts + 1)))
        log_chances = np.cumsum(np.concatenate([log_none, log_ratios], axis=-1), axis=-1)
        arrives = np.maximum(1 - np.cumsum(np.exp(log_chances), axis=-1), 0.0)
        total: Floats = (arrives * per_car).sum(axis=-1)
        return total
