"""Workbooks, xlsx and xls. A record's line is its row in the sheet."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import polars as pl

from transforms.reading.files.grid import (
    HEADER_SEARCH_ROWS,
    Block,
    Grid,
    Header,
    NoTableError,
    Origin,
    block_rows,
    line_numbers,
)
from transforms.reading.files.unpacking import reporting_damage

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_ERROR_CELLS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Ref": "#REF!"}
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?r="[A-Z]{1,3}\d{1,9}"(?:[^>]*[^/>])?>'


class SheetGrid(Grid):
    def __init__(self, origin: Origin, workbook: "ExcelReader", sheet: "ExcelSheet") -> None:
        super().__init__(origin, format="workbook", sheet=sheet.name)
        self._workbook = workbook
        _check_size(origin, sheet.total_height, sheet.width)
        batch, errors = sheet.to_arrow_with_errors()
        columns = pl.DataFrame(batch).get_columns() if sheet.width else []
        # An error cell arrives as null, and would pass for a blank one.
        marks: dict[int, dict[int, str]] = {}
        for error in errors.errors if errors else ():
            row, column = error.offset_position
            kind = error.detail.rpartition("(")[2].rstrip(")'")
            marks.setdefault(column, {})[row] = _ERROR_CELLS.get(kind, "#VALUE!")
        for column, marked in marks.items():
            columns[column] = columns[column].scatter(list(marked), list(marked.values()))
        self._cells = pl.DataFrame(columns)

    def headers(self) -> Sequence[Header]:
        rows = self._cells.head(HEADER_SEARCH_ROWS).fill_null("").rows()
        return [Header(row, line, line) for line, row in enumerate(rows, 1) if any(row)]

    def blocks(self, header: Header) -> Iterator[Block]:
        size = block_rows(self._cells.width)
        for start in range(header.line, self._cells.height, size):
            cells = self._cells.slice(start, size)
            yield Block(cells, line_numbers(start + 1, cells.height), partial(_as_line, cells))

    def text_cells(self, block: Block, position: int) -> pl.Series:
        is_text = self._truth_values.to_series(position).gather(block.lines - 1).is_null()
        return block.cells.to_series(position).filter(is_text)

    @cached_property
    def _truth_values(self) -> pl.DataFrame:
        """A number converts to true or false, and text does not."""
        name = self.facts["sheet"]
        sheet = self._workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean")
        return sheet.to_polars()


def sheets(origin: Origin, zipped: bool) -> Iterator[SheetGrid]:
    """The sheet that the settings name, or else every visible one."""
    import fastexcel

    if zipped:
        _check_extent(origin)
    try:
        # From bytes, so that the format is told by content and not by the file's name.
        workbook = fastexcel.read_excel(origin.path.read_bytes())
        names = _chosen(workbook.sheet_names, origin)
        for name in names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if len(names) == 1:
                yield SheetGrid(origin, workbook, sheet)
            elif sheet.visible == "visible":
                yield SheetGrid(origin.within(f"sheet {name}"), workbook, sheet)
    except fastexcel.FastExcelError as error:
        raise origin.damaged("workbook, or one with a password", error) from None


def _chosen(names: list[str], origin: Origin) -> list[str]:
    wanted = origin.section.sheet
    if wanted is None:
        return names
    if named := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]:
        return named[:1]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    mend = origin.mend(f'sheet = "{names[0]}"', "")
    raise NoTableError(f'{origin.name}: no sheet "{wanted}". Found: {", ".join(names)}.\n{mend}')


def _check_extent(origin: Origin) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could take all the memory."""
    with reporting_damage(origin, "workbook"), zipfile.ZipFile(origin.path) as archive:
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            rows = columns = 0
            with archive.open(name) as sheet:
                tail = b""
                while piece := sheet.read(1 << 23):
                    last_row, last_column = _furthest_cell((tail + piece).decode(errors="replace"))
                    rows, columns = max(rows, last_row), max(columns, last_column)
                    tail = piece[-200:]
                    _check_size(origin, rows, columns)


def _check_size(origin: Origin, rows: int, columns: int) -> None:
    origin.check_width(columns)
    if rows * columns > origin.limits.workbook_cells:
        raise origin.beyond("workbook_cells", f"a sheet spans {rows * columns:,} cells or more")


def _furthest_cell(xml: str) -> tuple[int, int]:
    cells = pl.Series([xml]).str.extract_all(_FILLED_CELL).explode().drop_nulls()
    if cells.is_empty():
        return 0, 0
    places = cells.str.splitn('r="', 2).struct[1].str.splitn('"', 2).struct[0]
    letters = places.str.strip_chars_end("0123456789").unique()
    column = 0
    for letter in max(letters, key=lambda name: (len(name), name)):
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(re.sub(r"\D", "", places[-1])), column


def _as_line(cells: pl.DataFrame, rows: pl.Series) -> pl.Series:
    return cells[rows].select(pl.concat_str(pl.all().fill_null(""), separator=";")).to_series()
