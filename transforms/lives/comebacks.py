"""Current repairs after which the car soon failed again."""

from datetime import timedelta

import polars as pl

from transforms.fleet import Fleet
from transforms.history.failures import part_number
from transforms.history.order import in_order, nearest, of_car
from transforms.lives.after_repairs import WINDOW_DAYS
from transforms.threads import each_in_threads
from transforms.totals import ALL

_SOON = timedelta(days=30)


def comebacks(fleet: Fleet) -> pl.DataFrame:
    """By depot and component. Only repairs whose car was then watched for all 30 days count."""
    counts = pl.concat(each_in_threads(_of_batch, fleet.by_batch()))
    return counts.group_by("depot_code", "component").sum()


def _of_batch(fleet: Fleet) -> pl.DataFrame:
    ended, since = pl.col("ended_at"), fleet.cutoff - timedelta(days=WINDOW_DAYS)
    watched = fleet.cars.select("car", "observed_until").collect()
    columns = ("car", "exact", "repair_kind", "depot_code", "ending", "ended_at")
    failures = fleet.failures.filter(ended >= since).select(*columns, "component", "failed_at")
    failures = failures.collect().lazy()
    outages = fleet.outages.filter(ended >= since).with_columns(
        component=pl.lit(ALL, pl.Enum([ALL]))
    )

    def counted(repairs: pl.LazyFrame, unit: pl.Expr) -> pl.DataFrame:
        current = repairs.filter(
            "exact",
            pl.col("repair_kind").is_in(["current_1", "current_2"]),
            pl.col("depot_code").is_not_null(),
            pl.col("ending") != "open",
        ).select("car", "depot_code", "component", "ended_at")
        done = (
            of_car(watched, current.collect(), "observed_until")
            .filter(ended + _SOON <= pl.col("observed_until"))
            .with_columns(car=unit)
        )
        later = failures.filter(pl.col("failed_at") >= since).select("failed_at", car=unit)
        rows = in_order(later.collect(), "failed_at")
        return (
            nearest(done, "ended_at", rows, "failed_at", "strictly after")
            .group_by("depot_code", "component")
            .agg(current_repairs=pl.len(), comebacks=(pl.col("failed_at") <= ended + _SOON).sum())
            .cast({"depot_code": pl.String, "component": pl.String})
        )

    part = part_number(len(fleet.options.components))
    return pl.concat([counted(outages, pl.col("car")), counted(failures, part)])
