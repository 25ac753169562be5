"""A measured depot as the queue models see it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.arrays import Floats
from estimators.queues import Performance, Workload, separate_crews
from estimators.queues.seasons import season_factor
from transforms.capacity.crews.load import DEPOT_LOAD, DEPOT_SEASONS, SEASON_TERMS, SIGNIFICANCE
from transforms.capacity.figures import Row, needs
from transforms.fleet import Fleet
from transforms.options.capacity import CrewOptions
from warehouse.contracts import Column, figure

NO_DEPOT_MEASURED = "needs a depot with enough recent repairs that have release times"
_PARTS_OF_A_YEAR = 73

SERVICE_PROBABILITY = figure(
    "service_probability",
    "The share of arriving cars that it repairs. The rest find the yard full, are sent elsewhere, "
    "or pile up.",
    "share",
)
MEAN_WAIT_HOURS = figure(
    "mean_wait_hours", "The mean wait for a crew. Null where the queue grows without end.", "hours"
)
UTILISATION = figure("utilisation", "The share of its time that a regular crew works.", "share")
COST_PER_DAY = figure("cost_per_day", "Crews, idle cars and cars turned away.", "money/day")
COST_STATUS = Column("cost_status", "string", "`ok`, or the settings that the costs need.")
PERFORMANCE_COLUMNS = (
    SERVICE_PROBABILITY,
    MEAN_WAIT_HOURS,
    figure("mean_stay_hours", "The mean wait and repair together.", "hours"),
    figure("mean_waiting_cars", "The mean number of cars that wait for a crew.", "cars"),
    UTILISATION,
    COST_PER_DAY,
    COST_STATUS,
)


@dataclass(frozen=True)
class Depot:
    """Rates are per day."""

    code: str
    workload: Workload
    crews: int | None
    yard_places: int | None
    waiting_rate: float | None
    options: CrewOptions
    season_terms: Floats
    load_error: float
    """The standard error of the offered load, as a share of it."""

    def capacity(self, crews: int) -> int | None:
        return None if self.yard_places is None else crews + self.yard_places

    def performance(self, crews: int) -> Performance:
        return separate_crews(self.workload, crews, self.capacity(crews))

    def with_load_off_by(self, errors: float) -> "Depot":
        rate = self.workload.arrival_rate * math.exp(errors * self.load_error)
        return replace(self, workload=replace(self.workload, arrival_rate=rate))

    @property
    def cost_status(self) -> str:
        options = self.options
        turns_cars_away = self.yard_places is not None or self.workload.leave_rate > 0
        return needs(
            "crews",
            crew_day_cost=options.crew_day_cost,
            idle_car_day_cost=options.idle_car_day_cost,
            turned_away_car_cost=options.turned_away_car_cost if turns_cars_away else 0,
        )

    def cost_per_day(self, performance: Performance, paid_crews: float) -> float | None:
        if self.cost_status != "ok":
            return None
        arrivals, options = self.workload.arrival_rate, self.options
        cars_present = arrivals * (1 - performance.refusal_probability) * performance.mean_stay
        turned_away = arrivals * (performance.refusal_probability + performance.leave_probability)
        return (
            paid_crews * (options.crew_day_cost or 0)
            + cars_present * (options.idle_car_day_cost or 0)
            + turned_away * (options.turned_away_car_cost or 0)
        )

    def describe(self, performance: Performance, paid_crews: float) -> Row:
        return {
            "depot_code": self.code,
            "service_probability": performance.service_probability,
            "mean_wait_hours": 24 * performance.mean_wait,
            "mean_stay_hours": 24 * performance.mean_stay,
            "mean_waiting_cars": performance.mean_queue,
            "utilisation": performance.utilisation,
            "cost_per_day": self.cost_per_day(performance, paid_crews),
            "cost_status": self.cost_status,
        }


def measured_depots(fleet: Fleet) -> dict[str, Depot]:
    """The depots whose logs support advice, by code."""
    measured = fleet.table(DEPOT_LOAD).drop_nulls("offered_load")
    with_seasons = measured.join(fleet.table(DEPOT_SEASONS), on="depot_code", maintain_order="left")
    rows = with_seasons.collect().iter_rows(named=True)
    return {row["depot_code"]: _depot(row, fleet.options.crews) for row in rows}


def _depot(row: dict[str, Any], options: CrewOptions) -> Depot:
    is_bunched = row["dispersion_p_value"] < SIGNIFICANCE and row["dispersion"] > 1
    terms = np.array([row[name] for name in SEASON_TERMS])
    season = season_factor(terms, np.arange(_PARTS_OF_A_YEAR) / _PARTS_OF_A_YEAR)
    workload = Workload(
        arrival_rate=row["arrival_rate_per_day"],
        service_rate=row["service_rate_per_day"],
        leave_rate=24 / options.patience_hours if options.patience_hours else 0.0,
        service_variation=row["service_variation"],
        dispersion=row["dispersion"] if is_bunched else 1.0,
        season=tuple(season) if terms.any() else (),
    )
    # No yard this large ever fills, and registers write such numbers to mean no limit.
    yard_places = row["yard_places"] if (row["yard_places"] or 0) < 50_000 else None
    crews = row["crews"] and min(row["crews"], 50_000)
    return Depot(
        row["depot_code"],
        workload,
        crews,
        yard_places,
        row["waiting_rate_per_day"],
        options,
        terms,
        row["offered_load_se"] / row["offered_load"],
    )
