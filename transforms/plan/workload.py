"""How many repairs of every kind lie ahead: planned, after failures, and for other reasons."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.fleet import Fleet
from transforms.forecasts import DEMAND_BY_MONTH, PLANNED_COUNTS, day_of, demand_between
from transforms.plan.repairs import done_repairs, failures_with_repairs
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, REPAIR_KINDS

_RECENT_DAYS = 2 * DAYS_PER_YEAR
_UNPLANNED = [kind for kind in REPAIR_KINDS if kind not in PLANNED_REPAIR_KINDS]
_PLANNED = np.array([REPAIR_KINDS.index(kind) for kind in PLANNED_REPAIR_KINDS])


class Workload(NamedTuple):
    """Kinds are in the order of `REPAIR_KINDS`."""

    mean: Floats
    """Shape (spans, kinds)."""
    covariance: Floats
    """Shape (spans, kinds, kinds)."""


def workload(fleet: Fleet, spans: list[tuple[float, float]]) -> Workload:
    size = len(REPAIR_KINDS)
    mean, covariance = np.zeros((len(spans), size)), np.zeros((len(spans), size, size))
    wanted = pl.DataFrame(spans, ["from_day", "to_day"], orient="row")
    planned = wanted.join(
        fleet.table(PLANNED_COUNTS).collect(), on=wanted.columns, maintain_order="left_right"
    )
    mean[:, _PLANNED] = planned["expected_repairs"].to_numpy().reshape(len(spans), -1)
    among_planned = planned.select(PLANNED_REPAIR_KINDS).to_numpy()
    covariance[:, _PLANNED[:, None], _PLANNED] = among_planned.reshape(
        len(spans), _PLANNED.size, -1
    )

    def add(events: Floats, variance: Floats, shares: Floats, seen: float) -> None:
        """Each event brings a repair of one kind, or none, by shares learnt from those `seen`."""
        mixed = np.diag(shares) - np.outer(shares, shares)
        mean[:] += events[:, None] * shares
        covariance[:] += variance[:, None, None] * np.outer(shares, shares)
        covariance[:] += (events + events**2 / seen)[:, None, None] * mixed

    since = fleet.cutoff - timedelta(days=_RECENT_DAYS)
    waiting = (pl.col("ending") == "open") & (pl.col("share") == 0)
    failures = _counted(failures_with_repairs(fleet, since).filter(~waiting), "component")
    by_component = failures.partition_by("component", as_dict=True)
    for name in fleet.options.components:
        # One that has not failed lately is taken to be mended as the others are.
        if (own := by_component.get((name,), failures)).height:
            seen = float(own["count"].sum())
            add(*_failures(fleet, name, spans), _by_kind(own) / seen, seen)

    others = _others(fleet, _by_kind(failures))
    if (seen := others.sum()) > 0:
        events = seen * _car_days_ahead(fleet, spans) / _recent_car_days(fleet)
        add(events, events + events**2 / seen, others / seen, seen)
    return Workload(mean, covariance)


def _failures(
    fleet: Fleet, component: str, spans: list[tuple[float, float]]
) -> tuple[Floats, Floats]:
    """Their mean and variance. A month of `demand_by_month` has the figures published there."""
    mean, variance = demand_between(fleet, component, spans)
    months = fleet.table(DEMAND_BY_MONTH).filter(component=component).collect()
    end = months["days"].cum_sum()
    for month, span in enumerate(zip(end - months["days"], end, strict=True)):
        mean[spans.index(span)] = months["expected_demand"][month]
        variance[spans.index(span)] = months["demand_deviation"][month] ** 2
    return mean, variance


def _counted(rows: pl.LazyFrame, *keys: str) -> pl.DataFrame:
    alike = (*keys, "repair_kind", "share")
    return rows.group_by(alike).len("count").sort(alike).collect()


def _by_kind(rows: pl.DataFrame) -> Floats:
    """Planned repairs that answer a failure are counted among the planned."""
    kind, share = rows["repair_kind"], (rows["share"] * rows["count"]).to_numpy()
    return np.array(
        [np.sum(share[(kind == k).to_numpy()]) * (k in _UNPLANNED) for k in REPAIR_KINDS]
    )


def _others(fleet: Fleet, after_failures: Floats) -> Floats:
    """The recent unplanned repairs that no component's failure explains."""
    recent = done_repairs(fleet).filter(day_of("began_at", fleet.cutoff) >= -_RECENT_DAYS)
    others = _by_kind(_counted(recent.with_columns(share=1.0))) - after_failures
    return np.where(others >= 0.5, others, 0.0)


def _recent_car_days(fleet: Fleet) -> float:
    first, last = (
        day_of(end, fleet.cutoff).clip(-_RECENT_DAYS) for end in ("observed_from", "observed_until")
    )
    return max(float(fleet.cars.select(last - first).collect().to_numpy().sum()), 1.0)


def _car_days_ahead(fleet: Fleet, spans: list[tuple[float, float]]) -> Floats:
    leaves = day_of("planned_retirement_on", fleet.cutoff)
    cars = fleet.cars.filter("in_fleet").select(pl.when(leaves >= 0).then(leaves).otherwise(np.inf))
    day = cars.collect().to_series().to_numpy()
    return np.array([np.sum(day.clip(start, end) - start) for start, end in spans])
