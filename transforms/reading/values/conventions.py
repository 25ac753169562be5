"""What no single cell can show, settled by whole columns or else asked of the user."""

from collections.abc import Iterator
from functools import cached_property

import polars as pl

from transforms.reading.files import Grid, Header
from transforms.reading.units import scaled
from transforms.reading.values.cells import as_text
from transforms.reading.values.date_order import Votes, count_votes
from transforms.reading.values.identifiers import Numbering, read_identifiers
from transforms.reading.values.numbers import DecimalMark, Marks
from warehouse.contracts import Column, UserError

_IDS_SURVEYED = 200_000
_COUNTED_IN_THOUSANDS = ("odometer_km", "run_since_repair_km", "planned_repair_km", "stock_on_hand")
_NEVER_IN_THOUSANDS = (
    "daily_km", "labour_hours", "quantity_per_failure", "lead_time_days", "latitude", "longitude",
    "quantity_per_planned_repair",
)  # fmt: skip


class Conventions:
    """Each question costs one more pass over the file, and is put only when a cell raises it."""

    def __init__(self, grid: Grid, header: Header, columns: dict[Column, int]) -> None:
        self._grid, self._header, self._columns = grid, header, columns
        self._origin = grid.origin
        self._votes: dict[bool, dict[Column, Votes]] = {}
        self._lost_zeros: dict[Column, bool] = {}
        self.overruled: dict[str, None] = {}
        """A warning for each setting that the file has contradicted."""

    def scale(self, column: Column) -> float:
        """From the unit that the column's header names to the contract's."""
        at = self._columns.get(column)
        return 1.0 if at is None else scaled(self._header.cells[at], column.unit)[1]

    def day_first(self, column: Column, dotted: bool, example: str) -> bool:
        if dotted not in self._votes:
            self._votes[dotted] = dict.fromkeys(self._of_type("date", "timestamp"), Votes())
            for each, cells in self._survey(list(self._votes[dotted])):
                self._votes[dotted][each] += count_votes([cells], dotted)
        own = self._votes[dotted][column]
        # One program wrote the file, so its other dates speak for a column that cannot.
        votes = own if own.cast else sum(self._votes[dotted].values(), Votes())
        if own.matters and votes.divided:
            raise UserError(
                f"{self._place(column)} has dates with the day first and with the month first, so "
                "no order reads them all.\nExport it again with its dates written one way."
            )
        if stated := self._origin.section.date_order:
            return self._against(stated, votes)
        if own.matters and not votes.cast and not dotted:
            raise self.order_question(
                column, f'has dates such as "{example}", and none shows which number is the day'
            )
        return votes.day_first >= votes.month_first

    def _against(self, stated: str, votes: Votes) -> bool:
        if votes.day_first == votes.month_first:
            return stated == "day_first"
        first = "day" if votes.day_first > votes.month_first else "month"
        if not stated.startswith(first):
            warning = f'The dates have the {first} first, and were read so despite "{stated}".'
            self.overruled[warning] = None
        return first == "day"

    def format_refusal(self, column: Column, cause: str) -> UserError:
        mend = "Correct or remove that setting, or export the file again."
        return UserError(f"{self._place(column)} {cause}.\n{mend}")

    def order_question(self, column: Column, cause: str) -> UserError:
        mend = self._origin.mend('date_order = "day_first" (or "month_first")', "")
        return UserError(f"{self._place(column)} {cause}.\n{mend}")

    def decimal_mark(self, column: Column, example: str) -> DecimalMark:
        """The mark by which to read a cell such as `1.234`, which either would fit."""
        written: DecimalMark = "," if "," in example else "."
        other: DecimalMark = "," if written == "." else "."
        if column.name in _NEVER_IN_THOUSANDS:
            return written
        own = self._marks[column]
        if written not in own.ambiguous:
            return written  # The file holds it as a number, and the point is ours.
        shown = own.shown or {mark for marks in self._marks.values() for mark in marks.shown}
        if stated := self._origin.section.decimal_mark:
            if len(shown) != 1 or stated in shown:
                return stated
            warning = f'The decimal mark is "{min(shown)}", and was read so despite "{stated}".'
            self.overruled[warning] = None
            return min(shown)
        is_count = column.type == "int64" or column.name in _COUNTED_IN_THOUSANDS
        if not own.shown and is_count and self.scale(column) < 1000:
            return other
        if len(shown) == 1:
            return min(shown)
        by_program = self._header.separator == "," or not self._header.line
        if not shown and written == "." and by_program and example.rstrip()[-1].isdigit():
            return "."
        mend = self._origin.mend(
            f'decimal_mark = "{written}" (or "{other}")',
            "Save it with decimal points, no thousands separators, and commas between cells.",
        )
        raise UserError(
            f'{self._place(column)} has numbers such as "{example.strip()}", and the file does not '
            f'show whether "{written}" marks decimals or thousands.\n{mend}'
        )

    @cached_property
    def _marks(self) -> dict[Column, Marks]:
        marks = {column: Marks() for column in self._of_type("float64", "int64")}
        for block in self._grid.blocks(self._header):
            for column, seen in marks.items():
                seen.add(self._grid.text_cells(block, self._columns[column]), column.unit)
        return marks

    def lost_zeros(self, column: Column, numbering: Numbering) -> bool:
        if column not in self._lost_zeros:
            ids = pl.Series(dtype=pl.String)
            for _, cells in self._survey([column]):
                if len(ids.append(as_text(cells))) >= _IDS_SURVEYED:
                    break
            ids = read_identifiers(ids.head(_IDS_SURVEYED), column.name).values
            self._lost_zeros[column] = numbering.lost_zeros(ids.filter(ids.str.contains(r"^\d")))
        return self._lost_zeros[column]

    def _of_type(self, *types: str) -> list[Column]:
        return [column for column in self._columns if column.type in types]

    def _survey(self, columns: list[Column]) -> Iterator[tuple[Column, pl.Series]]:
        for block in self._grid.blocks(self._header):
            cells = block.cells
            if block.faults is not None:
                cells = cells.filter(block.faults.is_null())
            for column in columns:
                yield column, cells.to_series(self._columns[column])

    def _place(self, column: Column) -> str:
        return f'{self._origin.name}: column "{self._header.cells[self._columns[column]].strip()}"'
