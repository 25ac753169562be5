"""Workbooks: xlsx, xls and ODS."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import polars as pl

from transforms.reading.files.grid import UNSAVED_FORMULA, Origin
from transforms.reading.files.outlines import Outline, merged_in_xls, outlines
from transforms.reading.files.sheet import (
    Sheet,
    SheetGrid,
    check_size,
    chosen_sheets,
    padded,
    with_marks,
)
from transforms.reading.files.unpacking import reporting_damage

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_ERROR_CELLS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Ref": "#REF!"}
_MARKS = pl.Schema({"row": pl.Int64(), "column": pl.Int64(), "text": pl.String()})


def sheets(origin: Origin, zipped: bool) -> Iterator[SheetGrid]:
    import fastexcel

    # From bytes, so that the format is told by content and not by the file's name.
    content = origin.path.read_bytes()
    try:
        with reporting_damage(origin, "workbook"):
            found = outlines(content, zipped)
        hidden = {name for name, outline in found.items() if outline.hidden}
        for name, outline in found.items():
            if name not in hidden or origin.section.sheet:
                check_size(origin, outline.rows, outline.columns, outline.filled)
        workbook = fastexcel.read_excel(content)
        found = found if zipped else merged_in_xls(content)
        for name, part in chosen_sheets(workbook.sheet_names, hidden, origin).items():
            loaded = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if loaded.visible == "visible" or part is origin:
                check_size(part, loaded.total_height, loaded.width)
                sheet = _sheet(workbook, loaded, found.get(name, Outline()))
                del loaded
                yield SheetGrid(part, sheet, format="workbook")
    except fastexcel.FastExcelError as error:
        raise origin.damaged("workbook, or one with a password", error) from None


def _sheet(workbook: "ExcelReader", loaded: "ExcelSheet", outline: Outline) -> Sheet:
    name, first = loaded.name, loaded.selected_columns[0].absolute_index if loaded.width else 0
    batch, errors = loaded.to_arrow_with_errors()
    # An error, or a formula that was never computed, arrives as null and would pass for a blank.
    marks = [
        (*error.offset_position, _text_of(error.detail))
        for error in (errors.errors if errors else ())
    ]
    unsaved = outline.unsaved.with_columns(pl.col("column") - first, text=pl.lit(UNSAVED_FORMULA))
    unsaved = unsaved.filter(pl.col("column") >= 0)
    rows, columns = unsaved.select((pl.col("row", "column").max() + 1).fill_null(0)).row(0)
    cells = padded(pl.DataFrame(batch if loaded.width else None), rows, columns, pl.String())
    cells = with_marks(cells, pl.DataFrame(marks, _MARKS, orient="row").vstack(unsaved))

    def numbers() -> pl.DataFrame:
        # A number converts to true or false, and text does not.
        truths = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean")
        return padded(truths.to_polars(), rows, columns, pl.Boolean())

    merged = outline.merged.with_columns(pl.col("left", "right") - first)
    return Sheet(name, cells, merged, numbers, has_unsaved_formulas=unsaved.height > 0)


def _text_of(complaint: str) -> str:
    """Of a cell that was not converted: an error, or the time or length of time of an ODS."""
    if length := re.search(r"\bPT(\d+)H(\d\d?)M(\d\d?)", complaint):
        return "{:0>2}:{:0>2}:{:0>2}".format(*length.groups())
    return _ERROR_CELLS.get(complaint.rpartition("(")[2].rstrip(")'"), "#VALUE!")
