"""The `quarantine` table."""

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.quality.loading import FILE, SOURCE, account
from warehouse.contracts import Column, Table

QUARANTINE = Table(
    "quarantine",
    "A record that no table uses, with the reason and where to find it.",
    key=("source", "file", "line", "occurrence"),
    columns=(
        SOURCE,
        FILE,
        Column(
            "part", "string", "The sheet or archive member, if there are several.", nullable=True
        ),
        Column("line", "int64", "The line or sheet row on which the record starts, from 1."),
        Column("occurrence", "int64", "1, or more where several records have this file and line."),
        Column(
            "kind",
            "string",
            "`unreadable`; `unknown_car`, admitted once the register has the car; or "
            "`before_build`, admitted if the register's build date is corrected.",
        ),
        Column("reason", "string", "What is wrong with the record."),
        Column("record", "string", "The record as it was written.", nullable=True),
    ),
)


@builds(QUARANTINE)
def quarantine(fleet: Fleet) -> pl.LazyFrame:
    names = account(fleet, "files").select("file", "name").unique()
    return (
        account(fleet, "quarantine")
        .join(names, on="file")
        .sort("file", "part", "line", "reason", "record")
        .with_columns(file="name")
        .with_columns(occurrence=pl.int_range(1, pl.len() + 1).over("source", "file", "line"))
    )
