"""What was done where records might be versions of one another, and where that wants a look."""

from collections.abc import Iterator

import polars as pl

from transforms.file_order import FileOrder
from transforms.fleet import Fleet
from transforms.quality.loading import Row, account

_NAME_THE_ID = 'name the column that identifies a record: columns = { record_id = "..." }'
_FINDINGS = {
    "near_twins": (
        "warning",
        "Records that a later export drops from its period while adding one much like each. If "
        "those are corrections, they now count twice: set replaces_period = true for the source, "
        f"or {_NAME_THE_ID}.",
    ),
    "counted_as_one": (
        "warning",
        "Rows that share a car, a time and a code or kind with another of their file, and were "
        f"taken for versions of one event. If they are different events, {_NAME_THE_ID}.",
    ),
    "counted_as_two": (
        "warning",
        "Rows that share a car, a time and a code or kind with another of their file but disagree "
        f"with it, and count as different events. If they are versions of one, {_NAME_THE_ID}.",
    ),
    "taken_as_correction": (
        "warning",
        "Records that took the place of an earlier file's with the same car, day and code or kind, "
        "but another release, depot or station. If they are different events, only one now counts: "
        f"{_NAME_THE_ID}.",
    ),
    "record_id_repeated": (
        "warning",
        "Rows that share a record_id with another of their file and disagree with it. Only the "
        "last counts, and amounts are not added up. Export a row for each record, or name the "
        'column that dates each version: columns = { recorded_at = "..." }.',
    ),
    "record_id_reused": (
        "warning",
        "Records whose record_id also stands on a plainly different event. Both count. If it is "
        'no lasting id, leave it unread: columns = { record_id = "" }.',
    ),
    "order_unclear": (
        "warning",
        "Records on which two files disagree that came together, with names that give no order. "
        "The first named prevailed. Put dates in the names (2024-01-31), then: "
        "wagonlife rebuild --by-name",
    ),
    "omitted_cars": (
        "warning",
        "Cars of this register that a later one omits. They keep their past, and count as still "
        "running: give each its retired_on. If they never belonged: wagonlife withdraw FILE, "
        "with --earlier if it was written over.",
    ),
    "mostly_replaced": (
        "warning",
        "Records that this file removed under replaces_period, more than it repeated. If it holds "
        "only part of its period, as one depot's, join the parts or drop the setting.",
    ),
    "period_narrowed": (
        "warning",
        "Files that replace only this period, though a few of their records lie outside it. "
        "Earlier records stand there. Look for a mistyped date.",
    ),
    "replaced_by_period": (
        "info",
        "Records that this file lacks in the period it replaces. Counted as superseded.",
    ),
    "dropped_by_later_export": (
        "info",
        "Earlier records that this file lacks in its period. They stay in use, unless the source "
        "sets replaces_period.",
    ),
    "corrected_by_id": (
        "info",
        "Records whose car, time, code or kind this file corrects by record_id. Counted as "
        "superseded.",
    ),
    "in_two_files": (
        "info",
        "Records of a combined export that this log has too. They count once, and here as "
        "superseded.",
    ),
}
_DEPEND_ON_ORDER = ("versions_differ", "corrected_by_id", "replaced_by_period")
_WITHIN_A_FILE = ("counted_as_one", "counted_as_two", "record_id_repeated")
_TOO_FEW_TO_TELL = 3


def version_findings(fleet: Fleet) -> Iterator[Row]:
    files = account(fleet, "files").collect()
    earlier = files.select("source", "name", "loaded_at", "filed_under", earlier_file="file")
    findings = (
        account(fleet, "findings")
        .collect()
        .join(files, on=("source", "file"))
        .join(earlier, on=("source", "earlier_file"), suffix="_earlier")
    )
    check, records = pl.col("check"), pl.col("records")
    removed = records.sum().over("source", "file", "check")
    sweeping = (check == "replaced_by_period") & (removed > pl.col("resent") + _TOO_FEW_TO_TELL)
    outdated = check.is_in(_WITHIN_A_FILE) & (pl.col("current") == 0)
    # A file that was written over, or that repeats others unchanged, is a later export.
    replacing = [name for name, source in fleet.options.sources.items() if source.replaces_period]
    corrects = (check == "taken_as_correction") & (
        (pl.col("name") == pl.col("name_earlier"))
        | (pl.col("resent") > 2 * removed)
        | pl.col("filed_under").is_in(replacing)
    )
    named = findings.filter(check.is_in(list(_FINDINGS)), ~outdated, ~corrects).with_columns(
        check=pl.when(sweeping).then(pl.lit("mostly_replaced")).otherwise(check), detail="name"
    )
    totals = (
        pl.concat([named, _in_unclear_order(findings, files)])
        .group_by("source", "check", "detail")
        .agg(records.sum(), pl.min("example"))
    )
    for source, name, detail, count, example in totals.iter_rows():
        severity, meaning = _FINDINGS[name]
        if name == "period_narrowed" and source != "uncouplings":
            severity = "info"  # A stay that ends in the period may well have begun long before.
        shown = example if name == "period_narrowed" else f"such as {example}"
        yield source, name, f"{detail} ({shown})", count, severity, meaning


def _in_unclear_order(findings: pl.DataFrame, files: pl.DataFrame) -> pl.DataFrame:
    together = findings.filter(
        pl.col("check").is_in(_DEPEND_ON_ORDER),
        pl.col("file") != pl.col("earlier_file"),
        pl.col("loaded_at") == pl.col("loaded_at_earlier"),
    )
    orders = {
        source: FileOrder(files.filter(filed_under=source)["name"])
        for source in together["filed_under"].unique()
    }
    pairs = together.select("filed_under", "filed_under_earlier", "name_earlier", "name").rows()
    unclear = [one != other or not orders[one].precedes(*names) for one, other, *names in pairs]
    return together.filter(pl.Series(unclear, dtype=pl.Boolean)).with_columns(
        check=pl.lit("order_unclear"), detail=pl.format("{} over {}", "name", "name_earlier")
    )
