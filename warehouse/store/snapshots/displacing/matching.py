"""One event in two files: a combined export's, and the same one in a log beside it.

The log's record stands, since it has the true start of a repair, and takes from the export any
values that it lacks.
"""

from datetime import timedelta

import polars as pl

from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS
from warehouse.store.snapshots.displacing.log import Displaced, Log
from warehouse.store.snapshots.layout import scan_parts
from warehouse.store.snapshots.same_key import facts_of

_LONGEST_WAIT = timedelta(days=180)


def match_combined(log: Log, displaced: Displaced) -> None:
    if len({file.number in log.job.combined for file in log.job.files}) < 2:
        return
    key, first, fillings = log.source.key, 0, []
    facts = [name for name in facts_of(log.source) if name != "precision"]
    # No car's records straddle two parts.
    for part in sorted((log.folder / "current").iterdir()):
        rows = scan_parts(part.parent, part).with_row_index("row", offset=first).collect()
        first += rows.height
        rows = rows.filter(displaced.stands).with_columns(at=key[1], code=key[2])
        exported, logged = rows.filter("combined"), rows.filter(~pl.col("combined"))
        match = _same_repairs if log.source.name == "repairs" else _same_uncouplings
        pairs = match(
            exported, logged.rename(lambda name: name if name == "car" else f"{name}_log")
        )
        displaced.add("in_two_files", pairs.with_columns(by="file_log"))
        adds = pl.any_horizontal(
            pl.col(f"{n}_log").is_null() & pl.col(n).is_not_null() for n in facts
        )
        if "released_at" in facts:
            pairs = pairs.with_columns(pl.col("released_at").clip(pl.col("at_log")))
        fillings.append(pairs.filter(adds).select(pl.col("row_log").alias("row"), *facts))
    displaced.fillings = pl.concat(fillings).unique("row", keep="first", maintain_order=True)


def _same_uncouplings(exported: pl.DataFrame, logged: pl.DataFrame) -> pl.DataFrame:
    pairs = exported.join(
        logged, left_on=("car", "code", _day("at")), right_on=("car", "code_log", _day("at_log"))
    )
    return _closest(pairs.with_columns(apart=_apart("at")), "apart")


def _same_repairs(exported: pl.DataFrame, logged: pl.DataFrame) -> pl.DataFrame:
    """A car is in one place at a time, so stays that overlap and are of one kind are one repair."""
    later = pl.when(pl.col("at").shift(-1) > pl.col("at")).then(pl.col("at").shift(-1))
    exported = exported.with_columns(next_at=later.backward_fill().over("car"))
    neighbours = [
        exported.select("row", "car", "code", "at").join_asof(
            logged.select("row_log", "car", "at_log", code="code_log"),
            left_on="at",
            right_on="at_log",
            by=("car", "code"),
            strategy=side,
            check_sortedness=False,
        )
        for side in ("backward", "forward")
    ]
    same_day = [
        exported.select("row", "car", day=_day(name)).join(
            logged.select("row_log", "car", day=_day(f"{name}_log")), on=("car", "day")
        )
        for name in ("at", "released_at")
    ]
    candidates = pl.concat(each.select("row", "row_log") for each in (*neighbours, *same_day))
    pairs = candidates.unique().join(exported, on="row").join(logged.drop("car"), on="row_log")

    start, logged_start = pl.col("at"), pl.col("at_log")
    # With no release, an exported repair is the next that the log has, before the car's next stay.
    in_time = (logged_start <= _end_of("released_at")).fill_null(
        (logged_start <= start + _LONGEST_WAIT) & (logged_start < pl.col("next_at")).fill_null(True)
    )
    not_over = (start <= _end_of("released_at_log")).fill_null(_day("at") <= _day("at_log"))
    planned = [pl.col(name).is_in(PLANNED_REPAIR_KINDS) for name in ("code", "code_log")]
    released_together = _day("released_at") == _day("released_at_log")
    to_the_minute = (_apart("released_at") == timedelta(0)) & ~_is_by_day("released_at")
    same_kind = pl.col("code") == pl.col("code_log")
    alike = same_kind | to_the_minute | (released_together & (planned[0] == planned[1]))
    pairs = pairs.filter(in_time, not_over, alike).with_columns(
        other_kind=~same_kind, releases_apart=_apart("released_at"), apart=_apart("at")
    )
    closest = _closest(pairs, "other_kind", "releases_apart", "apart")
    # An export has a row for each uncoupling, and one repair may have answered several.
    further = pairs.join(
        closest, on=("row_log", "code", "released_at"), how="semi", nulls_equal=True
    )
    further = further.filter(pl.col("released_at").is_not_null()).sort("row", "row_log")
    return pl.concat([closest, further]).unique("row", keep="first", maintain_order=True)


def _closest(pairs: pl.DataFrame, *distances: str) -> pl.DataFrame:
    """The pairs in which no record has two partners, the closest first."""
    left, chosen = pairs.sort(*distances, "row", "row_log", nulls_last=True), [pairs.clear()]
    while left.height:
        best = left.filter(pl.col("row").is_first_distinct(), pl.col("row_log").is_first_distinct())
        chosen.append(best)
        for name in ("row", "row_log"):
            left = left.filter(~pl.col(name).is_in(best[name].implode()))
    return pl.concat(chosen)


def _day(name: str) -> pl.Expr:
    return pl.col(name).dt.date()


def _is_by_day(name: str) -> pl.Expr:
    return pl.col(name) == pl.col(name).dt.truncate("1d")


def _end_of(name: str) -> pl.Expr:
    """A date with no time of day lasts until its end."""
    return pl.col(name) + pl.duration(seconds=_is_by_day(name) * 86_399)


def _apart(name: str) -> pl.Expr:
    return (pl.col(name) - pl.col(f"{name}_log")).abs()
