"""The repairs in the logs as the plan counts them, and the failures that each answered."""

from datetime import datetime

import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts import day_of

# In hundredths. It keeps a sum of squares within 128 bits.
_DEAREST = 10**15


def done_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Outages with the `day` of their start. With no log of repairs, each uncoupling is one."""
    return fleet.outages.filter(_is_repair(fleet)).with_columns(
        day=day_of(pl.coalesce("started_at", "began_at"), fleet.cutoff),
    )


def daily_costs(repairs: pl.LazyFrame, *keys: str) -> pl.DataFrame:
    """By whole `day`, in order: the `repairs`, those `costed`, the sum `paid` and of `squares`."""
    # Whole hundredths add up alike in any order.
    hundredths = (100 * pl.col("cost")).round().cast(pl.Int128)
    return (
        repairs.select(pl.col("day").floor().cast(pl.Int32), *keys, paid=hundredths)
        .with_columns(
            squares=pl.col("paid").clip(-_DEAREST, _DEAREST)
            * pl.col("paid").clip(-_DEAREST, _DEAREST)
        )
        .group_by("day", *keys)
        .agg(pl.sum("paid", "squares"), repairs=pl.len(), costed=pl.col("paid").count())
        .with_columns(pl.col("paid") / 100, pl.col("squares") / 100**2)
        .sort("day", *keys)
        .collect()
    )


def failures_with_repairs(fleet: Fleet, since: datetime) -> pl.LazyFrame:
    """Each failure with its `share` of the repair that answered it: 0 if it had none."""
    recent = fleet.failures.filter(pl.col("failed_at") >= since)
    return recent.with_columns(share=_is_repair(fleet) / pl.col("failed_together"))


def _is_repair(fleet: Fleet) -> pl.Expr:
    return pl.col("started_at").is_not_null() | (not fleet.period.answers_logged)
