"""One component's history on many cars, in counting-process form."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.forecasting.relativities import Factor
from estimators.recurrence.kijima import virtual_age


@dataclass(frozen=True)
class RepairEffect:
    """What the repair of a failure does to the age: Kijima's factor q, in his model 1 or 2."""

    factor: float
    model: int = 2

    def age_after(self, age: Floats, since_last_repair: Floats) -> Floats:
        mended = age if self.model == 2 else np.minimum(age, since_last_repair)
        return age - (1 - self.factor) * mended


@dataclass(frozen=True)
class Cars:
    """What is known of each car as its observation begins."""

    cohort: Ints
    gap_days: Floats
    """Since its part's last known renewal. NaN where planned repairs may have gone unseen."""
    age_known: Bools
    """Whether the plain life fits take that gap for the part's age."""
    factors: tuple[Factor, ...]
    """Its lasting covariates."""

    def __len__(self) -> int:
        return self.cohort.size

    def take(self, which: Ints) -> "Cars":
        factors = tuple(replace(each, classes=each.classes[which]) for each in self.factors)
        return Cars(self.cohort[which], self.gap_days[which], self.age_known[which], factors)


@dataclass(frozen=True)
class Episodes:
    """Stretches at risk from `start` to `stop`, in order of car and time. Every car has some."""

    cars: Cars
    car: Ints
    start: Floats
    stop: Floats
    failed: Bools
    renewed: Bools
    """Whether a planned repair has made the part new since the car's previous episode."""

    def of_cars(self, wanted: Bools) -> "Episodes":
        rows = wanted[self.car]
        return Episodes(
            self.cars.take(np.flatnonzero(wanted)),
            (np.cumsum(wanted) - 1)[self.car[rows]],
            self.start[rows],
            self.stop[rows],
            self.failed[rows],
            self.renewed[rows],
        )

    @cached_property
    def days(self) -> Floats:
        return self.stop - self.start

    @cached_property
    def first(self) -> Bools:
        return np.diff(self.car, prepend=-1) > 0

    @cached_property
    def last(self) -> Bools:
        return np.roll(self.first, -1)

    @cached_property
    def after_failure(self) -> Bools:
        return np.roll(self.failed, 1) & ~self.first & ~self.renewed

    @cached_property
    def since_repair_days(self) -> Floats:
        """At each start, since a failure was repaired; infinite if none has been in this cycle."""
        began = _latest(self.after_failure | self.first | self.renewed)
        return np.where(self.after_failure[began], self.start - self.start[began], np.inf)

    def by_car(self, values: Floats | Bools) -> Floats:
        return np.asarray(np.bincount(self.car, values, len(self.cars)), dtype=np.float64)

    def before(self, values: Floats) -> Floats:
        """For each episode, the sum over its car's earlier ones."""
        earlier = np.cumsum(values) - values
        return np.maximum(earlier - earlier[self.first][self.car], 0.0)

    def virtual_ages(self, repair: RepairEffect, entry_age: Floats) -> Floats:
        """At each start, given each car's as its observation began. Age runs on in a repair."""
        return virtual_age(
            np.maximum(np.diff(self.start, append=self.start[-1:]), 0.0),
            self.first | self.renewed,
            np.where(self.failed, repair.factor, 1.0),
            model=repair.model,
            initial_age=np.where(self.first, entry_age[self.car], 0.0),
        )

    def as_entered(self, repair: RepairEffect) -> Bools:
        """The episodes in which nothing has yet changed the age with which the part entered."""
        changed = self.renewed | (self.after_failure & (repair.factor < 1))
        return np.asarray(self.first[_latest(self.first | changed)])

    @cached_property
    def observed_days(self) -> Floats:
        """At each start, since the car's observation began."""
        return np.asarray(self.start - self.start[self.first][self.car])


def cut(start: Floats, stop: Floats, edges: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The pieces of stretches between edges: each one's stretch, interval, start and stop."""
    first = np.maximum(np.searchsorted(edges, start, "right") - 1, 0)
    count = np.maximum(np.minimum(np.searchsorted(edges, stop), edges.size - 1) - first, 0)
    row = np.repeat(np.arange(start.size), count)
    opens, cut_up = np.cumsum(count) - count, np.flatnonzero(count)
    interval = np.arange(row.size)
    interval -= np.repeat(opens - first, count)
    begins, ends = edges.take(interval), edges[1:].take(interval)
    # Only a stretch's first and last pieces can fall short of their intervals.
    firsts = opens[cut_up]
    lasts = firsts + count[cut_up] - 1
    begins[firsts] = np.maximum(begins[firsts], start[cut_up])
    ends[lasts] = np.minimum(ends[lasts], stop[cut_up])
    return row, interval, begins, ends


def _latest(marked: Bools) -> Ints:
    return np.maximum.accumulate(np.where(marked, np.arange(marked.size), 0))
