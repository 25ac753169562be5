"""How far each car has run: its daily run on every day that it is neither out nor stored."""

import numpy as np

from wagonlife.demo.calendar import CUTOFF, Floats, Integers
from wagonlife.demo.outages import Outages
from wagonlife.demo.register import Cars
from wagonlife.demo.stays import STAY_STATES, Stays


class Odometers:
    """The cars' calendars lie end to end on one axis, so that one interpolation reads them all."""

    def __init__(self, cars: Cars, outages: Outages, stays: Stays) -> None:
        self._cars = cars
        stored = stays.state == STAY_STATES.index("storage")
        car = np.concatenate([outages.car, stays.car[stored]])
        stops = np.concatenate([outages.began, stays.began[stored]])
        moves = np.concatenate([np.minimum(outages.released, CUTOFF), stays.ended[stored]])
        # Halts never overlap, so sorted edges alternate between a stop and a move.
        self._edges = np.sort(np.concatenate([[0], _on_axis(car, stops), _on_axis(car, moves)]))
        lengths = np.diff(self._edges, prepend=0)
        lengths[1::2] = 0
        self._days_halted = np.cumsum(lengths)

    def read(self, car: Integers, at: Floats) -> Floats:
        """Whole kilometres, or NaN for a car with no odometer."""
        cars = self._cars
        halted = self._halted_by(car, at) - self._halted_by(car, cars.watched_from[car])
        # Rounding the days first keeps two readings of a standing car equal.
        km = np.round(np.round(at - cars.built[car] - halted, 3) * cars.daily_km[car])
        return np.where(cars.has_odometer[car], km, np.nan)

    def _halted_by(self, car: Integers, at: Floats) -> Floats:
        return np.asarray(np.interp(_on_axis(car, at), self._edges, self._days_halted))


def _on_axis(car: Integers, at: Floats) -> Floats:
    return car * CUTOFF + at
