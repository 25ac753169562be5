"""Each present part's hazard over the horizons: life law × level × the car's relative risk."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.level import Level
from estimators.forecasting.relativities import Factor
from estimators.forecasting.staying import StayingCurve
from transforms.fleet import Fleet
from transforms.forecasts.factors import CarRecords, part_factors
from transforms.forecasts.laws import ComponentLaws, unknown_age_factor
from transforms.forecasts.levels import level_over
from transforms.forecasts.ratios import ratio
from transforms.forecasts.risk_model import RiskModel, own_failures, plain
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import Schedule
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT

# A fresh repair protects for a month or two, so the factors are read anew at each of these.
_STEPS_DAYS = (30, 90, 180, 365)
# Over longer horizons, the retirements need steps too.
_LONG_STEPS_DAYS = (730, 1460, 2920, 5840, 11_680)
_DISTINCT_STEPS_RATIO = 1.25

COHORT_WEIGHTS = Table(
    name="cohort_weights",
    row="A component of a cohort, from the cut-off until a later day.",
    key=("component", "cohort", "day"),
    columns=(
        COMPONENT,
        COHORT,
        Column("day", "float64", "The end of the stretch.", "days"),
        Column("weight", "float64", "How retirements, downtime and risk factors scale demand."),
    ),
    published=False,
)


@dataclass(frozen=True)
class Step:
    """A stretch of the future, and what holds for each present car throughout it."""

    from_day: float
    to_day: float
    factors: list[Factor]
    shared_risk: Floats
    staying: Floats
    """The chance of not having been retired, where no retirement is planned."""


@dataclass(frozen=True)
class Parts:
    """One component on the present cars, in their order."""

    laws: ComponentLaws
    age_days: Floats
    """NaN where unknown."""
    schedule: Schedule
    """Of the planned repairs that renew it."""
    share_at_risk: float


@dataclass(frozen=True)
class ComponentOutlook:
    hazard: Floats
    """Cumulative to each horizon, with shape (horizons, cars)."""
    cohort_weights: pl.DataFrame
    """By cohort and `day`: how retirements, repairs and risk factors scale the demand so far."""


def future_steps(
    fleet: Fleet,
    records: CarRecords,
    model: RiskModel,
    next_planned_day: Floats,
    retirements: StayingCurve,
) -> list[Step]:
    horizons = np.array(fleet.options.horizons_days)
    between = [
        day
        for day in (*_STEPS_DAYS, *(day for day in _LONG_STEPS_DAYS if day < horizons.max()))
        if np.all(np.abs(np.log(horizons / day)) > np.log(_DISTINCT_STEPS_RATIO))
    ]
    present = records.roster
    unplanned = ~(present.days("retirement_day") >= 0)
    steps = []
    for from_day, to_day in pairwise(sorted({0, *horizons.tolist(), *between})):
        middle = (from_day + to_day) / 2
        # The model was fitted on what is known as a month begins.
        read_on = max(middle - _STEPS_DAYS[0] / 2, 0.0) if from_day else 0.0
        factors, shared_risk = [], np.ones(len(present))
        if model.shared is not None:
            named = records.factors(read_on, next_planned_day, model.factors_in_use())
            factors = [_compact(factor) for factor in plain(named)]
            shared_risk = model.shared.of(factors) * records.risk_from_resting(
                read_on, model.shared
            )
        staying = np.where(unplanned, retirements.staying(-present.days("built_day"), middle), 1.0)
        steps.append(Step(from_day, to_day, factors, shared_risk, staying))
    return steps


def component_outlook(
    fleet: Fleet, present: Roster, parts: Parts, steps: list[Step], model: RiskModel, level: Level
) -> ComponentOutlook:
    laws, cohort = parts.laws, present.cohort_index
    own_model = model.by_component.get(laws.component)
    if own_model is not None:
        failures = own_failures(fleet, present, laws.component, 0.0)
        since_failure = failures.days_since(np.arange(len(present)), 0.0)
    retirement = present.days("retirement_day")
    retiring = np.flatnonzero(retirement >= 0)

    def by_cohort(values: Floats) -> Floats:
        return np.bincount(cohort, values, len(present.cohorts)).astype(np.float64)

    hazard = np.zeros(len(present))
    so_far, so_far_until_retired = np.zeros(len(present)), np.zeros(retiring.size)
    plain_demand, weighted_demand = np.zeros((2, len(present.cohorts)))
    hazards, weights, level_days = {}, [], 0.0
    for step in steps:
        until = _hazard_until(parts, cohort, slice(None), np.full(len(present), step.to_day))
        until_retired = _hazard_until(
            parts, cohort, retiring, np.minimum(retirement[retiring], step.to_day)
        )
        whole = until - so_far
        kept = step.staying * parts.share_at_risk
        kept[retiring] *= ratio(until_retired - so_far_until_retired, whole[retiring])
        so_far, so_far_until_retired = until, until_retired

        known = ~np.isnan(parts.age_days) | (parts.schedule.next_day < step.from_day)
        risk = step.shared_risk
        if own_model is not None:
            of_part = plain(part_factors(since_failure + step.from_day, known))
            risk = risk * own_model.of([*step.factors, *of_part])
        # A worn part that is renewed on failure adds one failure, however great its hazard.
        demand = whole if laws.minimal else -np.expm1(-whole)
        if fleet.options.adjust_forecasts:
            by_rate = laws.long_run_rate[cohort] * (step.to_day - step.from_day)
            kept[~known] *= unknown_age_factor(
                whole[known].sum(), by_rate[known].sum(), by_rate.sum()
            )
        # The factors share the failures out among the cars; the level sets their total.
        risk = kept * risk * ratio(np.sum(demand * kept), np.sum(demand * kept * risk))
        plain_demand += by_cohort(demand)
        weighted_demand += by_cohort(demand * risk)
        weights.append(ratio(weighted_demand, plain_demand))

        level_days_until = level_over(fleet, level, step.to_day).mean * step.to_day
        step_level = max(level_days_until - level_days, 0.0) / (step.to_day - step.from_day)
        level_days = level_days_until
        hazard = hazard + step_level * risk * whole
        hazards[step.to_day] = hazard

    return ComponentOutlook(
        np.stack([hazards[days] for days in sorted(fleet.options.horizons_days)]),
        pl.DataFrame(
            {
                "component": laws.component,
                "cohort": pl.Series(present.cohorts * len(steps), dtype=pl.String),
                "day": np.repeat([step.to_day for step in steps], len(present.cohorts)),
                "weight": np.concatenate(weights),
            }
        ),
    )


def _hazard_until(parts: Parts, cohort: Ints, which: slice | Ints, day: Floats) -> Floats:
    """From the present age until the planned repair, and from new after it."""
    cohort, renewed_on = cohort[which], parts.schedule.next_day[which]
    hazard = parts.laws.hazard_over(cohort, parts.age_days[which], np.minimum(day, renewed_on))
    later = np.flatnonzero(renewed_on < day)
    new, interval = np.zeros(later.size), parts.schedule.interval_days
    cycles, rest = np.divmod((day - renewed_on)[later], interval)
    hazard[later] += parts.laws.hazard_over(cohort[later], new, rest)
    if cycles.any():
        hazard[later] += cycles * parts.laws.hazard_over(cohort[later], new, new + interval)
    return hazard


def _compact(factor: Factor) -> Factor:
    return Factor(factor.classes.astype(np.uint8), factor.size, factor.ordered)
