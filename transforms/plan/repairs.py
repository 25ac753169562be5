"""The repairs in the logs as the plan counts them, and the failures that each answered."""

from datetime import datetime

import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts import day_of

_OUTAGE = ("car", "repair_kind", "started_at", "ended_at")


def done_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Outages with the `day` of their start. With no log of repairs, each uncoupling is one."""
    return fleet.outages.filter(_is_repair(fleet)).with_columns(
        pl.col("repair_kind").cast(pl.String),
        day=day_of(pl.coalesce("started_at", "began_at"), fleet.cutoff),
    )


def failures_with_repairs(fleet: Fleet, since: datetime) -> pl.DataFrame:
    """Each failure with its repair's `cost`, and its `share` of that repair: 0 if it had none."""

    def of_batch(batch: Fleet) -> pl.DataFrame:
        outages = batch.outages.filter(pl.col("ended_at") >= since)
        return (
            batch.failures.filter(pl.col("failed_at") >= since)
            .select(*_OUTAGE, "cohort", "component", "failed_at", "ending")
            .join(
                outages.group_by(_OUTAGE).agg(pl.col("cost").max()),
                on=_OUTAGE,
                how="left",
                nulls_equal=True,
                maintain_order="left",
            )
            .with_columns(share=_is_repair(fleet) / pl.len().over(_OUTAGE))
            .drop("started_at", "ended_at")
            .collect()
        )

    return pl.concat(map(of_batch, fleet.by_batch()))


def _is_repair(fleet: Fleet) -> pl.Expr:
    return pl.col("started_at").is_not_null() | (not fleet.period.answers_logged)
