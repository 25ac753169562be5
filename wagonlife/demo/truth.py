"""What a perfect analysis of the simulated records would find."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from wagonlife.demo.calendar import CUTOFF, DAYS_PER_YEAR, LAST_DAY, first_day
from wagonlife.demo.network import Network
from wagonlife.demo.outages import Service
from wagonlife.demo.parameters import (
    COMPONENTS,
    MODELS,
    POOR_DEPOT,
    REPAIRS,
    WORK_SIGMA,
    Departures,
)
from wagonlife.demo.register import Cars
from wagonlife.demo.stays import STAY_STATES, Stays


@dataclass(frozen=True)
class TrueLife:
    """A Weibull law on the `days` clock."""

    shape: float
    scale_days: float


@dataclass(frozen=True)
class TrueRepairTime:
    """A lognormal law of the time from the start of work to the release."""

    sigma: float
    median_days: float


@dataclass(frozen=True)
class Truth:
    """The laws that the fleet was drawn from, and totals counted as it was drawn."""

    cars: int
    years: int
    seed: int
    history_starts: date
    as_of: date
    lives: dict[str, dict[str, TrueLife]]
    """By component and model, with `all` for a component that is alike in every model."""
    departures: dict[str, Departures]
    """The components that do not simply follow those laws."""
    poor_depot: str | None
    repair_times: dict[str, TrueRepairTime]
    failures: dict[str, int]
    days_in_state: dict[str, float]
    availability: float
    overloaded_depots: list[str]
    """Those with more cars in work than crews, on average over the last year."""


class Tally:
    """Totals over the batches of cars."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.failures = np.zeros(len(COMPONENTS), np.int64)
        self.failures_last_year = np.zeros(len(COMPONENTS), np.int64)
        self.cars_in_work = np.zeros(len(network.depot_station))
        self._days_watched = 0.0
        self._days_out = np.zeros(len(REPAIRS))
        self._days_in_stays = np.zeros(len(STAY_STATES))

    def add(self, cars: Cars, service: Service, stays: Stays) -> None:
        outages, failures = service.outages, service.failures
        year_ago = CUTOFF - DAYS_PER_YEAR
        np.add.at(self.failures, failures.component, 1)
        np.add.at(self.failures_last_year, failures.component[failures.at >= year_ago], 1)
        started, released = np.clip([outages.started, outages.released], year_ago, CUTOFF)
        depot = self._network.nearest_depot[outages.station]
        np.add.at(self.cars_in_work, depot, (released - started) / DAYS_PER_YEAR)
        self._days_watched += (np.minimum(service.retired, CUTOFF) - cars.watched_from).sum()
        days_out = np.minimum(outages.released, CUTOFF) - outages.began
        np.add.at(self._days_out, outages.kind, days_out)
        np.add.at(self._days_in_stays, stays.state, stays.ended - stays.began)

    def truth(self, cars: int, years: int, seed: int, departures: dict[str, Departures]) -> Truth:
        states = [*(repair.kind for repair in REPAIRS), *STAY_STATES]
        days = np.concatenate([self._days_out, self._days_in_stays])
        depots = self._network.depots(self.cars_in_work)
        overloaded = depots.filter(depots["crews"].to_numpy() < self.cars_in_work)
        return Truth(
            cars=cars,
            years=years,
            seed=seed,
            history_starts=first_day(years),
            as_of=LAST_DAY,
            lives=_true_lives(),
            departures=departures,
            poor_depot=self._network.depot_codes[POOR_DEPOT] if departures else None,
            repair_times={r.kind: TrueRepairTime(WORK_SIGMA, r.work_days) for r in REPAIRS},
            failures={c.name: int(n) for c, n in zip(COMPONENTS, self.failures, strict=True)},
            days_in_state={"working": float(self._days_watched - days.sum())}
            | dict(zip(states, days.tolist(), strict=True)),
            availability=float(1 - self._days_out.sum() / self._days_watched),
            overloaded_depots=overloaded["depot_code"].to_list(),
        )


def _true_lives() -> dict[str, dict[str, TrueLife]]:
    lives = {}
    for component in COMPONENTS:
        by_model = {m.name: TrueLife(component.shape, m.scale_days(component)) for m in MODELS}
        first, *others = set(by_model.values())
        lives[component.name] = by_model if others else by_model | {"all": first}
    return lives
