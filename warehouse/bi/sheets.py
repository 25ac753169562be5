"""Tables as the sheets of a workbook, within Excel's limits. Text is only ever written as text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, count, islice

import pyarrow as pa
import xlsxwriter

from warehouse.bi.published_set import described

__all__ = ["CELL_CHARACTERS", "CUT_MARK", "SHEET_ROWS", "Link", "Sheets"]

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
CELL_CHARACTERS = 32_767
CUT_MARK = "… [cut]"
_NAME_CHARACTERS = 31
# Excel has no dates before 1900, and takes that year for a leap year.
_FIRST_YEAR = 1901
_ROWS_MEASURED = 200
_WIDEST_COLUMN = 70

Row = Sequence[object]


@dataclass(frozen=True)
class Link:
    """A cell that leads to a sheet of the same workbook."""

    text: str
    sheet: str

    def __str__(self) -> str:
        return self.text


class Sheets:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        # The prefix keeps a text a text even after someone edits its cell.
        self._text = book.add_format({"quote_prefix": True})
        self._header = book.add_format({"bold": True, "bg_color": "#DDE5EE", "bottom": 1})
        self.cells_cut = 0

    def add(self, name: str, schema: pa.Schema, rows: Iterable[Row]) -> list[str]:
        """Write a table to as many sheets as it needs, and return their names."""
        names: list[str] = []
        remaining = iter(rows)
        while (first := list(islice(remaining, 1))) or not names:
            sheet = self._book.add_worksheet(self._free_name(name))
            self.fill(sheet, schema, chain(first, islice(remaining, SHEET_ROWS - 1)))
            names.append(sheet.name)
        return names

    def fill(
        self,
        sheet: xlsxwriter.worksheet.Worksheet,
        schema: pa.Schema,
        rows: Iterator[Row],
        header_row: int = 0,
    ) -> None:
        sample = list(islice(rows, _ROWS_MEASURED))
        formats = []
        for column, field in enumerate(schema):
            values = [row[column] for row in sample]
            formats.append(self._book.add_format({"num_format": _number_format(field, values)}))
            sheet.set_column(column, column, _width(field, values))
            sheet.write_string(header_row, column, field.name, self._header)
            if meaning := described(field):
                unit = described(field, "unit")
                note = f"{meaning}\nUnit: {unit}" if unit else meaning
                sheet.write_comment(header_row, column, note, {"width": 320, "height": 130})
        line = header_row
        for line, row in enumerate(chain(sample, rows), header_row + 1):
            for column, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_boolean(line, column, value)
                elif isinstance(value, int | float):
                    sheet.write_number(line, column, value, formats[column])
                elif isinstance(value, date) and value.year >= _FIRST_YEAR:
                    sheet.write_datetime(line, column, value, formats[column])
                elif isinstance(value, Link):
                    sheet.write_url(line, column, f"internal:'{value.sheet}'!A1", None, str(value))
                elif value is not None:
                    sheet.write_string(line, column, self._fitting(str(value)), self._text)
        sheet.freeze_panes(header_row + 1, 0)
        sheet.autofilter(header_row, 0, line, len(schema) - 1)

    def _fitting(self, text: str) -> str:
        # Excel counts UTF-16 units, of which a character takes one or two.
        if 2 * len(text) <= CELL_CHARACTERS:
            return text
        encoded = text.encode("utf-16-le")
        if len(encoded) <= 2 * CELL_CHARACTERS:
            return text
        self.cells_cut += 1
        kept = encoded[: 2 * (CELL_CHARACTERS - len(CUT_MARK))]
        return kept.decode("utf-16-le", errors="ignore") + CUT_MARK

    def _free_name(self, wanted: str) -> str:
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        suffixes = chain([""], (f" ({number})" for number in count(2)))
        names = (wanted[: _NAME_CHARACTERS - len(suffix)] + suffix for suffix in suffixes)
        return next(name for name in names if name.lower() not in taken)


def _number_format(field: pa.Field, sample: Sequence[object]) -> str:
    if pa.types.is_temporal(field.type):
        return "yyyy-mm-dd" if pa.types.is_date(field.type) else "yyyy-mm-dd hh:mm:ss"
    if pa.types.is_integer(field.type):
        return "#,##0"
    sizes = sorted(abs(value) for value in sample if isinstance(value, float) and value)
    typical = sizes[len(sizes) // 2] if sizes else 0
    if described(field, "unit") == "share" and typical >= 0.001:
        return "0.00%"
    if described(field, "unit") == "degrees" or typical < 0.1:
        return "General"
    # A fixed number of decimals would show a small figure among large ones as 0.
    return "[>=1000]#,##0;[>=0.1]0.000;General"


def _width(field: pa.Field, sample: Sequence[object]) -> int:
    if pa.types.is_floating(field.type):
        longest = 12
    else:
        longest = max((len(str(value)) for value in sample), default=0)
    room_for_filter_button = 4
    return min(max(len(field.name) + room_for_filter_button, longest + 3), _WIDEST_COLUMN)
