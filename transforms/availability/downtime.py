"""Where the time is lost: waiting and repair by component, kind of repair and depot."""

from collections.abc import Iterable

import polars as pl

from transforms.availability.observed import AVAILABILITY
from transforms.availability.releases import (
    OBSERVABLE,
    OUTAGES,
    RELEASE_STATUS_MEANING,
    TIMED,
    UNTIMED_OUTAGES,
    milliseconds,
    null_unless,
    release_status,
)
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.totals import cohort_totals
from transforms.units import MILLISECONDS_PER_DAY
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT, DEPOT_CODE, REPAIR_KIND

NO_DEPOT = "unknown"
NONE_RELEASED = "none released"

_TOTALS = (
    figure("waiting_days", "From uncoupling to the repair's start.", "car-days"),
    figure("repair_days", "From the repair's start to release.", "car-days"),
    figure("downtime_days", "Both together, over the timed outages.", "car-days"),
)
_MEANS = (
    figure("mean_wait_days", "Waiting ÷ waits that have ended.", "days"),
    figure("mean_repair_days", "Repair time ÷ releases.", "days"),
    figure(
        "mean_time_to_repair_days",
        "MTTR, waiting included: downtime ÷ releases, so open outages count as censored.",
        "days",
    ),
)
_MEASURES = (
    OUTAGES,
    Column("open_outages", "int64", "Outages not over when observation ended."),
    UNTIMED_OUTAGES,
    *_TOTALS,
    *_MEANS,
)
_MEAN_TIME_BETWEEN = figure(
    "mean_time_between_failures_days",
    "MTBF: the cohort's running car-days ÷ these outages.",
    "days",
)
_STATUS = Column(
    "status", "string", f"{RELEASE_STATUS_MEANING}; `{NONE_RELEASED}`: there are no means yet."
)

DOWNTIME_BY_COMPONENT = Table(
    name="downtime_by_component",
    row="A component that has failed in a cohort. An outage counts in full for each that failed.",
    key=("cohort", "component"),
    columns=(COHORT, COMPONENT, *_MEASURES, _MEAN_TIME_BETWEEN, _STATUS),
    accumulates=True,
)
DOWNTIME_BY_REPAIR_KIND = Table(
    name="downtime_by_repair_kind",
    row="A kind of repair that a cohort has had. Repairs that overlap each count in full.",
    key=("cohort", "repair_kind"),
    columns=(COHORT, REPAIR_KIND, *_MEASURES, _MEAN_TIME_BETWEEN, _STATUS),
    accumulates=True,
)
DOWNTIME_BY_DEPOT = Table(
    name="downtime_by_depot",
    row=f"A cohort's repairs of one kind at one depot, which is `{NO_DEPOT}` where none is named.",
    key=("cohort", "depot_code", "repair_kind"),
    columns=(COHORT, DEPOT_CODE, REPAIR_KIND, *_MEASURES, _STATUS),
)


@builds(DOWNTIME_BY_COMPONENT, DOWNTIME_BY_REPAIR_KIND, DOWNTIME_BY_DEPOT)
def downtime(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    failures = (batch.failures.with_columns(seen_from="failed_at") for batch in fleet.batches)
    by_depot = _totals((batch.outages for batch in fleet.batches), "depot_code", "repair_kind")
    by_depot = by_depot.with_columns(pl.col("depot_code").fill_null(NO_DEPOT))
    return {
        DOWNTIME_BY_COMPONENT: _measures(fleet, _totals(failures, "component"), "component"),
        DOWNTIME_BY_REPAIR_KIND: _measures(fleet, by_depot.drop("depot_code"), "repair_kind"),
        DOWNTIME_BY_DEPOT: _measures(fleet, by_depot, "depot_code", "repair_kind"),
    }


def _totals(batches: Iterable[pl.LazyFrame], *keys: str) -> pl.DataFrame:
    # A car that has not reached the shop is waiting still.
    wait_ends = pl.max_horizontal(pl.coalesce("started_at", "ended_at"), "seen_from")
    terms = {
        "outages": pl.col("ending").is_not_null(),
        "open_outages": pl.col("ending") == "open",
        "untimed_outages": ~TIMED,
        "waits_ended": TIMED & (pl.col("started_at") >= pl.col("seen_from")),
        "released": TIMED & (pl.col("ending") == "released"),
        "waiting": milliseconds("seen_from", wait_ends) * TIMED,
        "repair": milliseconds(wait_ends, "ended_at") * TIMED,
    }
    return pl.concat(
        outages.select("cohort", *keys, **{name: t.cast(pl.Int64) for name, t in terms.items()})
        .group_by("cohort", *keys)
        .sum()
        .collect(engine="streaming")
        for outages in batches
    )


def _measures(fleet: Fleet, totals: pl.DataFrame, *keys: str) -> pl.DataFrame:
    running = fleet.table(AVAILABILITY).select("cohort", "running_days").collect()
    waiting, repair = (pl.col(name) / MILLISECONDS_PER_DAY for name in ("waiting", "repair"))
    untimed = pl.col("untimed_outages")
    return (
        cohort_totals(totals, *keys)
        .join(running, on="cohort")
        .with_columns(of_unlogged_kind=untimed == pl.col("outages"))
        .with_columns(
            status=release_status(fleet),
            waiting_days=waiting,
            repair_days=repair,
            downtime_days=waiting + repair,
            mean_wait_days=waiting / pl.col("waits_ended"),
            mean_repair_days=repair / pl.col("released"),
            mean_time_to_repair_days=(waiting + repair) / pl.col("released"),
            mean_time_between_failures_days=pl.col("running_days") / pl.col("outages"),
        )
        .with_columns(
            *null_unless(OBSERVABLE, *(column.name for column in (*_TOTALS, *_MEANS))),
            status=pl.when(OBSERVABLE & (pl.col("released") == 0))
            .then(pl.lit(NONE_RELEASED))
            .otherwise("status"),
        )
    )
