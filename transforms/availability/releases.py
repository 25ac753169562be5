"""How far the logs say when cars came back, and so how far availability can be believed."""

import polars as pl

from transforms.fleet import Fleet
from transforms.history.times import month_of
from transforms.totals import cohort_totals
from warehouse.contracts import Column

OK = "ok"
SOME_MISSING = "some releases missing"
TOO_MANY_MISSING = "too many releases missing"
NO_RELEASE_TIMES = "no release times"
_NEGLIGIBLE_MISSING_SHARE = 0.01

RELEASE_STATUS_MEANING = (
    f"`ok`; `{SOME_MISSING}`: over 1% of outages have no usable release, so time out of service is "
    f"understated; `{TOO_MANY_MISSING}` or `{NO_RELEASE_TIMES}`: availability cannot be observed"
)
RELEASE_STATUS = Column("status", "string", f"{RELEASE_STATUS_MEANING}.")
OUTAGES = Column("outages", "int64", "Repairs, and uncouplings that no repair has answered.")
UNTIMED_OUTAGES = Column(
    "untimed_outages", "int64", "Outages of unknown length: no release, or dated only by month."
)

TIMED = (pl.col("ending") != "unknown") & pl.col("exact")
"""Whether an outage's length is known, or known so far."""
OBSERVABLE = pl.col("status").is_in([OK, SOME_MISSING])


def milliseconds(start: pl.Expr | str, end: pl.Expr | str) -> pl.Expr:
    start, end = (pl.col(at) if isinstance(at, str) else at for at in (start, end))
    return (end - start).dt.total_milliseconds()


def count_releases(fleet: Fleet) -> pl.DataFrame:
    """Outages by cohort, month of beginning and kind, with the lengths of those that are timed."""
    month = month_of("seen_from", fleet.history_starts, fleet.cutoff)
    counts = pl.concat(
        batch.outages.group_by("cohort", "repair_kind", month=month)
        .agg(
            outages=pl.len().cast(pl.Int64),
            untimed_outages=(~TIMED).cast(pl.Int64).sum(),
            unended=(pl.col("ending") == "unknown").cast(pl.Int64).sum(),
            released=(TIMED & (pl.col("ending") == "released")).cast(pl.Int64).sum(),
            lasted=(pl.col("ended_at") > pl.col("began_at")).cast(pl.Int64).sum(),
            repair_time=(
                milliseconds(pl.max_horizontal("started_at", "seen_from"), "ended_at")
                * (TIMED & pl.col("started_at").is_not_null())
            ).sum(),
        )
        .collect(engine="streaming")
        for batch in fleet.batches
    )
    logged = pl.col("repair_kind").is_in(fleet.period.kinds_with_releases)
    # A log in which no outage ever took any time has only copied the start into the release.
    logged &= pl.col("lasted").sum() > 0
    return cohort_totals(counts, "month", "repair_kind").with_columns(
        of_unlogged_kind=pl.col("outages") * ~logged
    )


def release_status(fleet: Fleet) -> pl.Expr:
    """The status of rows that have `outages`, `untimed_outages` and `of_unlogged_kind`."""
    untimed, outages = pl.col("untimed_outages"), pl.col("outages")
    return (
        pl.when(pl.lit(not fleet.period.kinds_with_releases) | (pl.col("of_unlogged_kind") > 0))
        .then(pl.lit(NO_RELEASE_TIMES))
        .when(untimed > fleet.options.max_missing_release_share * outages)
        .then(pl.lit(TOO_MANY_MISSING))
        .when(untimed > _NEGLIGIBLE_MISSING_SHARE * outages)
        .then(pl.lit(SOME_MISSING))
        .otherwise(pl.lit(OK))
    )


def null_unless(condition: pl.Expr, *columns: str) -> list[pl.Expr]:
    return [pl.when(condition).then(column) for column in columns]
