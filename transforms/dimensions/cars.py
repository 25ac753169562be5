"""The dimensions of cars and of their cohorts."""

import polars as pl

from transforms.builder import builds
from transforms.dimensions.keys import with_distinct_keys
from transforms.fleet import Fleet
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts import SOURCES, Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, WRITTEN_AS
from warehouse.contracts.vocabulary import WHOLE_FLEET

_REGISTER = {column.name: column for column in SOURCES["cars"].columns}

DIM_CARS = Table(
    name="dim_cars",
    row="A car that the logs cover for any time, retired or not.",
    key=("car_id",),
    columns=(
        CAR_ID,
        COHORT,
        *(_REGISTER[name] for name in ("car_type", "model", "builder", "built_on", "retired_on")),
        Column("in_fleet", "bool", "Whether it is in the fleet on the run's date."),
        figure(
            "age_years",
            "The time since its build. Null if retired, or if that is unknown.",
            "years",
        ),
        Column("observed_from", "date", "When the logs begin to cover it."),
        figure("daily_km", "The register's mean run, else the odometer's.", "km/day"),
        WRITTEN_AS,
    ),
)

DIM_COHORTS = Table(
    name="dim_cohorts",
    row="A cohort, or the whole fleet.",
    key=("cohort",),
    columns=(
        COHORT,
        Column("is_total", "bool", "True for `all`. Never add its rows to the other cohorts'."),
        Column("cars", "int64", "Cars in the fleet on the run's date.", "cars"),
        Column("observed_cars", "int64", "Cars that the logs cover, retired ones too.", "cars"),
        figure("mean_age_years", "The mean age of the cars in the fleet.", "years"),
        WRITTEN_AS,
    ),
)


@builds(DIM_CARS)
def dim_cars(fleet: Fleet) -> pl.DataFrame:
    cars = fleet.cars.with_columns(age_years=_age_days(fleet) / DAYS_PER_YEAR)
    return with_distinct_keys(cars.select(DIM_CARS.schema.names()[:-1]), "car_id")


@builds(DIM_COHORTS)
def dim_cohorts(fleet: Fleet) -> pl.DataFrame:
    own = (
        fleet.cars.group_by("cohort")
        .agg(
            cars=pl.col("in_fleet").sum(),
            observed_cars=pl.len(),
            age_days=_age_days(fleet).sum(),
            aged=_age_days(fleet).count(),
        )
        .cast({"cohort": pl.String})
    )
    counted = pl.concat([own, own.sum().with_columns(cohort=pl.lit(WHOLE_FLEET))])
    # A stored forecast may be of a cohort that a corrected register no longer has.
    past = [
        rows.select("cohort").unique()
        for rows in fleet.tables.values()
        if {"made_on", "cohort"} <= set(rows.collect_schema())
    ]
    cohorts = (
        pl.concat([counted, *past], how="diagonal")
        .group_by("cohort")
        .sum()
        .with_columns(
            is_total=pl.col("cohort") == WHOLE_FLEET,
            mean_age_years=pl.col("age_days") / pl.col("aged") / DAYS_PER_YEAR,
        )
    )
    return with_distinct_keys(cohorts, "cohort", pl.col("observed_cars") == 0)


def _age_days(fleet: Fleet) -> pl.Expr:
    return pl.when("in_fleet", "built_known").then(
        (fleet.cutoff - pl.col("built_at")).dt.total_days()
    )
