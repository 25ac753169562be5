"""A sheet of any workbook or web page. A record's line is its row in the sheet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import polars as pl

from transforms.reading.files.grid import (
    HEADER_SEARCH_ROWS,
    UNSAVED_FORMULA,
    Block,
    Grid,
    Header,
    NoTableError,
    Origin,
    block_rows,
    line_numbers,
)
from warehouse.contracts import UserError

RANGES = pl.Schema(dict.fromkeys(("top", "left", "bottom", "right"), pl.Int64()))
"""Rectangles of cells, counted from 0, with both ends included."""

# A sheet is held as a full rectangle, at some 60 bytes a cell whether filled or not. One that is
# nearly all blank is not worth more than this share of the limit.
_SPARSE_SHARE = 0.25
_DATE = r"^(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d\d)"


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame
    merged: pl.DataFrame
    numbers: Callable[[], pl.DataFrame]
    """Gives a frame like `cells` that is null wherever the cell holds no number."""
    has_unsaved_formulas: bool = False


class SheetGrid(Grid):
    def __init__(self, origin: Origin, sheet: Sheet, **facts: str) -> None:
        super().__init__(origin, **facts, **({"sheet": sheet.name} if sheet.name else {}))
        self._sheet = sheet
        self.has_unsaved_formulas = sheet.has_unsaved_formulas
        height, width = sheet.cells.shape
        self._merged = sheet.merged.filter(
            pl.col("top") < height, pl.col("left").is_between(0, width - 1)
        ).with_columns(pl.col("bottom").clip(0, height - 1), pl.col("right").clip(0, width - 1))
        self._cells = self._spread(sheet.cells)

    def headers(self) -> Sequence[Header]:
        rows = self._cells.head(HEADER_SEARCH_ROWS).fill_null("").rows()
        spans: dict[int, set[int]] = {}
        for top, left, bottom, right in self._merged.filter(pl.col("top") < len(rows)).iter_rows():
            for row in range(top, min(bottom + 1, len(rows))):
                spans.setdefault(row + 1, set()).update(range(left + 1, right + 1))
        return [
            Header(row, line, line, spanned=frozenset(spans.get(line, ())))
            for line, row in enumerate(rows, 1)
            if any(row)
        ]

    def blocks(self, header: Header) -> Iterator[Block]:
        size = block_rows(self._cells.width)
        for start in range(header.last_line, self._cells.height, size):
            cells = self._cells.slice(start, size)
            yield Block(cells, line_numbers(start + 1, cells.height), partial(_as_line, cells))

    def text_cells(self, block: Block, position: int) -> pl.Series:
        is_text = self._numbers.to_series(position).gather(block.lines - 1).is_null()
        return block.cells.to_series(position).filter(is_text)

    @cached_property
    def _numbers(self) -> pl.DataFrame:
        return self._spread(self._sheet.numbers())

    def _spread(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A merged cell's value on each of its rows that holds anything else.

        Only a date spreads sideways, as one day does over a start and an end. Anything else that
        is merged across columns is a title, a label or just a wide cell.
        """
        if self._merged.is_empty():
            return cells
        text, columns = self._sheet.cells, cells.get_columns()
        in_use = text.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        for (left,), ranges in self._merged.group_by("left"):
            is_date = text.to_series(left).gather(ranges["top"]).str.contains(_DATE)
            covered = (
                ranges.select(
                    "top",
                    row=pl.int_ranges("top", pl.col("bottom") + 1),
                    column=pl.int_ranges(left, pl.when(is_date).then("right").otherwise(left) + 1),
                )
                .explode("row")
                .explode("column")
                .drop_nulls()
                .filter(pl.lit(in_use).gather("row"))
            )
            for (column,), places in covered.group_by("column"):
                values = cells.to_series(left).gather(places["top"])
                columns[column] = columns[column].clone().scatter(places["row"], values)
        return pl.DataFrame(columns)


def chosen_sheets(names: Sequence[str], hidden: set[str], origin: Origin) -> dict[str, Origin]:
    """The sheet that the settings name, or else every visible one, and what messages call each."""
    wanted = origin.section.sheet
    if wanted is None and len(names) == 1:
        return {names[0]: origin}
    if wanted is None:
        return {name: origin.within(f"sheet {name}") for name in names if name not in hidden}
    if named := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]:
        return {named[0]: origin}
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return {names[int(wanted) - 1]: origin}
    mend = origin.mend(f'sheet = "{names[0]}"', "") if names else ""
    raise NoTableError(f'{origin.name}: no sheet "{wanted}". Found: {", ".join(names)}.\n{mend}')


def check_size(origin: Origin, rows: int, columns: int, filled: int | None = None) -> None:
    """Called before a sheet is laid out, since running out of memory there ends the process."""
    cells = rows * columns
    if filled is not None and cells > max(
        origin.limits.workbook_cells * _SPARSE_SHARE, 10 * filled
    ):
        raise UserError(
            f"{origin.name}: a stray cell stretches a sheet to row {rows:,} and column "
            f"{_letters(columns)}. Delete what lies beyond the table, or raise [limits] "
            "workbook_cells if there is memory to spare."
        )
    origin.check_width(columns)
    if cells > origin.limits.workbook_cells:
        raise origin.beyond("workbook_cells", f"a sheet spans {cells:,} cells or more")


def with_marks(cells: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """The cells with each mark's `text` at its `row` and `column`."""
    columns = cells.get_columns()
    for (column,), marked in marks.group_by("column"):
        columns[column] = columns[column].clone().scatter(marked["row"], marked["text"])
    return pl.DataFrame(columns)


def padded(cells: pl.DataFrame, rows: int, columns: int, dtype: pl.DataType) -> pl.DataFrame:
    """At least so many rows and columns, which are named by their positions."""
    rows = max(rows, cells.height)
    more = [pl.Series(dtype=dtype)] * (columns - cells.width)
    return pl.DataFrame(
        column.extend_constant(None, rows - len(column)).alias(str(position))
        for position, column in enumerate([*cells.get_columns(), *more])
    )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _as_line(cells: pl.DataFrame, rows: pl.Series) -> pl.Series:
    line = pl.concat_str(pl.all().fill_null(""), separator=";")
    return cells[rows].select(line.str.replace_all(UNSAVED_FORMULA, "=", literal=True)).to_series()
