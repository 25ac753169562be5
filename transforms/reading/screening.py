"""Which rows of a block may be no record, and which belong to another source."""

from collections.abc import Mapping

import polars as pl

from transforms.reading.asides import is_label
from transforms.reading.assembly import Assembled
from transforms.reading.files import Block
from transforms.reading.layout import Layout
from transforms.reading.values import Parsed


def suspect_rows(layout: Layout, block: Block, own: Assembled) -> pl.Series:
    """The rows that may be no records. Few of a car's are, and only those are looked into."""
    if not layout.sources[0].of_cars:
        return pl.repeat(True, block.cells.height, eager=True)
    suspects = is_label(own.frame["car_id"])
    if "built_on" in own.frame.columns and own.frame["built_on"].has_nulls():
        # With no date to fail on, a footer would pass for a car.
        unlike_an_id = ~own.frame["car_id"].str.contains(r"^\p{L}*[ ._/-]?\d[\w -]*$")
        near = block.lines <= layout.header.last_line + 3
        numbering = near & (own.frame["car_id"] == "1")
        suspects |= (own.frame["built_on"].is_null() & (unlike_an_id | numbering)).fill_null(False)
    for faults in (block.faults, *own.faults):
        if faults is not None:
            suspects |= faults.is_not_null()
    for spoilt in own.spoilt:
        suspects |= spoilt
    return suspects


def absent_rows(
    layout: Layout, block: Block, columns: Mapping[str, Parsed]
) -> dict[str, pl.Series]:
    """For each source of a combined export, the rows that hold only the others' records."""
    if len(layout.sources) == 1:
        return {}
    telling = {
        "cars": ["built_on"],
        "uncouplings": ["uncoupled_at", "fault_code"],
        "repairs": ["started_at", "released_at"],
    }
    if "started_at" not in layout.positions:
        telling["repairs"][0] = "repair_kind"
    names = [source.name for source in layout.sources]
    holds = pl.select(
        pl.any_horizontal(pl.lit(columns[column].filled) for column in telling[name]).alias(name)
        for name in names
    )
    absent = {name: ~holds[name] for name in names}
    # A row that holds nothing is rejected once, under the file's own source.
    absent[layout.sources[0].name] &= holds.select(pl.any_horizontal(pl.all())).to_series()
    if layout.sources[0].name == "cars":
        del absent["cars"]
    if block.faults is not None:
        return {name: rows & block.faults.is_null() for name, rows in absent.items()}
    return absent
