"""The law of each present car's wait for its next planned repair."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from transforms.forecasts.schedule.habits import Habit, Lateness, until
from transforms.forecasts.schedule.norms import Deadlines

# Where the logs cannot show how closely dates are kept, a repair is taken to slip by about a week.
_SLIP_DAYS = 7.0
_WIDEST_LOG_DEVIATION = 0.7
_CARS_IN_CACHE = 8192


@dataclass(frozen=True)
class Waits:
    """In rising order of authority: the fleet's rate, its habits, the deadlines, an uncoupling."""

    daily_rate: float
    room_days: Floats
    """A car with no date is anywhere within this. NaN where repairs come at random."""
    elapsed: Floats
    habits: list[tuple[Ints, Habit]]
    due: Deadlines
    lateness: Lateness | None
    interval_days: float
    overhaul_day: Floats
    uncoupled: Ints

    def at(self, shares: Floats, *, slipping: bool = False) -> Floats:
        """The waits for draws in (0, 1), with shape (draws, cars). They are in no order."""
        waits = np.empty((len(shares), self.elapsed.size))
        habit_of = np.full(self.elapsed.size, -1)
        for number, (cars, _) in enumerate(self.habits):
            habit_of[cars] = number

        def of(cars: Ints) -> Floats:
            return shares if shares.shape[1] == 1 else shares[:, cars]

        has_deadline = np.isfinite(self.due.day)
        for cars in _blocks(~has_deadline & (habit_of < 0)):
            at_random = -np.log1p(-of(cars)) / self.daily_rate if self.daily_rate else np.inf
            room = self.room_days[cars]
            waits[:, cars] = np.where(np.isnan(room), at_random, of(cars) * room)
        for number, (_, habit) in enumerate(self.habits):
            for cars in _blocks(~has_deadline & (habit_of == number)):
                waits[:, cars] = habit.waits(self.elapsed[cars], of(cars))
        for cars in _blocks(has_deadline):
            waits[:, cars] = self._by_deadline(cars, of(cars), slipping)
        for cars in _blocks(np.isfinite(self.overhaul_day)):
            overhaul = self._kept(self.overhaul_day[cars], of(cars), slipping)
            waits[:, cars] = np.minimum(waits[:, cars], overhaul)
        waits[:, self.uncoupled] = 0.0
        return waits

    def _by_deadline(self, cars: Ints, shares: Floats, slipping: bool) -> Floats:
        due = self.due.by_time[cars]
        if np.isfinite(distance := self.due.by_distance[cars]).any():
            # A second draw from the first. Evenly spaced shares stay so, in another order.
            deviate = special.ndtri((7 * shares % 1).clip(1e-6))
            deviation = self.due.distance_deviation[cars]
            scale = np.maximum(distance, deviation / _WIDEST_LOG_DEVIATION) + 1e-9
            due = np.fmin(due, distance + scale * np.expm1(deviate * deviation / scale))
        return self._kept(due, shares, slipping)

    def _kept(self, due: Floats, shares: Floats, slipping: bool) -> Floats:
        if self.lateness:
            return self.lateness.waits(due, shares)
        slip = _SLIP_DAYS * special.ndtri(shares) * (due >= 0) if slipping else 0.0
        return np.asarray(np.abs(until(due, self.interval_days, shares) + slip))


def _blocks(wanted: Bools) -> list[Ints]:
    cars = np.flatnonzero(wanted)
    return np.split(cars, range(_CARS_IN_CACHE, cars.size, _CARS_IN_CACHE)) if cars.size else []
