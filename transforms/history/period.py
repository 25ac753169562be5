"""The stretch of time that a run sees, and what the logs as a whole do and do not record."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import polars as pl

from transforms.history.frames import Records
from transforms.history.start import first_covered_day
from transforms.history.times import following, period_end
from transforms.options.history import HistoryOptions
from warehouse.contracts import SOURCES, UserError
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, REPAIR_KINDS

# With fewer records than this, what a log lacks may be chance rather than the way it is kept.
_ENOUGH_TO_TELL = 10


@dataclass(frozen=True)
class Period:
    as_of: date
    starts: datetime
    cutoff: datetime
    """The midnight that ends `as_of`; for logs dated by month, that ends the last whole month."""
    kinds_with_releases: tuple[str, ...]
    """The kinds of repair whose release the logs record."""
    answers_logged: bool
    """Whether the repair log records the repairs that follow failures."""
    longest_open: Mapping[str, timedelta]
    """For a kind whose releases get lost: past this age, lost is likelier than still open."""


def records_of(records: Records, name: str) -> pl.LazyFrame:
    """A source's records, with no rows where the source is absent."""
    rank = {"car": pl.UInt32()} if SOURCES[name].of_cars else {}
    return records.get(name, pl.LazyFrame(schema={**SOURCES[name].schema, **rank}))


def newest_record_on(records: Records, today: date) -> date | None:
    """The last day up to today that the logs cover. A month alone covers all its days."""
    tomorrow = datetime.combine(today + timedelta(days=1), time())
    covered = [
        records_of(records, source)
        .filter(pl.col(column) < tomorrow)
        .group_by("precision")
        .agg(at=pl.col(column).max())
        .select(
            pl.when(pl.col("precision") == "exact")
            .then("at")
            .otherwise(period_end(pl.col("at")) - timedelta(days=1))
            .dt.date()
        )
        for source, column in (
            ("uncouplings", "uncoupled_at"),
            ("repairs", "started_at"),
            ("repairs", "released_at"),
        )
    ]
    newest: date | None = pl.concat(covered).max().collect().item()
    return newest and min(newest, today)


def find_period(records: Records, as_of: date, options: HistoryOptions) -> Period:
    midnight = datetime.combine(as_of + timedelta(days=1), time())
    uncouplings = records_of(records, "uncouplings").filter(pl.col("uncoupled_at") < midnight)
    by_day = (
        uncouplings.group_by("precision", day=pl.col("uncoupled_at").dt.date())
        .len("records")
        .collect(engine="streaming")
    )
    by_month = by_day.group_by("precision", pl.col("day").dt.month_start()).sum()
    latest_precision = by_month.sort("day", "records", "precision")["precision"].last()
    cutoff = _last_whole_period_end(midnight, latest_precision)
    starts_on = options.history_starts or first_covered_day(by_day)
    if starts_on is None:
        raise UserError(
            f"No uncoupling is dated {as_of} or earlier, so the logs have no start. Choose a later "
            "date, or say when they begin in wagonlife.toml: history_starts = YYYY-MM-DD"
        )
    starts = datetime.combine(starts_on, time())
    if starts >= cutoff:
        raise UserError(
            f"The history starts on {starts_on}, which leaves nothing to observe before "
            f"{cutoff:%Y-%m-%d}. Choose a later date, or an earlier history_starts in "
            "wagonlife.toml."
        )

    repairs = (
        records_of(records, "repairs")
        .group_by("repair_kind")
        .agg(
            started=(pl.col("started_at") < cutoff).sum(),
            released=(pl.col("released_at") < cutoff).any(),
            ever_released=pl.col("released_at").is_not_null().any(),
        )
        .collect(engine="streaming")
    )
    unreleased = repairs.filter(~pl.col("released"), pl.col("started") >= _ENOUGH_TO_TELL)
    with_releases = [kind for kind in REPAIR_KINDS if kind not in unreleased["repair_kind"]]
    unplanned = repairs.filter(~pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))["started"].sum()
    too_few_to_tell = by_day["records"].sum() < _ENOUGH_TO_TELL and repairs.height > 0
    return Period(
        as_of=as_of,
        starts=starts,
        cutoff=cutoff,
        kinds_with_releases=tuple(with_releases) if repairs["ever_released"].any() else (),
        answers_logged=unplanned > 0 or too_few_to_tell,
        longest_open=_longest_open(records_of(records, "repairs"), cutoff),
    )


def _longest_open(repairs: pl.LazyFrame, cutoff: datetime) -> dict[str, timedelta]:
    """If a share p of a kind's releases is lost, the length that only p of its repairs exceed."""
    start, release = pl.col("started_at"), pl.col("released_at")
    begun = repairs.filter(start < cutoff, precision="exact")
    released = (release < cutoff).fill_null(False)
    # The car's next repair proves that this one ended, so a release absent here was lost.
    lost = (
        begun.filter(following("started_at", "car") > start)
        .group_by("repair_kind")
        .agg(count=(~released).sum(), share=(~released).mean())
        .filter(pl.col("count") >= _ENOUGH_TO_TELL, pl.col("share") < 1)
        .collect()
    )
    return {
        kind: begun.filter(released, repair_kind=kind)
        .select((release - start).quantile(1 - share))
        .collect()
        .item()
        for kind, _, share in lost.iter_rows()
    }


def cut(records: Records, period: Period) -> dict[str, pl.LazyFrame]:
    """The records as they stood at the cut-off: later events and endings do not exist (rule 1)."""

    def past(column: str) -> pl.Expr:
        return pl.col(column) < period.cutoff

    def until_past(*columns: str) -> list[pl.Expr]:
        return [pl.when(past(column)).then(column) for column in columns]

    # What a repair took and cost is written at its release.
    not_released_later = past("released_at").fill_null(True)
    cuts: dict[str, tuple[str, list[pl.Expr]]] = {
        "cars": (
            "built_on",
            until_past("retired_on", "last_depot_repair_on", "last_overhaul_on"),
        ),
        "uncouplings": ("uncoupled_at", []),
        "repairs": (
            "started_at",
            [pl.when(not_released_later).then(c) for c in ("released_at", "labour_hours", "cost")],
        ),
        "states": ("started_at", until_past("ended_at")),
        "mileage": ("read_on", []),
        "measurements": ("measured_at", []),
    }
    return dict(records) | {
        name: records[name]
        .filter(past(column).fill_null(True) if name == "cars" else past(column))
        .with_columns(endings)
        for name, (column, endings) in cuts.items()
        if name in records
    }


def _last_whole_period_end(midnight: datetime, precision: object) -> datetime:
    # A record dated by its month may lie after any day of that month, so half a month is no use.
    if precision == "month":
        return midnight.replace(day=1)
    return midnight.replace(month=1, day=1) if precision == "year" else midnight
