"""The run as a clock of wear, from the odometer's readings at each passage."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools, Floats, Ints

_MOST_KM_A_DAY = 2000.0
_FEWEST_STEPS = 10


@dataclass(frozen=True)
class Run:
    """At each passage, from the car's passages until then."""

    clock: Floats
    """In the fleet's mean daily runs."""
    pace: Floats
    """The car's daily run over the fleet's."""
    pace_variance: Floats


@dataclass(frozen=True)
class Usage:
    daily_km: float
    scatter: float
    """The variance that a day adds to a car's clock."""
    prior_days: float
    """For how many days of a car's own record the fleet's pace counts."""

    def run(self, car: Ints, day: Floats, km: Floats) -> Run:
        """Passages are in order of car and time. An unknown step goes at the car's pace so far."""
        days, run_km, known = _steps(car, day, km)
        first = np.maximum.accumulate(np.arange(car.size) * (np.diff(car, prepend=-1) != 0))

        def so_far(steps: Floats) -> Floats:
            total = np.cumsum(steps)
            return np.asarray(total - total[first])

        watched = so_far(days * known) + self.prior_days
        pace = (so_far(run_km / self.daily_km) + self.prior_days) / watched
        clock = so_far(np.where(known, run_km / self.daily_km, days * pace))
        return Run(clock, pace, self.scatter / watched)


def fit_usage(car: Ints, day: Floats, km: Floats) -> Usage | None:
    """None unless most of the time between passages has a known run."""
    days, run_km, known = _steps(car, day, km)
    if known.sum() < _FEWEST_STEPS or days[known].sum() <= days.sum() / 2 or not run_km.any():
        return None
    daily_km = float(run_km.sum() / days[known].sum())
    owner = np.unique(car[known], return_inverse=True)[1]
    days, run = days[known], run_km[known] / daily_km
    watched = np.maximum(np.bincount(owner, days), 1e-6)
    pace = np.bincount(owner, run) / watched
    freedom = np.sum(days * (1 - days / watched[owner]))
    scatter = max(float(np.sum((run - pace[owner] * days) ** 2) / max(freedom, 1.0)), 1e-3)
    between = (watched @ (pace - 1) ** 2 - scatter * pace.size) / watched.sum()
    between = max(float(between), 0.01)
    # A car with no step on record must still be as unsure as cars differ.
    return Usage(daily_km, scatter, scatter / between)


def _steps(car: Ints, day: Floats, km: Floats) -> tuple[Floats, Floats, Bools]:
    """The days and the km since the car's last passage, and whether the km can be believed."""
    same_car = np.diff(car, prepend=-1) == 0
    days, run_km = np.diff(day, prepend=0.0) * same_car, np.diff(km, prepend=np.nan)
    known = same_car & (run_km >= 0) & (run_km <= _MOST_KM_A_DAY * (days + 1)) & (km > 0)
    return days, np.where(known, run_km, 0.0), known
