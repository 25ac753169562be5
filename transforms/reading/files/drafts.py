"""A sheet put together cell by cell, from the markup that web systems export as ".xls"."""

import polars as pl

from transforms.reading.files.grid import UNSAVED_FORMULA, Origin
from transforms.reading.files.sheet import RANGES, Sheet, check_size, padded, with_marks

_CELLS = pl.Schema(
    {"row": pl.Int64(), "column": pl.Int64(), "text": pl.String(), "is_number": pl.Boolean()}
)
_CELLS_IN_A_PIECE = 200_000


class Draft:
    def __init__(self, origin: Origin, name: str) -> None:
        self.name, self.hidden = name, False
        self._origin = origin
        self._cells: list[tuple[int, int, str, bool]] = []
        self._pieces: list[pl.DataFrame] = []
        self._merged: list[tuple[int, int, int, int]] = []

    def put(
        self, row: int, column: int, text: str, is_number: bool, down: int, across: int
    ) -> None:
        """A cell that is merged with so many more rows `down` and columns `across`."""
        if not text:
            return
        self._cells.append((row, column, text, is_number))
        if down or across:
            self._merged.append((row, column, row + down, column + across))
        if len(self._cells) == _CELLS_IN_A_PIECE:
            self._set_aside()
            check_size(self._origin, len(self._pieces) * _CELLS_IN_A_PIECE, 1)

    def sheet(self) -> Sheet:
        self._set_aside()
        filled = pl.concat(self._pieces)
        rows, columns = filled.select((pl.col("row", "column").max() + 1).fill_null(0)).row(0)
        check_size(self._origin, rows, columns, filled.height)
        blank = padded(pl.DataFrame(), rows, columns, pl.String())
        return Sheet(
            self.name,
            with_marks(blank, filled),
            pl.DataFrame(self._merged, RANGES, orient="row"),
            lambda: with_marks(blank, filled.filter("is_number")),
            has_unsaved_formulas=(filled["text"] == UNSAVED_FORMULA).any(),
        )

    def _set_aside(self) -> None:
        self._pieces.append(pl.DataFrame(self._cells, _CELLS, orient="row"))
        self._cells = []


def count_of(attribute: str | None, otherwise: int) -> int:
    """An attribute that counts rows or columns."""
    text = (attribute or "").strip()
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else otherwise
