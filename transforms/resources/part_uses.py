"""Which components use each spare part, and how often they fail while an order is on its way."""

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.fleet import Fleet
from transforms.forecasts import LONGEST_LEAD_DAYS, PLANNED_COUNTS, forecast_demand
from transforms.lives import FORECAST_LAWS
from transforms.totals import ALL
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, WHOLE_FLEET


def part_uses(fleet: Fleet) -> pl.DataFrame:
    """The list of parts in order, with a `status`, a `quantity` and the component's failures.

    `lead_mean` and `lead_variance` are over the lead time; `cycle_…` over that and one review.
    A part that planned repairs use has one more row, for the component `all`, which counts them.
    """
    uses = _with_planned(_checked(fleet, _listed(fleet)))
    lead = uses["lead_time_days"].clip(0, LONGEST_LEAD_DAYS).to_numpy()
    days = np.stack([lead, lead + fleet.options.stock.review_days])
    moments = np.zeros((2, *days.shape))
    wanted = (uses["status"] == "ok").to_numpy() & (days > 0)
    for component in uses["component"].filter(pl.Series(wanted.any(axis=0))).unique():
        own = wanted & (uses["component"] == component).to_numpy()
        if component == ALL:
            moments[:, own] = _planned_repairs(fleet, days[own])
            continue
        demand = forecast_demand(fleet, component, days[own].tolist())
        moments[:, own] = demand.select("expected_demand", "demand_variance").to_numpy().T
    (lead_mean, cycle_mean), (lead_variance, cycle_variance) = moments
    return uses.with_columns(
        lead_mean=lead_mean,
        lead_variance=lead_variance,
        cycle_mean=cycle_mean,
        cycle_variance=cycle_variance,
    )


def _with_planned(uses: pl.DataFrame) -> pl.DataFrame:
    per_repair = pl.col("quantity_per_planned_repair").sum().over("part_code")
    planned = (
        uses.with_columns(component=pl.lit(ALL), quantity=per_repair)
        .filter(pl.col("quantity") > 0)
        .unique("part_code", keep="first")
    )
    return pl.concat([uses, planned]).sort("part_code", maintain_order=True)


def _planned_repairs(fleet: Fleet, days: Floats) -> Floats:
    """The mean and the variance of their number by these days."""
    counts = fleet.table(PLANNED_COUNTS).filter(from_day=0.0).collect()
    kinds = len(PLANNED_REPAIR_KINDS)
    mean = counts["expected_repairs"].to_numpy().reshape(-1, kinds).sum(axis=1)
    variance = counts.select(PLANNED_REPAIR_KINDS).to_numpy().reshape(-1, kinds**2).sum(axis=1)
    ladder = np.append(0.0, counts["to_day"].gather_every(kinds))
    moments = (mean, np.maximum(variance, 0.02 * mean))
    return np.array([np.interp(days, ladder, np.append(0.0, each)) for each in moments])


def _listed(fleet: Fleet) -> pl.DataFrame:
    """Where the rows of one part disagree, the cautious figure holds."""
    lead = pl.col("lead_time_days").max().over("part_code")
    return (
        fleet.source("parts")
        .with_columns(
            pl.col("name", "unit_cost").max().over("part_code"),
            pl.col("stock_on_hand").min().over("part_code"),
            quantity=pl.col("quantity_per_failure").fill_null(1.0),
            lead_time_days=lead.fill_null(fleet.options.stock.lead_time_days),
            lead_time_assumed=lead.is_null(),
        )
        .sort("part_code", "component")
        .collect()
    )


def _checked(fleet: Fleet, uses: pl.DataFrame) -> pl.DataFrame:
    """A fault in any row of a part leaves its demand unknown: a part of it would mislead."""
    laws = fleet.table(FORECAST_LAWS).filter(clock="days", cohort=WHOLE_FLEET, status="ok")
    with_law = laws.select("component").collect().to_series()
    component = pl.col("component")
    fault = (
        pl.when(~component.is_in(list(fleet.options.components)))
        .then(pl.format("no component {} in the settings", component))
        .when(~component.is_in(with_law.implode()), pl.col("quantity") != 0)
        .then(pl.format("no failures of {} to forecast from", component))
        .when(~pl.col("lead_time_days").is_between(0, LONGEST_LEAD_DAYS))
        .then(pl.lit("lead time not within 0 to 10 years"))
        .when(pl.min_horizontal("quantity", "quantity_per_planned_repair", "stock_on_hand") < 0)
        .then(pl.lit("negative quantity or stock"))
    )
    return uses.with_columns(status=fault.max().over("part_code").fill_null("ok"))
