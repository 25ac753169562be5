"""How much longer each part on each car will last, and whether it is due for diagnostics."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from estimators.arrays import Floats
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import next_planned_repairs
from transforms.history.times import days_between
from transforms.resources.part_laws import PartLaws
from transforms.resources.verdict import DIAGNOSTICS, verdict, with_recent_looks
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, COMPONENT, FAMILY

# A resource of over a century outlasts any car, and its date would overflow some BI tools.
_LONGEST_DATED_DAYS = 36_525


RESIDUAL_RESOURCE = Table(
    "residual_resource",
    "One component of one car that is in the fleet.",
    key=("car_id", "component"),
    columns=(
        CAR_ID,
        COMPONENT,
        COHORT,
        Column("status", "string", "`ok`, or why the part has no life law, such as `no failures`."),
        figure("age_days", "Time since the part was last new. Null where unknown.", "days"),
        figure(
            "residual_days",
            "The further time that it lasts with the chance `residual_probability`.",
            "days",
        ),
        figure("residual_days_lower", "Its one-sided lower confidence bound.", "days"),
        figure("residual_km", "The same resource as a run.", "km"),
        figure("residual_km_lower", "Its one-sided lower confidence bound.", "km"),
        Column(
            "km_basis",
            "string",
            "`km_law` (fitted on the km clock) or `daily_run` (the days × the car's daily km).",
            nullable=True,
        ),
        Column(
            "diagnostics_due_on",
            "date",
            "The day on which the resource, counted from this run, is used up. Null beyond a "
            "century.",
            nullable=True,
        ),
        DIAGNOSTICS,
        figure(
            "risk_ratio",
            "The fleet's median resource for the component ÷ this part's: how many times likelier "
            "than usual it is to fail soon.",
            "ratio",
        ),
        Column(
            "next_planned_repair_on",
            "date",
            "From the register, else from the fleet's usual interval.",
            nullable=True,
        ),
        figure(
            "survival_to_planned_repair",
            "The chance that the part lasts until that repair.",
            "share",
        ),
        Column(
            "basis",
            "string",
            "Which fit was used: the `basis` in `forecast_laws`, or `long_run_rate` for a part of "
            "unknown age.",
        ),
        FAMILY.optional(),
        figure("shape", "The shape of the law that was used."),
        figure("scale", "Its scale.", "days"),
    ),
)


@builds(RESIDUAL_RESOURCE)
def residual_resource(fleet: Fleet) -> Iterator[pl.DataFrame]:
    options = fleet.options
    levels = (options.residual_probability, options.diagnostics.confidence)
    by_days = PartLaws.of(fleet, "days")
    days = by_days.residual(*levels)
    km = np.broadcast_to(np.nan, days.shape)
    if "km" in options.clocks:
        by_km = PartLaws.of(fleet, "km")
        known = by_km.laws["age_known"].fill_null(False).to_numpy()[by_km.row]
        km = np.where(known, by_km.residual(*levels), np.nan)
        del by_km
    laws = by_days.laws.select(
        "status",
        "basis",
        "family",
        "shape",
        "scale",
        new_days=pl.Series(by_days.residual_when_new(levels[0]), nan_to_null=True),
        median_days=pl.Series(_component_medians(by_days, days[0]), nan_to_null=True),
    )
    planned = next_planned_repairs(fleet).lazy().select("car", "next_planned_at")

    start = 0
    for batch in fleet.by_batch():
        cars = batch.cars.select("car", "daily_km").join(planned, on="car")
        parts = (
            with_recent_looks(batch)
            .join(cars, on="car", how="left", maintain_order="left")
            .with_columns(wait_days=days_between(pl.lit(fleet.cutoff), "next_planned_at").clip(0))
            .collect()
        )
        these, rows = by_days.slice(start, parts.height), slice(start, start + parts.height)
        start += parts.height
        figures = {
            "residual_days": days[0, rows],
            "residual_days_lower": days[1, rows],
            "residual_km": km[0, rows],
            "residual_km_lower": km[1, rows],
            "survival_to_planned_repair": these.chance_of_lasting(parts["wait_days"].to_numpy()),
        }
        parts = parts.hstack(laws[these.row]).hstack(pl.DataFrame(figures, nan_to_null=True))
        yield _described(fleet, parts)


def _component_medians(parts: PartLaws, residual_days: Floats) -> Floats:
    """For each law, the median resource of all the fleet's parts of its component."""
    medians = np.full(parts.laws.height, np.nan)
    for component in parts.laws["component"].drop_nulls().unique():
        rows = parts.laws["component"].eq_missing(component).to_numpy()
        residuals = residual_days[rows[parts.row]]
        if (residuals := residuals[~np.isnan(residuals)]).size:
            medians[rows] = np.median(residuals)
    return medians


def _described(fleet: Fleet, parts: pl.DataFrame) -> pl.DataFrame:
    days, km = pl.col("residual_days"), pl.col("residual_km")
    whole_days = pl.when(days < _LONGEST_DATED_DAYS).then(days).floor().cast(pl.Int32)
    run = pl.col("daily_km")
    return parts.with_columns(
        residual_km=km.fill_null(days * run),
        residual_km_lower=pl.coalesce("residual_km_lower", pl.col("residual_days_lower") * run),
        km_basis=pl.when(km.is_not_null())
        .then(pl.lit("km_law"))
        .when((days * run).is_not_null())
        .then(pl.lit("daily_run")),
        diagnostics_due_on=(pl.lit(fleet.cutoff.date()).cast(pl.Int32) + whole_days).cast(pl.Date),
        diagnostics=verdict(fleet.options.diagnostics),
        risk_ratio=pl.col("median_days") / days,
        next_planned_repair_on=pl.col("next_planned_at").dt.date(),
    )
