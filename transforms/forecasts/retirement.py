"""How likely a car is to stay in the fleet."""

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.forecasting.staying import StayingCurve
from transforms.forecasts.roster import Roster
from transforms.units import DAYS_PER_MONTH

# A month's departures are a one-off if they are this many times those of a busy month, this many
# cars, and this share of all the cars.
_TIMES_A_BUSY_MONTH, _FEWEST_CARS, _LEAST_SHARE = 3, 10, 0.01


def retirement_curve(roster: Roster) -> StayingCurve:
    """By the car's age, from the retirements in the register that are likely to recur."""
    built, first, last = (roster.days(name) for name in ("built_day", "first_day", "last_day"))
    retired = ~roster.cars["in_fleet"].to_numpy()
    return StayingCurve.fit(first - built, last - built, retired & ~_one_off(first, last, retired))


def _one_off(first_day: Floats, last_day: Floats, retired: Bools) -> Bools:
    """The cars that left in a mass departure, as at a sale or the end of a lease.

    A clear-out that comes in most years is a standing rate, and sets what a busy month is.
    """
    month: Ints = (-last_day / DAYS_PER_MONTH).clip(0).astype(np.int64)
    months = int(-first_day.min(initial=0.0) / DAYS_PER_MONTH) + 1
    place = max(3, months // 24 + 1)
    departures = np.bincount(month[retired], minlength=max(months, place))
    busy = np.sort(departures)[-place]
    most = max(_TIMES_A_BUSY_MONTH * busy, _FEWEST_CARS, _LEAST_SHARE * retired.size)
    return np.asarray(departures[month] > most)
