"""What the hazard says of each installed part: its resource, and its risk over the horizons."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.baseline import node_of
from estimators.hazard.first_failure import NEVER, FirstFailure
from transforms.forecasts.outlook import Outlook
from transforms.forecasts.plain_law import cohort_laws, plain_model
from transforms.forecasts.worn_readings import read_worn
from warehouse.contracts import Column, Table, figure

WEAR_BASES = (None, "measured_wear", "wear_limit")

EXTRAPOLATED = Column(
    "extrapolated",
    "bool",
    "Whether the resource runs on to an age that under 2% of the logged lives have reached, and so "
    "rests on the form of the hazard more than on the logs.",
)

PART_RESOURCES = Table(
    name="part_resources",
    row="A row of the fleet's `component_ages`, in the same order.",
    key=("part",),
    columns=(
        Column("part", "int64", "The row's number."),
        figure("residual_days", "The resource.", "days"),
        figure("residual_days_lower", "Its lower bound.", "days"),
        figure("residual_km", "The resource by the law on the km clock, where that holds.", "km"),
        figure("residual_km_lower", "Its lower bound.", "km"),
        figure(
            "unworn_days", "If it is old and near its end, its resource at its safest age.", "days"
        ),
        figure("survival_to_planned_repair", "The chance of lasting until then.", "share"),
        EXTRAPOLATED,
        Column("wear_basis", "int64", "Its place in `WEAR_BASES`: 0 unless readings bear on it."),
        Column("worn_as_measured", "bool", "Whether its readings single it out."),
    ),
    published=False,
)


@dataclass(frozen=True)
class PartReadings:
    resources: pl.DataFrame
    """The figures of `part_resources`, in order of car."""
    hazard: Floats
    """Of a first failure, cumulative to each horizon, with shape (horizons, cars)."""
    measure: Ints
    """The one that makes most of that hazard, by its place in the settings; or −1."""


def read_parts(outlook: Outlook, next_planned_day: Floats, staying: Floats) -> PartReadings:
    options, parts, cars = outlook.fleet.options, outlook.parts, len(outlook.parts)
    allowed = -np.log(options.residual_probability)
    deviate = special.ndtri(options.diagnostics.confidence)
    days, error, unworn, survival = np.full((4, cars), np.nan)
    horizons = np.searchsorted(outlook.steps.edges, sorted(options.horizons_days)) - 1
    hazard = np.empty(staying.shape)
    aged = _singled_out_by_age(outlook, deviate)
    for block, running in outlook.blocks():
        days[block] = running.days_to(allowed)
        error[block] = running.relative_error(days[block])
        short = np.flatnonzero((days[block] <= options.diagnostics.notice_days) & aged[block])
        unworn[block][short] = running.take(short).unworn().days_to(allowed)
        survival[block] = np.exp(-running.rises_until(next_planned_day[block]).sum(axis=0))
        rises = _rises_as_planned(outlook, running, block) * staying[:, block]
        hazard[:, block] = np.cumsum(rises, axis=0)
    km, km_error = _by_the_km_law(outlook, allowed)
    lower, measure = days * np.exp(-deviate * error), np.full(cars, -1)
    wear_basis, as_measured = np.zeros(cars, np.int8), np.zeros(cars, np.bool_)
    if worn := outlook.worn:
        part, found = worn.measured, read_worn(outlook, worn, next_planned_day, staying, hazard)
        days[part], lower[part], survival[part] = found.days, found.days_lower, found.survival
        hazard[:, part], measure[part], km[part] = found.hazard, found.measure, np.nan
        wear_basis[part] = 1 if worn.learnt.measures(learnt=True) else 2
        unusual = found.days * options.diagnostics.wear_ratio <= np.median(days)
        as_measured[part] = found.singled_out & (unusual | found.at_limit)
    days[np.isinf(days)] = np.nan
    figures = {
        "residual_days": days,
        "residual_days_lower": np.where(np.isnan(days), np.nan, lower),
        "residual_km": km,
        "residual_km_lower": km * np.exp(-deviate * km_error),
        "unworn_days": unworn,
        "survival_to_planned_repair": np.where(next_planned_day + days < np.inf, survival, np.nan),
        "extrapolated": days + parts.age + parts.unseen_age > outlook.hazard.old_age_days,
        "wear_basis": wear_basis,
        "worn_as_measured": as_measured,
    }
    return PartReadings(pl.DataFrame(figures), hazard[horizons], measure)


def _singled_out_by_age(outlook: Outlook, deviate: float) -> Bools:
    """Whether a part's age, whatever its car, clearly gives it many times the median hazard."""
    baseline, curve = outlook.model.baseline, outlook.parts.curve
    age, ratio = outlook.parts.age + 1, outlook.fleet.options.diagnostics.wear_ratio
    log_hazard = baseline.log_hazard[curve, node_of(age)]
    median = np.argpartition(log_hazard, curve.size // 2)[[curve.size // 2]]
    excess = log_hazard - log_hazard[median]
    singled_out = np.exp(excess.clip(max=50)) >= ratio
    high = np.flatnonzero(singled_out)
    moves = baseline.error_directions(curve[high], age[high])
    error = np.linalg.norm(moves - baseline.error_directions(curve[median], age[median]), axis=0)
    singled_out[high] = np.exp((excess[high] - deviate * error).clip(max=50)) >= ratio
    return np.asarray(singled_out)


def _rises_as_planned(outlook: Outlook, running: FirstFailure, block: slice) -> Floats:
    """The hazard in each step, where a planned repair or a retirement may come on the way."""
    schedule, edges = outlook.hazard.schedule, outlook.steps.edges
    waits, retirement = schedule.likely_waits[:, block], outlook.steps.present.retirement_day[block]
    rises = running.rises[:-1].copy()
    cut = np.flatnonzero(np.minimum(waits[0], retirement) < edges[-1])
    ahead = running.take(cut)
    ahead = replace(
        ahead, edges=np.minimum(edges[:, None], retirement[cut]), factors=ahead.factors[:-1]
    )
    rises[:, cut] = ahead.rises_with_renewal(waits[0, cut], schedule.interval_days)
    unsure = waits[0, cut] < waits[-1, cut]
    spread, ahead = cut[unsure], ahead.take(unsure)
    for wait in waits[1:, spread]:
        rises[:, spread] += ahead.rises_with_renewal(wait, schedule.interval_days)
    rises[:, spread] /= len(waits)
    return rises


def _by_the_km_law(outlook: Outlook, allowed: float) -> Floats:
    """The resource and its relative error. Only a plain law has a twin on the km clock."""
    fleet, present, name = outlook.fleet, outlook.steps.present, outlook.hazard.name
    found = np.full((2, len(present)), np.nan)
    if "km" not in fleet.options.clocks or not outlook.model.is_plain:
        return found
    model = plain_model(cohort_laws(fleet, name, present.cohorts, "km"), minimal=False)
    ages = fleet.component_ages.filter(component=name).select("age_km").collect().to_series()
    known = np.flatnonzero(ages.is_not_null())
    running = outlook.first_failure(known)
    parts = replace(running.parts, own_curve=model.curve_of_cohort[present.cohort_index[known]])
    edges = np.array([[0.0], [NEVER]])
    running = FirstFailure(model, parts.at_age(ages.to_numpy()[known]), edges, running.factors[:1])
    km = running.days_to(allowed)
    found[:, known] = np.where(np.isfinite(km), [km, running.relative_error(km)], np.nan)
    return found
