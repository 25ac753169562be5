"""Current repairs after which the car soon failed again."""

from datetime import timedelta

import polars as pl

from transforms.fleet import Fleet
from transforms.history.order import in_order, nearest
from transforms.lives.after_repairs import WINDOW_DAYS
from transforms.totals import ALL

_SOON = timedelta(days=30)


def comebacks(fleet: Fleet) -> pl.DataFrame:
    """By depot and component. Only repairs whose car was then watched for all 30 days count."""
    watched = fleet.cars.select("car", "observed_until")
    ended, since = pl.col("ended_at"), fleet.cutoff - timedelta(days=WINDOW_DAYS)

    def counted(repairs: pl.LazyFrame, failures: pl.LazyFrame, component: str) -> pl.DataFrame:
        done = (
            repairs.filter(
                "exact",
                pl.col("repair_kind").is_in(["current_1", "current_2"]),
                pl.col("depot_code").is_not_null(),
                pl.col("ending") != "open",
                ended >= since,
            )
            .join(watched, on="car")
            .filter(ended + _SOON <= pl.col("observed_until"))
            .select("car", "depot_code", after=ended + timedelta(microseconds=1))
            .collect()
        )
        later = in_order(
            failures.filter(pl.col("failed_at") >= since).select("car", "failed_at").collect(),
            "failed_at",
        )
        return (
            nearest(done, "after", later, "failed_at", "after")
            .group_by(pl.col("depot_code").cast(pl.String))
            .agg(
                current_repairs=pl.len(),
                comebacks=(pl.col("failed_at") < pl.col("after") + _SOON).sum(),
            )
            .with_columns(component=pl.lit(component))
        )

    own = {name: fleet.failures.filter(component=name) for name in fleet.options.components}
    return pl.concat(
        [counted(fleet.outages, fleet.failures, ALL), *(counted(f, f, n) for n, f in own.items())]
    )
