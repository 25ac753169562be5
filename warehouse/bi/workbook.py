"""A published set as one Excel workbook: its contents, its columns, then a sheet for each table."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from warehouse.bi.contents import list_columns, list_tables
from warehouse.bi.published_set import OpenTable, PublishedSet
from warehouse.bi.sheets import CELL_CHARACTERS, CUT_MARK, Link, Row, Sheets
from warehouse.contracts import UserError
from warehouse.disk import replacing

__all__ = ["LONGEST_BY_DEFAULT", "Exported", "write_workbook"]

LONGEST_BY_DEFAULT = 50_000
"""A table with more rows makes a workbook slow to open, and is written only when it is named."""

_CONTENTS = pa.schema(
    {"table": "string", "rows": "int64", "key": "string", "a row is": "string", "note": "string"}
)
_TOTALS_WARNING = (
    "Rows whose cohort or component is `all` are totals: do not add them to the other rows."
)


@dataclass(frozen=True)
class Exported:
    tables: int
    notes: dict[str, str]
    """By table, how the workbook differs from what is published."""


def write_workbook(
    published: PublishedSet, file: Path, names: Sequence[str] = (), simulated: bool = False
) -> Exported:
    """Write the named tables in full; with no names, every table of a moderate length."""
    if file.suffix.lower() != ".xlsx":
        raise UserError(f"{file}: a workbook's name ends in .xlsx. For CSV: wagonlife query --csv")
    for name in names:
        if name not in published.tables:
            raise UserError(published.absence(name))
    # Each sheet is held in a temporary file, which a failed export must not leave behind.
    with replacing(file) as draft, tempfile.TemporaryDirectory() as scratch:
        draft.touch()
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(draft, options)
        exported = _fill(book, published, names, simulated)
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error
    return exported


def _fill(
    book: xlsxwriter.Workbook, published: PublishedSet, names: Sequence[str], simulated: bool
) -> Exported:
    sheets = Sheets(book)
    contents_sheet, columns_sheet = book.add_worksheet("Contents"), book.add_worksheet("Columns")
    contents: list[Row] = []
    written, notes = [], {}
    for name, length, key, meaning in list_tables(published).iter_rows():
        if names and name not in names:
            continue
        if names or length <= LONGEST_BY_DEFAULT:
            entry, notes[name] = _add_table(sheets, name, published.tables[name])
            written.append(name)
        else:
            entry = name
            notes[name] = (
                f"Not here: over {LONGEST_BY_DEFAULT:,} rows. Export it with --table {name}"
            )
        contents.append((entry, length, key, meaning, notes[name] or None))
    for name, reason in ({} if names else published.manifest.left_out).items():
        contents.append((name, None, None, None, f"Not published: {reason}."))

    title = f"wagonlife tables as of {published.manifest.as_of}"
    title += " (a simulated fleet)" if simulated else ""
    contents_sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    contents_sheet.write_string(1, 0, _TOTALS_WARNING)
    sheets.fill(contents_sheet, _CONTENTS, iter(contents), header_row=3)
    columns = list_columns(published).filter(pl.col("table_name").is_in(written))
    sheets.fill(columns_sheet, columns.to_arrow().schema, columns.iter_rows())
    return Exported(len(written), {name: note for name, note in notes.items() if note})


def _add_table(sheets: Sheets, name: str, table: OpenTable) -> tuple[Link | str, str]:
    """The table's entry in the contents, and a note of what Excel's limits did to it."""
    cut_before = sheets.cells_cut
    names = sheets.add(name, table.schema, _rows(table))
    notes = []
    if len(names) > 1:
        notes.append(f"Too long for one sheet, so it runs over: {', '.join(names)}.")
    elif names != [name]:
        notes.append(f"Its sheet is named {names[0]}, to fit Excel's limit.")
    if cut := sheets.cells_cut - cut_before:
        notes.append(
            f"Cells cut to Excel's {CELL_CHARACTERS:,} characters: {cut:,}. They end in {CUT_MARK}."
        )
    return Link(name, names[0]), " ".join(notes)


def _rows(table: OpenTable) -> Iterator[Row]:
    for part in table.parts:
        for batch in part.to_batches(batch_size=10_000):
            present = pl.DataFrame(batch)
            absent = set(table.schema.names) - set(present.columns)
            yield from present.with_columns(**dict.fromkeys(absent))[table.schema.names].iter_rows()
