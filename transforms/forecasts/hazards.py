"""Fit each component's hazard once, and take every reading of it that a table needs."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.builder import Rows, builds
from transforms.fleet import Fleet
from transforms.forecasts.car_risk import CAR_RISK, WATCH_LIST, CarHazards
from transforms.forecasts.cohort_readings import COHORT_HAZARDS, read_cohorts
from transforms.forecasts.demand import DEMAND_CURVES, demand_curves, demand_days
from transforms.forecasts.factors import CarRecords, register_factors
from transforms.forecasts.hazard_models import HAZARD_MODELS, hazard_models
from transforms.forecasts.learning import learn
from transforms.forecasts.levels import FAILURE_HISTORY, FORECAST_LEVELS, forecast_levels
from transforms.forecasts.monthly_demand import DEMAND_BY_MONTH, demand_by_month
from transforms.forecasts.outlook import Outlook
from transforms.forecasts.part_readings import PART_RESOURCES, PartReadings, read_parts
from transforms.forecasts.relative_risks import Steps
from transforms.forecasts.retirement import retirement_curve
from transforms.forecasts.risk_model import RISK_FACTORS
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import (
    PLANNED_COUNTS,
    PLANNED_REPAIRS,
    Schedules,
    planned_counts,
    planned_repairs,
)
from transforms.forecasts.wear_learning import learn_wear
from transforms.threads import each_in_threads
from warehouse.contracts import Table

_CARS_PER_PIECE = 150_000


@builds(
    HAZARD_MODELS,
    FAILURE_HISTORY,
    FORECAST_LEVELS,
    RISK_FACTORS,
    PLANNED_REPAIRS,
    PLANNED_COUNTS,
    DEMAND_CURVES,
    DEMAND_BY_MONTH,
    COHORT_HAZARDS,
    PART_RESOURCES,
    WATCH_LIST,
    CAR_RISK,
)
def hazard_tables(fleet: Fleet) -> dict[Table, Rows]:
    roster, register = Roster.of(fleet), register_factors(fleet)
    present, schedules = roster.where(pl.col("in_fleet")), Schedules.of(fleet, roster)
    learnt = learn(fleet, roster, register, schedules)
    wear = {
        name: learn_wear(fleet, roster, hazard, learnt.failure_history)
        for name, hazard in learnt.components.items()
    }

    next_planned_day = schedules.of_any_kind.next_day
    records = CarRecords(fleet, present, register, 0.0)
    steps = Steps.of(fleet, records, learnt.risk_model, next_planned_day, retirement_curve(roster))
    staying, days = steps.staying(steps.edges), demand_days(fleet, steps.edges)

    def read(name: str) -> tuple[str, Floats, PartReadings, pl.DataFrame, pl.DataFrame]:
        outlook = Outlook.of(fleet, learnt.components[name], learnt.levels[name], steps)
        outlook = outlook.with_wear(wear[name])
        ages = fleet.component_ages.filter(component=name).select("age_days").collect()
        age_days, parts = (
            ages.to_series().to_numpy(),
            read_parts(outlook, next_planned_day, staying),
        )
        cohorts = read_cohorts(outlook, parts.resources["residual_days"], age_days)
        return name, age_days, parts, cohorts, demand_curves(outlook, days, age_days)

    cars = CarHazards(fleet, present, learnt.spread_of_failures)
    resources, by_cohort, demand = [], [COHORT_HAZARDS.empty()], [DEMAND_CURVES.empty()]
    names = sorted(learnt.components) if len(present) else []
    for name, age_days, parts, cohorts, curves in each_in_threads(read, names):
        cars.add(name, parts.hazard, age_days, parts.measure)
        resources.append(parts.resources)
        by_cohort.append(cohorts)
        demand.append(curves)

    return {
        HAZARD_MODELS: hazard_models(fleet, learnt, wear),
        FAILURE_HISTORY: learnt.failure_history,
        FORECAST_LEVELS: forecast_levels(fleet, learnt.levels),
        RISK_FACTORS: learnt.risk_model.table,
        PLANNED_REPAIRS: planned_repairs(fleet, present, schedules.of_any_kind),
        PLANNED_COUNTS: planned_counts(
            fleet, present, schedules.of_any_kind, steps.retirements, days
        ),
        DEMAND_CURVES: pl.concat(demand),
        DEMAND_BY_MONTH: demand_by_month(fleet, pl.concat(demand), learnt.levels),
        COHORT_HAZARDS: pl.concat(by_cohort),
        PART_RESOURCES: _by_car(resources, len(present)),
        WATCH_LIST: cars.watch_list(records, next_planned_day),
        CAR_RISK: cars.car_risk(),
    }


def _by_car(of_each_component: list[pl.DataFrame], cars: int) -> Iterator[pl.DataFrame]:
    for first in range(0, cars, _CARS_PER_PIECE):
        pieces = [rows.slice(first, _CARS_PER_PIECE) for rows in of_each_component]
        yield pl.DataFrame(
            {c: np.column_stack([rows[c] for rows in pieces]).ravel() for c in pieces[0].columns}
        ).with_row_index("part", offset=first * len(pieces))
