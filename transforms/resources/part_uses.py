"""Which components use each spare part, and how often they fail while an order is on its way."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.interpolate import PchipInterpolator

from estimators.arrays import Floats
from transforms.fleet import Fleet
from transforms.forecasts import forecast_demand
from transforms.lives import FORECAST_LAWS
from warehouse.contracts.vocabulary import WHOLE_FLEET

_LONGEST_LEAD_DAYS = 3650
# A catalogue may hold hundreds of lead times, and each horizon costs a forecast.
_HORIZONS_PER_DOUBLING = 2


def part_uses(fleet: Fleet) -> pl.DataFrame:
    """The list of parts in order, with a `status`, a `quantity` and the component's failures.

    `lead_mean` and `lead_variance` are over the lead time; `cycle_…` over that and one review.
    """
    uses = _checked(fleet, _listed(fleet))
    lead = uses["lead_time_days"].clip(0, _LONGEST_LEAD_DAYS).to_numpy()
    days = np.stack([lead, lead + fleet.options.stock.review_days])
    moments = np.zeros((2, *days.shape))
    wanted = (uses["status"] == "ok").to_numpy() & (days > 0)
    if wanted.any():
        horizons = _horizons(np.unique(days[wanted]))
        used = _only(fleet, set(uses["component"].filter(pl.Series(wanted.any(axis=0)))))
        demand = forecast_demand(used, horizons.tolist()).filter(cohort=WHOLE_FLEET)
        for (component,), curve in demand.sort("horizon_days").group_by("component"):
            own = wanted & (uses["component"] == component).to_numpy()
            known = curve.select("expected_demand", "demand_variance").to_numpy().T
            moments[:, own] = _between(horizons, known, days[own])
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
        .when(~pl.col("lead_time_days").is_between(0, _LONGEST_LEAD_DAYS))
        .then(pl.lit("lead time not within 0 to 10 years"))
        .when((pl.col("quantity") < 0) | (pl.col("stock_on_hand") < 0))
        .then(pl.lit("negative quantity or stock"))
    )
    return uses.with_columns(status=fault.max().over("part_code").fill_null("ok"))


def _only(fleet: Fleet, components: set[str]) -> Fleet:
    kept = {name: part for name, part in fleet.options.components.items() if name in components}
    return replace(fleet, options=fleet.options.model_copy(update={"components": kept}))


def _horizons(days: Floats) -> Floats:
    """These horizons, or an even ladder over their range if that has fewer rungs."""
    rungs = 2 + int(np.log2(days[-1] / days[0]) * _HORIZONS_PER_DOUBLING)
    return days if days.size <= rungs else np.geomspace(days[0], days[-1], rungs)


def _between(horizons: Floats, totals: Floats, days: Floats) -> Floats:
    """Totals over other horizons. Their rates per day change slowly, so those are interpolated."""
    if horizons.size == 1:
        return totals.repeat(days.size, axis=1)
    rates = PchipInterpolator(np.log(horizons), totals / horizons, axis=1)
    return np.asarray(rates(np.log(days)) * days)
