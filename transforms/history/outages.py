"""Matching each uncoupling with the repair that answers it, and deciding when each repair ended."""

from datetime import timedelta

import numpy as np
import polars as pl

from transforms.history.checks import counted
from transforms.history.faults import SCHEDULE_CODES
from transforms.history.frames import ENDING, REPAIR_KIND
from transforms.history.order import in_order, nearest, of_car, running_latest
from transforms.history.period import Period
from transforms.history.times import closes_run, following, opens_run
from transforms.options.history import HistoryOptions
from warehouse.contracts.vocabulary import REPAIR_KINDS

_OUTAGE_COLUMNS = (
    "outage",
    "car",
    "repair_kind",
    "began_at",
    "uncoupled",
    "station_code",
    "started_at",
    "ended_at",
    "ending",
    "exact",
    "depot_code",
    "labour_hours",
    "cost",
)


def find_outages(
    uncouplings: pl.DataFrame, repairs: pl.DataFrame, period: Period, options: HistoryOptions
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The outages, numbered by row; the `outage` of each car and `uncoupled_at`; and counts."""
    visits = _visits(uncouplings)
    repairs = repairs.drop("built_at", "observed_from", "earliest_at", "latest_at", "precision")
    repairs = _ended(_started_after_uncoupling(repairs, visits), visits, period, options)
    visits = _answered(visits, repairs, period, options)

    first = _first_rows(visits["outage"], repairs.height)
    answering = repairs.hstack(
        visits.select("uncoupled_at", "station_code").rechunk()[first[: repairs.height]]
    ).with_columns(
        began_at=pl.min_horizontal("uncoupled_at", "started_at"),
        uncoupled=pl.col("uncoupled_at").is_not_null(),
    )
    unanswered = visits[first[repairs.height :]].select(
        "outage",
        "car",
        "station_code",
        "exact",
        repair_kind=pl.when("scheduled")
        .then(pl.lit("depot", REPAIR_KIND))
        .otherwise(pl.lit("current_2", REPAIR_KIND)),
        began_at="uncoupled_at",
        uncoupled=pl.lit(True),
        ended_at=pl.when("waiting").then("observed_until").otherwise("uncoupled_at"),
        ending=pl.when("waiting").then(pl.lit("open", ENDING)).otherwise(pl.lit("unknown", ENDING)),
    )
    outages = pl.concat([answering.select(_OUTAGE_COLUMNS), unanswered], how="diagonal").rechunk()

    busy_until = pl.col("busy_until").shift(1)
    overlapping = ~opens_run("car") & (pl.col("started_at") < busy_until)
    checks = counted(
        uncouplings_waiting=visits["waiting"].sum(),
        uncouplings_unanswered=(~visits["answered"] & ~visits["waiting"]).sum(),
        repairs_open=(repairs["ending"] == "open").sum(),
        repairs_without_release=(repairs["ending"] == "unknown").sum(),
        repairs_overlapping=repairs.select(overlapping.sum()).item(),
        repairs_dated_before_uncoupling=repairs["moved"].sum(),
    )
    return outages, visits.select("car", "uncoupled_at", "outage"), checks


def _first_rows(numbers: pl.Series, at_least: int) -> pl.Series:
    """For each number from 0, the first row that has it; null where none does."""
    values = numbers.to_numpy()
    first = np.full(max(at_least, int(values.max(initial=0)) + (values.size > 0)), values.size)
    np.minimum.at(first, values, np.arange(values.size))
    rows = pl.Series(first.astype(np.uint32))
    return pl.select(pl.when(rows < values.size).then(rows)).to_series()


def _visits(uncouplings: pl.DataFrame) -> pl.DataFrame:
    """One row for a car and a moment, however many codes were written on separate rows."""
    return (
        uncouplings.with_columns(scheduled=pl.col("fault_code").is_in(SCHEDULE_CODES))
        .select("car", "uncoupled_at", "scheduled", "station_code", "exact", "observed_until")
        # A schedule code goes first, since it tells what kind of repair the car waits for.
        .pipe(lambda rows: pl.concat([rows.filter("scheduled"), rows.filter(~pl.col("scheduled"))]))
        .pipe(in_order, "uncoupled_at")
        .filter(opens_run("car", "uncoupled_at"))
    )


def _started_after_uncoupling(repairs: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    """A repair dated by day alone reads as 00:00, before that day's uncoupling that it answers."""
    start, release = pl.col("started_at"), pl.col("released_at")
    by_day = (start == start.dt.truncate("1d")) & (release == release.dt.truncate("1d")).fill_null(
        True
    )
    days = repairs.filter(by_day, "exact").select("car", "started_at").unique()
    if days.is_empty():
        return repairs.with_columns(moved=False)
    same_day = (
        of_car(days.select("car").unique(), visits)
        .filter("exact")
        .select("car", "uncoupled_at", started_at=pl.col("uncoupled_at").dt.truncate("1d"))
        .join(days, on=["car", "started_at"], how="semi")
        .group_by("car", "started_at")
        .agg(pl.col("uncoupled_at").max())
    )
    few = (
        repairs.select("car", "started_at")
        .with_row_index("row")
        .filter(repairs.select(by_day).to_series())
    )
    few = few.join(same_day, on=["car", "started_at"])
    uncoupled_at = (
        few["uncoupled_at"].clear(repairs.height).scatter(few["row"], few["uncoupled_at"])
    )
    return (
        repairs.with_columns(uncoupled_at)
        .with_columns(moved=(by_day & (pl.col("uncoupled_at") > start)).fill_null(False))
        .with_columns(started_at=pl.when("moved").then("uncoupled_at").otherwise(start))
        .with_columns(released_at=release.clip(start))
        .drop("uncoupled_at")
    )


def _ended(
    repairs: pl.DataFrame, visits: pl.DataFrame, period: Period, options: HistoryOptions
) -> pl.DataFrame:
    """Repairs in order, with an `ending`. One with no release is open unless the car ran again."""
    start, release = pl.col("started_at"), pl.col("released_at")
    repairs = in_order(repairs, "started_at")
    last_visit = visits.select("car", last_uncoupled_at="uncoupled_at").filter(closes_run("car"))
    last_visit = (
        repairs.select("car")
        .filter(closes_run("car"))
        .join(last_visit, on="car", how="left", maintain_order="left")
    )
    last_start = pl.when(closes_run("car")).then(start).backward_fill()
    ran_again = (last_start > start) | (
        pl.col("last_uncoupled_at") > start + timedelta(days=options.same_visit_days)
    ).fill_null(False)
    by_kind = pl.Series(map(period.longest_open.get, REPAIR_KINDS), dtype=pl.Duration("us"))
    longest = pl.lit(by_kind).gather(pl.col("repair_kind").to_physical())
    likely_lost = (pl.col("observed_until") - start > longest).fill_null(False)
    unlogged = (
        ran_again | likely_lost | ~pl.col("repair_kind").is_in(list(period.kinds_with_releases))
    )
    ending = (
        pl.when(~pl.col("exact") | (release.is_null() & unlogged))
        .then(pl.lit("unknown", ENDING))
        .when(release <= pl.col("observed_until"))
        .then(pl.lit("released", ENDING))
        .otherwise(pl.lit("open", ENDING))
    )
    return (
        of_car(last_visit, repairs, "last_uncoupled_at")
        .with_columns(ending=ending)
        .with_columns(
            ended_at=pl.when(ending="unknown")
            .then(start)
            .otherwise(pl.min_horizontal(release, "observed_until"))
        )
        .pipe(lambda rows: rows.with_columns(busy_until=running_latest(rows, pl.col("ended_at"))))
        .with_row_index("outage")
    )


def _answered(
    visits: pl.DataFrame, repairs: pl.DataFrame, period: Period, options: HistoryOptions
) -> pl.DataFrame:
    """Each visit's outage: the repair under way, else the next one, else an outage of its own."""
    at = pl.col("uncoupled_at")
    # Of the repairs begun so far, only the one that ends last can still be under way.
    begun = repairs.select(
        "car", "busy_until", begun="outage", begun_at="started_at", begun_until="ended_at"
    ).filter(pl.col("begun_until") == pl.col("busy_until"))
    coming = repairs.select("car", coming="outage", coming_at="started_at")
    matched = nearest(visits, "uncoupled_at", begun, "begun_at", "before")
    matched = nearest(matched, "uncoupled_at", coming, "coming_at", "after")

    under_way = ((pl.col("begun_until") > at) | (pl.col("begun_at") == at)).fill_null(False)
    # An uncoupling long after another shows that the car ran, though no repair came in between.
    gap = following("uncoupled_at", "car", "coming") - at
    ran_again = (
        pl.when(gap > timedelta(days=options.same_visit_days))
        .then(True)
        .when(gap.is_null())
        .then(False)
        .backward_fill()
    )
    may_wait = ~ran_again & ~under_way & pl.col("exact") & period.answers_logged
    wait = pl.coalesce("coming_at", "observed_until") - at
    waits = may_wait & (wait <= timedelta(days=options.max_wait_days))
    opens_outage = pl.col("repair").is_null() & (opens_run("car", "waiting") | ~pl.col("waiting"))
    own_outage = repairs.height + opens_outage.cum_sum().cast(pl.Int64) - 1
    return (
        matched.with_columns(under_way=under_way, waits=waits)
        .with_columns(
            repair=pl.when("under_way").then("begun").when("waits").then("coming"),
            waiting=pl.col("waits") & pl.col("coming").is_null(),
        )
        .with_columns(
            answered=pl.col("repair").is_not_null(),
            outage=pl.coalesce("repair", own_outage).cast(repairs.schema["outage"]),
        )
    )
