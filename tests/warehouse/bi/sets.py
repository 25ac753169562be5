"""Small published sets, from rows given in the test."""

from dataclasses import replace
from datetime import date

import polars as pl

from warehouse.contracts import Column, Table, figure
from warehouse.publishing import Provenance, publish
from warehouse.publishing.parquet import write_table

FIRST, SECOND = date(2024, 1, 31), date(2024, 2, 29)
PROVENANCE = Provenance(version="1", fingerprint="", settings={}, input_files=[])
NOTES = Table(
    "notes",
    "A note.",
    key=("number",),
    columns=(
        Column("number", "int64", "Its number."),
        Column("text", "string", "What it says.", nullable=True),
        figure("weight", "How much it matters.", "share"),
    ),
    accumulates=True,
)
COPIES = replace(NOTES, name="copies", accumulates=False)


def notes(*texts):
    rows = [(number, text, number / 8) for number, text in enumerate(texts, 1)]
    return pl.DataFrame(rows, NOTES.schema, orient="row")


def write_tables(folder, tables, as_of=FIRST):
    folder.mkdir(exist_ok=True)
    for table, rows in tables.items():
        write_table(table, [table.conform(rows)], as_of, folder / f"{table.name}.parquet")
    return folder


def publish_tables(home, tables, as_of=FIRST):
    staging = write_tables(home / "staging", tables, as_of)
    left_out = {"stock": "needs files in inbox/parts"}
    publish(staging, home / "published", as_of, PROVENANCE, tables=tables, left_out=left_out)
    return home / "published"
