"""The `input_files` table."""

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.quality.loading import FILE, SOURCE, account
from warehouse.contracts import Column, Table

INPUT_FILES = Table(
    "input_files",
    "An input file and one source that it fed. A combined export feeds several.",
    key=("position", "source"),
    columns=(
        Column("position", "int64", "Its place in the order of loading. Later files supersede."),
        SOURCE,
        FILE,
        Column(
            "status",
            "string",
            "`loaded`, `archived` (since taken from the inbox) and `replaced` (since written over) "
            "files count. `withdrawn`, `discarded` (taken away while failing a gate, or wholly "
            "replaced) and `being written` ones do not.",
        ),
        Column("sha256", "string", "The checksum of its content.", nullable=True),
        Column("size_bytes", "int64", "Its size.", "bytes", nullable=True),
        Column("records_read", "int64", "The records in it, good or bad."),
        Column(
            "records_in_use", "int64", "Those accepted that no later one repeats or supersedes."
        ),
        Column("records_unreadable", "int64", "Those that could not be read."),
        Column("records_unmatched", "int64", "Those whose car is unknown, or was not yet built."),
        Column("warnings", "string", "What was doubtful in reading it.", nullable=True),
    ),
)


@builds(INPUT_FILES)
def input_files(fleet: Fleet) -> pl.LazyFrame:
    warnings = (
        account(fleet, "notes")
        .filter(kind="warning")
        .group_by("file", "source")
        .agg(warnings=pl.col("detail").sort().str.join(" "))
    )
    finished = pl.col("status") != "being written"
    return (
        account(fleet, "files")
        .join(warnings, on=("file", "source"), how="left")
        .with_columns(
            position=pl.col("file").rank("dense"),
            file="name",
            sha256=pl.when(finished).then("sha256"),
            size_bytes=pl.when(finished).then("bytes"),
            records_read="read",
            records_in_use="current",
            records_unreadable="rejected",
            records_unmatched="held",
        )
    )
