"""The forecasts that a run leaves for later runs to score, with the naive ones beside them."""

import hashlib
from collections.abc import Iterable
from datetime import timedelta

import polars as pl

from transforms.availability import AVAILABILITY_FORECAST
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import (
    CAR_RISK,
    DEMAND_DEVIATION,
    DEMAND_LOWER,
    DEMAND_UPPER,
    EXPECTED_DEMAND,
    FAILURE_PROBABILITY,
    PART_RESOURCES,
    PERIOD_START,
    SPARE_PARTS,
    Periods,
    sampled,
)
from transforms.history.times import days_between
from transforms.options.history import expand_codes
from transforms.totals import cohort_totals
from transforms.units import SECONDS_PER_DAY
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, COMPONENT, HORIZON_DAYS
from warehouse.contracts.vocabulary import WHOLE_FLEET

_SCORED_CARS, _CARS_WITH_SCORED_PARTS = 50_000, 10_000
_TRAILING_DAYS = (90, 365)
_DEFINITION = Column(
    "definition", "string", "A digest of the settings that say what is counted. A change voids it."
)
NAIVE_DEMANDS = (
    Column(
        "mean_rate_demand",
        "float64",
        "The naive forecast from the mean rate per car over the whole history.",
        "failures",
    ),
    Column(
        "last_month_demand",
        "float64",
        "The naive forecast from the rate per car in the month before.",
        "failures",
    ),
    *(
        figure(
            f"last_{days}_days_demand",
            f"The same from the {days} days before. Null for a forecast stored without it.",
            "failures",
        )
        for days in _TRAILING_DAYS
    ),
)
AVAILABILITY_FIGURES = (
    Column("expected_availability", "float64", "The serviceable share foreseen.", "share"),
    Column("availability_lower", "float64", "Lower end of its 90% interval.", "share"),
    Column("availability_upper", "float64", "Upper end of that interval.", "share"),
    Column("current_availability", "float64", "The naive forecast: no change.", "share"),
)

KEPT_DEMAND = Table(
    name="kept_demand",
    row="A row of `spare_parts`.",
    key=("component", "cohort", "horizon_days"),
    columns=(
        *(PERIOD_START, HORIZON_DAYS, COMPONENT, COHORT, _DEFINITION),
        *(EXPECTED_DEMAND, DEMAND_LOWER, DEMAND_UPPER, DEMAND_DEVIATION, *NAIVE_DEMANDS),
    ),
    published=False,
)

KEPT_AVAILABILITY = Table(
    name="kept_availability",
    row="A row of `availability_forecast` that has figures.",
    key=("cohort", "horizon_days"),
    columns=(PERIOD_START, HORIZON_DAYS, COHORT, _DEFINITION, *AVAILABILITY_FIGURES),
    published=False,
)

KEPT_CAR_RISK = Table(
    name="kept_car_risk",
    row="A row of `car_risk`, for at most 50,000 cars.",
    key=("car_id", "horizon_days"),
    columns=(PERIOD_START, HORIZON_DAYS, CAR_ID, _DEFINITION, FAILURE_PROBABILITY),
    published=False,
)


KEPT_RESOURCES = Table(
    name="kept_resources",
    row="A row of `residual_resource` that has a resource, for at most 10,000 cars.",
    key=("car_id", "component"),
    columns=(
        *(PERIOD_START, CAR_ID, COMPONENT, _DEFINITION),
        Column("residual_days", "float64", "The resource.", "days"),
        Column("tenth", "int64", "Its tenth among the component's. Equal resources share one."),
    ),
    published=False,
)


def cohort_definition(fleet: Fleet) -> pl.Expr:
    by_cohort = pl.lit(_digest(fleet.options.cohort_by))
    return pl.when(pl.col("cohort") == WHOLE_FLEET).then(pl.lit("")).otherwise(by_cohort)


def demand_definition(fleet: Fleet) -> pl.Expr:
    return _component_definition(fleet) + cohort_definition(fleet)


def resource_definition(fleet: Fleet) -> pl.Expr:
    return _component_definition(fleet) + _digest([repr(fleet.options.residual_probability)])


def _component_definition(fleet: Fleet) -> pl.Expr:
    digests = {
        name: _digest(sorted(expand_codes(component.codes)))
        for name, component in fleet.options.components.items()
    }
    return pl.col("component").replace_strict(digests, default="")


def car_risk_definition(fleet: Fleet) -> pl.Expr:
    components = fleet.options.components.values()
    return pl.lit(_digest(sorted({code for c in components for code in expand_codes(c.codes)})))


@builds(KEPT_DEMAND)
def kept_demand(fleet: Fleet) -> pl.DataFrame:
    car_days_ahead = pl.col("installed") * pl.col("horizon_days")
    rows = (
        fleet.table(SPARE_PARTS)
        .collect()
        .with_columns(period_start=fleet.cutoff.date(), definition=demand_definition(fleet))
    )
    trailing = (fleet.cutoff - timedelta(days=days) for days in _TRAILING_DAYS)
    starts = (fleet.history_starts, Periods.of(fleet).edges[-2], *trailing)
    for column, since in zip(NAIVE_DEMANDS, starts, strict=True):
        watched = days_between(pl.col("observed_from").clip(since), "observed_until").clip(0)
        # Whole seconds add up alike in any order.
        whole_seconds = (watched * SECONDS_PER_DAY).cast(pl.Int64)
        seconds = fleet.cars.group_by("cohort").agg(seconds=whole_seconds.sum()).collect()
        failures = fleet.failures.filter(pl.col("failed_at") >= since)
        counts = failures.group_by("cohort", "component").len("failures").collect()
        rate = pl.col("failures") / pl.col("seconds") * SECONDS_PER_DAY
        rows = (
            rows.join(cohort_totals(seconds), on="cohort", how="left")
            .join(cohort_totals(counts, "component"), on=["cohort", "component"], how="left")
            .with_columns((rate * car_days_ahead).fill_null(0).fill_nan(0).alias(column.name))
            .drop("seconds", "failures")
        )
    return rows


@builds(KEPT_AVAILABILITY)
def kept_availability(fleet: Fleet) -> pl.LazyFrame:
    return (
        fleet.table(AVAILABILITY_FORECAST)
        .drop_nulls([column.name for column in AVAILABILITY_FIGURES])
        .with_columns(period_start=fleet.cutoff.date(), definition=cohort_definition(fleet))
    )


@builds(KEPT_CAR_RISK)
def kept_car_risk(fleet: Fleet) -> pl.LazyFrame:
    cars = sampled(fleet.cars.filter("in_fleet").select("car_id").collect(), _SCORED_CARS)
    return (
        fleet.table(CAR_RISK)
        .join(cars.lazy(), on="car_id", how="semi")
        .with_columns(
            pl.col("failure_probability").round_sig_figs(4),
            period_start=fleet.cutoff.date(),
            definition=car_risk_definition(fleet),
        )
    )


@builds(KEPT_RESOURCES)
def kept_resources(fleet: Fleet) -> pl.DataFrame:
    present = fleet.cars.filter("in_fleet").select("car_id").with_row_index("position").collect()
    names = sorted(fleet.options.components)
    components = pl.DataFrame({"component": names}).with_row_index("place")
    parts = sampled(present, _CARS_WITH_SCORED_PARTS).join(components, how="cross")
    every = fleet.table(PART_RESOURCES).select("residual_days").collect().to_series()
    days = pl.col("residual_days")
    return (
        parts.with_columns(every.gather(parts["position"] * len(names) + parts["place"]))
        .filter(days > 0)
        .with_columns(
            days.round_sig_figs(3),
            tenth=(10 * (days.rank() - 0.5) / pl.len()).floor().over("component") + 1,
            period_start=fleet.cutoff.date(),
            definition=resource_definition(fleet),
        )
    )


def _digest(words: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(words).encode()).hexdigest()[:8]
