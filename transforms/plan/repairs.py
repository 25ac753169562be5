"""The repairs in the logs as the plan counts them, and the failures that each answered."""

import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts import day_of

_OUTAGE = ("car", "repair_kind", "started_at", "ended_at")


def done_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Outages with the `day` of their start. With no log of repairs, each uncoupling is one."""
    begun = pl.col("started_at").is_not_null() | (not fleet.period.answers_logged)
    return _dated(fleet, fleet.outages.filter(begun))


def failures_with_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Each failure with its outage's `cost`, and its `share` of an outage that several had."""
    costs = fleet.outages.group_by(_OUTAGE).agg(pl.col("cost").max())
    return (
        fleet.failures.select(*_OUTAGE, "cohort", "component", "failed_at", "ending")
        .join(costs, on=_OUTAGE, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            pl.col("component", "repair_kind").cast(pl.String), share=1 / pl.len().over(_OUTAGE)
        )
    )


def _dated(fleet: Fleet, outages: pl.LazyFrame) -> pl.LazyFrame:
    return outages.with_columns(
        pl.col("repair_kind").cast(pl.String),
        day=day_of(pl.coalesce("started_at", "began_at"), fleet.cutoff),
    )
