"""One pass over the components that fills the tables of the level, the factors and the cars."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.builder import Rows, builds
from transforms.fleet import Fleet
from transforms.forecasts.car_risk import CAR_RISK, WATCH_LIST, CarHazards
from transforms.forecasts.factors import CarRecords, NamedFactor, register_factors
from transforms.forecasts.laws import ComponentLaws, component_laws
from transforms.forecasts.levels import (
    FAILURE_HISTORY,
    FORECAST_LEVELS,
    failure_history,
    forecast_levels,
    levels_from,
)
from transforms.forecasts.outlook import (
    COHORT_WEIGHTS,
    ComponentOutlook,
    Parts,
    component_outlook,
    future_steps,
)
from transforms.forecasts.part_groups import PART_GROUPS, part_groups
from transforms.forecasts.past import (
    Periods,
    component_past,
    fleet_failures,
    spread_of_failures,
)
from transforms.forecasts.ratios import ratio
from transforms.forecasts.risk_model import (
    NO_RISK_MODEL,
    RISK_FACTORS,
    RiskModel,
    fit_risk_model,
    training_periods,
)
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import (
    PLANNED_REPAIRS,
    planned_repairs,
    planned_schedule,
    retirement_curve,
)
from transforms.threads import each_in_threads
from warehouse.contracts import Table
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_SAMPLED_CARS = 50_000


@dataclass(frozen=True)
class _Lessons:
    """What the recent past teaches, beyond the life laws."""

    history: pl.DataFrame
    risk_model: RiskModel
    share_at_risk: dict[str, float]
    spread_of_failures: float


@builds(
    FAILURE_HISTORY,
    FORECAST_LEVELS,
    RISK_FACTORS,
    PART_GROUPS,
    COHORT_WEIGHTS,
    PLANNED_REPAIRS,
    WATCH_LIST,
    CAR_RISK,
)
def risks(fleet: Fleet) -> dict[Table, Rows]:
    roster = Roster.of(fleet)
    laws = component_laws(fleet, roster.cohorts)
    register = register_factors(fleet)
    lessons = _learn(fleet, roster, laws, register)
    levels, model = levels_from(lessons.history), lessons.risk_model

    present = roster.where(pl.col("in_fleet"))
    schedules = {
        kinds: planned_schedule(fleet, roster, kinds)
        for kinds in {PLANNED_REPAIR_KINDS, *(each.renewed_by for each in laws.values())}
    }
    next_planned_day = schedules[PLANNED_REPAIR_KINDS].next_day
    records = CarRecords(fleet, present, register, 0.0)
    steps = future_steps(fleet, records, model, next_planned_day, retirement_curve(roster))
    hazards = CarHazards(fleet, present, lessons.spread_of_failures)

    def look_ahead(name: str) -> tuple[Parts, ComponentOutlook, pl.DataFrame]:
        schedule = schedules[laws[name].renewed_by]
        parts = Parts(laws[name], _ages(fleet, name), schedule, lessons.share_at_risk[name])
        outlook = component_outlook(fleet, present, parts, steps, model, levels[name])
        return parts, outlook, part_groups(present, parts)

    groups, weights = [], []
    for parts, outlook, grouped in each_in_threads(look_ahead, laws):
        hazards.add(parts.laws.component, outlook.hazard, parts.age_days)
        groups.append(grouped)
        weights.append(outlook.cohort_weights)

    return {
        FAILURE_HISTORY: lessons.history,
        FORECAST_LEVELS: forecast_levels(fleet, levels),
        RISK_FACTORS: model.table,
        PART_GROUPS: pl.concat(groups),
        COHORT_WEIGHTS: pl.concat(weights),
        PLANNED_REPAIRS: planned_repairs(fleet, present, next_planned_day),
        WATCH_LIST: hazards.watch_list(records, next_planned_day),
        CAR_RISK: hazards.car_risk(),
    }


def _learn(
    fleet: Fleet,
    roster: Roster,
    laws: dict[str, ComponentLaws],
    register: tuple[NamedFactor, ...],
) -> _Lessons:
    periods = Periods.of(fleet)
    lately = roster.where(pl.col("last_day") > periods.edge_days[0])
    sample = lately.sample(_SAMPLED_CARS)
    to_whole_fleet = ratio(periods.car_days(lately), periods.car_days(sample))
    training = training_periods(periods, sample)
    pasts, expected = {}, []
    each_past = each_in_threads(partial(component_past, fleet, sample, periods), laws.values())
    for name, past in zip(laws, each_past, strict=True):
        expected.append(past.expected.sum(axis=1) * to_whole_fleet)
        pasts[name] = replace(
            past,
            failures=past.failures[training],
            expected=past.expected[training],
            age_known=past.age_known[training],
        )
    model = NO_RISK_MODEL
    if fleet.options.adjust_forecasts:
        model = fit_risk_model(fleet, sample, register, periods.edge_days[training], pasts)
    return _Lessons(
        failure_history(fleet, periods, fleet_failures(fleet, periods), np.array(expected)),
        model,
        {name: past.share_at_risk for name, past in pasts.items()},
        spread_of_failures(pasts.values()) if fleet.options.adjust_forecasts else 1.0,
    )


def _ages(fleet: Fleet, component: str) -> Floats:
    ages = fleet.component_ages.filter(pl.col("component") == component).select("age_days")
    return ages.collect().to_series().to_numpy()
