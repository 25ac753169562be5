"""The records of files that were withdrawn, written over, taken away or left unfinished."""

from collections.abc import Iterator

import polars as pl

from transforms.fleet import Fleet
from transforms.quality.loading import Row, account


def file_fates(fleet: Fleet) -> Iterator[Row]:
    files = account(fleet, "files").collect()
    status = pl.col("status")
    omitting = account(fleet, "findings").filter(check="omitted_cars").collect()["file"].to_list()
    cases = {
        "being_written": (
            status == "being written",
            pl.lit(1),
            "warning",
            "Files that were still being written. They are left for the next run.",
        ),
        "discarded": (
            status == "discarded",
            pl.col("read"),
            "info",
            "Records of a file that was taken away while it failed a gate, or was wholly replaced. "
            "None is used.",
        ),
        "withdrawn": (
            status == "withdrawn",
            pl.col("read"),
            "info",
            "Records of a withdrawn file. None is used.",
        ),
        "kept_from_replaced_file": (
            (status == "replaced") & (pl.col("source") != "cars"),
            pl.col("current"),
            "info" if fleet.options.overwritten_records else "warning",
            "Records that only an earlier version of this file held are still in use. If they were "
            "wrong: wagonlife withdraw FILE --earlier. To settle it for every file, set "
            'overwritten_records to "keep" or "drop".',
        ),
        "kept_from_replaced_register": (
            (status == "replaced") & (pl.col("source") == "cars") & ~pl.col("file").is_in(omitting),
            pl.col("current"),
            "info" if fleet.options.overwritten_records == "keep" else "warning",
            "Cars that only an earlier version of this file held. They keep their past, and run "
            "until their retired_on. If they never belonged: wagonlife withdraw FILE --earlier.",
        ),
        "unreadable_in_replaced_file": (
            status == "replaced",
            pl.col("rejected"),
            "info",
            "Unreadable records of an earlier version of this file. Counted as superseded.",
        ),
        "read_under_old_settings": (
            pl.col("outdated"),
            pl.col("current"),
            "warning",
            "Records in use from a file that was read under other settings and is gone. Put it "
            "back in the inbox to have it read again.",
        ),
    }
    for check, (applies, count, severity, meaning) in cases.items():
        counted = files.with_columns(count=count).filter(applies, pl.col("count") > 0)
        totals = counted.group_by("source", "name").agg(pl.col("count").sum())
        for source, name, total in totals.iter_rows():
            yield source, check, name, total, severity, meaning
