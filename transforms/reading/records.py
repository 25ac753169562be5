"""From a file to chunks of records."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from transforms.options.reading import ReadingOptions
from transforms.reading.chunk import Chunk
from transforms.reading.table import cells_of
from warehouse.contracts import Source, UserError


def read_file(
    path: Path, source: Source, options: ReadingOptions, *, name: str | None = None
) -> Iterator[Chunk]:
    """The records of a file filed under `source`. Messages call the file `name`.

    A `UserError` may come after some chunks, which are then to be discarded.
    """
    section = options.of_source(source.name)
    cells = cells_of(path)
    written = cells.select(pl.concat_str(pl.exclude("line").fill_null(""), separator=","))
    values, faults = {}, []
    for column in source.columns:
        header = section.columns.get(column.name, column.name)
        if header not in cells.columns and not column.nullable:
            raise UserError(f"{name or path}: no column for {column.name}.")
        text = pl.col(header) if header in cells.columns else pl.lit(None, pl.String)
        if column.name == "fault_code":
            text = text.fill_null("0")
        value = text.cast(column.dtype, strict=False) if column.type != "bool" else text == "true"
        if column.type in ("date", "timestamp"):
            spelt = text.str.replace("T", " ")
            value = pl.coalesce(
                spelt.str.to_datetime(form, time_unit="us", strict=False)
                for form in ("%F %T%.f", "%F %R", "%F")
            ).cast(column.dtype)
        values[column.name] = value
        unread = value.is_null() & (text.is_not_null() | (not column.nullable))
        faults.append(pl.when(unread).then(pl.lit(f"{column.name} cannot be read")))
    if source.dated_by:
        values["precision"] = pl.lit(section.date_precision or "exact")
    others = [c for c in cells.columns if c not in {*values, "line"} and source.keeps_other_columns]
    frame = cells.with_columns(**values, reason=pl.coalesce(faults), record=written.to_series())
    good = pl.col("reason").is_null()
    yield Chunk(
        source,
        frame.filter(good).select(*values, "line", *others),
        frame.filter(~good).select("line", "reason", "record"),
        {},
        {},
        lambda lines: frame["record"].gather(lines - 2),
    )
