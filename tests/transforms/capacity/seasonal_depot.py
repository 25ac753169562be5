"""A depot whose arrivals swing over the year, as a simulated first-come queue."""

import heapq
from dataclasses import dataclass
from functools import cache

import numpy as np

from tests.fleets import build
from tests.transforms.capacity.depot_logs import fleet_of, log_of
from transforms.capacity.crews import crew_advice, crews_by_month, depot_load


@dataclass(frozen=True)
class SeasonalDepot:
    swing: float
    cars_per_day: float = 10.0
    service_days: float = 2.0
    crew_day_cost: float = 400.0
    idle_car_day_cost: float = 50.0

    def cars(self, years, seed):
        """Arrival days, thickest in mid-January, and gamma service times."""
        random = np.random.default_rng(seed)
        days = np.sort(
            random.uniform(0, 365 * years, random.poisson(730 * years * self.cars_per_day))
        )
        kept = 2 * random.random(days.size) < 1 + self.swing * np.cos(2 * np.pi * (days - 15) / 365)
        return days[kept], random.gamma(2, self.service_days / 2, kept.sum())

    def tables(self, seed):
        """From one year's logs, with crews enough for any season."""
        arrivals, services = self.cars(1, seed)
        costs = {"crew_day_cost": self.crew_day_cost, "idle_car_day_cost": self.idle_car_day_cost}
        log = log_of("D", arrivals, services, round(2 * self.cars_per_day * self.service_days))
        return build(fleet_of(log, crews=costs), depot_load, crew_advice, crews_by_month)

    def excess_cost(self, crews, years=10):
        """The simulated cost of this number over that of the best, less one."""
        best = int(self.cars_per_day * self.service_days) + 1
        while _cost(self, best + 1, years) < _cost(self, best, years):
            best += 1
        return _cost(self, crews, years) / _cost(self, best, years) - 1

    def mean_wait_days(self, crews, years):
        return _waits(self, crews, years).mean()


@cache
def _waits(depot, crews, years):
    arrivals, services = depot.cars(years + 1, 99)
    free, waits = [0.0] * crews, []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        waits.append(max(free[0] - arrival, 0.0))
        heapq.heapreplace(free, arrival + waits[-1] + service)
    # From one summer to another, so that each winter counts whole.
    return np.array(waits)[(arrivals > 240) & (arrivals < 240 + 365 * years)]


def _cost(depot, crews, years):
    idle_cars = depot.cars_per_day * (depot.mean_wait_days(crews, years) + depot.service_days)
    return crews * depot.crew_day_cost + idle_cars * depot.idle_car_day_cost
