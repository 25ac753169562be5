"""How much longer each part on each car will last, and whether it is due for diagnostics."""

from collections.abc import Iterator

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import (
    AT_UNKNOWN_AGES,
    COHORT_HAZARDS,
    EXTRAPOLATED,
    HAZARD_MODEL,
    PART_RESOURCES,
    WEAR_BASES,
    next_planned_repairs,
)
from transforms.history.times import days_between
from transforms.lives import FORECAST_LAWS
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
            "The time that it lasts, left to run, with the chance `residual_probability`.",
            "days",
        ),
        figure("residual_days_lower", "Its one-sided lower confidence bound.", "days"),
        figure("residual_km", "The same resource as a run.", "km"),
        figure("residual_km_lower", "Its one-sided lower confidence bound.", "km"),
        Column(
            "km_basis",
            "string",
            "`km_law` (the plain law on that clock) or `daily_run` (days × the car's daily km).",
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
            "`hazard_model`: see `hazard_models`. Where that is the plain law, the `basis` in "
            "`forecast_laws`, or `long_run_rate` for a part of unknown age. For a part with "
            "readings, `measured_wear`; or `wear_limit` where too few failures show their effect.",
        ),
        FAMILY.optional(),
        figure("shape", "The shape of the plain law, before the model's terms and the level."),
        figure("scale", "Its scale.", "days"),
        EXTRAPOLATED,
    ),
)


@builds(RESIDUAL_RESOURCE)
def residual_resource(fleet: Fleet) -> Iterator[pl.DataFrame]:
    resources, planned = fleet.table(PART_RESOURCES), next_planned_repairs(fleet)
    coded = {name: fleet.component_ages.collect_schema()[name] for name in ("component", "cohort")}
    laws, start = _laws(fleet).cast(pl.Schema(coded), strict=False), 0
    for batch in fleet.by_batch():
        cars = batch.cars.select("car", "daily_km").join(planned, on="car")
        parts = (
            with_recent_looks(batch)
            .join(cars, on="car", how="left", maintain_order="left")
            .join(
                laws.lazy(),
                on=("component", "cohort", "age_known"),
                how="left",
                maintain_order="left",
            )
            .with_columns(wait_days=days_between(pl.lit(fleet.cutoff), "next_planned_at").clip(0))
            .collect()
        )
        yield _described(fleet, parts.hstack(resources.slice(start, parts.height).collect()))
        start += parts.height


def _laws(fleet: Fleet) -> pl.DataFrame:
    """What each cohort's parts of known and of unknown age rest on, and the median resource."""
    names = sorted(fleet.options.components)
    days = fleet.table(PART_RESOURCES).select("residual_days").collect().to_series()
    medians = {name: days.gather_every(len(names), k).median() for k, name in enumerate(names)}
    keys = ("component", "cohort")
    known = (
        fleet.table(COHORT_HAZARDS)
        .join(fleet.table(FORECAST_LAWS).filter(clock="days"), on=keys, how="left")
        .with_columns(pl.col("basis").fill_null("none"), age_known=True)
    )
    unknown = known.with_columns(**AT_UNKNOWN_AGES, age_known=False)
    return (
        pl.concat([known, unknown])
        .select(
            *keys,
            *("age_known", "family", "shape", "scale"),
            pl.col("status").fill_null("no time at risk"),
            basis=pl.when("is_plain").then("basis").otherwise(pl.lit(HAZARD_MODEL)),
            median_days=pl.col("component").replace_strict(medians, return_dtype=pl.Float64),
        )
        .collect()
    )


def _described(fleet: Fleet, parts: pl.DataFrame) -> pl.DataFrame:
    days, km = pl.col("residual_days"), pl.col("residual_km")
    whole_days = pl.when(days < _LONGEST_DATED_DAYS).then(days).floor().cast(pl.Int32)
    run, measured = pl.col("daily_km"), pl.col("wear_basis") > 0
    return parts.with_columns(
        status=pl.when(measured & days.is_not_null()).then(pl.lit("ok")).otherwise("status"),
        basis=pl.coalesce(pl.lit(pl.Series(WEAR_BASES)).gather("wear_basis"), "basis"),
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
