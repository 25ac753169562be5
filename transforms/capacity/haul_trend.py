"""The exponential trend of each station's daily uncouplings, for the paper's haul model."""

import polars as pl

from estimators.siting.haul import fit_trends
from transforms.builder import builds
from transforms.capacity.window import recent_window
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import STATION_CODE

HAUL_TREND = Table(
    "haul_trend",
    "A station with recent uncouplings: f(x) = level·exp(growth·x), its share of days with x cars.",
    key=("station_code",),
    columns=(
        STATION_CODE,
        Column("status", "string", "`ok`, `too little data`, or `no trend`: all days are alike."),
        Column("days", "int64", "The days counted."),
        Column("uncouplings", "int64", "Cars uncoupled here on those days."),
        Column("mean_count", "float64", "M: the mean daily count.", "cars/day"),
        Column("peak_count", "int64", "The count on its day of most uncouplings."),
        figure("level", "f(0), as `wagonlife calc haul --level` takes it."),
        figure("growth", "As `--growth` takes it. Negative where busy days are rare.", "1/car"),
    ),
)


@builds(HAUL_TREND)
def haul_trend(fleet: Fleet) -> pl.DataFrame:
    window = recent_window(fleet)
    stations = (
        window.uncouplings_by_day.drop_nulls("station_code")
        .group_by("station_code", maintain_order=True)
        .agg(uncouplings=pl.col("cars").sum(), peak_count=pl.col("cars").max())
        .with_columns(days=window.days, mean_count=pl.col("uncouplings") / window.days)
    )
    level, growth = fit_trends(stations["mean_count"], stations["peak_count"])
    enough = pl.col("uncouplings") >= fleet.options.crews.min_repairs
    return stations.with_columns(
        level=pl.when(enough).then(level), growth=pl.when(enough).then(growth)
    ).with_columns(
        status=pl.when(~enough)
        .then(pl.lit("too little data"))
        .when(pl.col("level").is_nan())
        .then(pl.lit("no trend"))
        .otherwise(pl.lit("ok"))
    )
