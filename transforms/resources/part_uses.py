"""Which components use each spare part, and how often they fail while an order is on its way."""

import numpy as np
import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts import LONGEST_LEAD_DAYS, forecast_demand
from transforms.lives import FORECAST_LAWS
from warehouse.contracts.vocabulary import WHOLE_FLEET


def part_uses(fleet: Fleet) -> pl.DataFrame:
    """The list of parts in order, with a `status`, a `quantity` and the component's failures.

    `lead_mean` and `lead_variance` are over the lead time; `cycle_…` over that and one review.
    """
    uses = _checked(fleet, _listed(fleet))
    lead = uses["lead_time_days"].clip(0, LONGEST_LEAD_DAYS).to_numpy()
    days = np.stack([lead, lead + fleet.options.stock.review_days])
    moments = np.zeros((2, *days.shape))
    wanted = (uses["status"] == "ok").to_numpy() & (days > 0)
    for component in uses["component"].filter(pl.Series(wanted.any(axis=0))).unique():
        own = wanted & (uses["component"] == component).to_numpy()
        demand = forecast_demand(fleet, component, days[own].tolist())
        moments[:, own] = demand.select("expected_demand", "demand_variance").to_numpy().T
    (lead_mean, cycle_mean), (lead_variance, cycle_variance) = moments
    return uses.with_columns(
        lead_mean=lead_mean,
        lead_variance=lead_variance,
        cycle_mean=cycle_mean,
        cycle_variance=cycle_variance,
    )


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
        .when(~component.is_in(with_law.implode()))
        .then(pl.format("no failures of {} to forecast from", component))
        .when(~pl.col("lead_time_days").is_between(0, LONGEST_LEAD_DAYS))
        .then(pl.lit("lead time not within 0 to 10 years"))
        .when((pl.col("quantity") < 0) | (pl.col("stock_on_hand") < 0))
        .then(pl.lit("negative quantity or stock"))
    )
    return uses.with_columns(status=fault.max().over("part_code").fill_null("ok"))
