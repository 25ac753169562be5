"""Reading each column of a table by its contract, under the user's settings."""

from dataclasses import replace
from functools import partial

import polars as pl

from transforms.options.reading import ReadingOptions
from transforms.reading.aliases import fold, words_of
from transforms.reading.files import UNSAVED_FORMULA, Grid, Header
from transforms.reading.values.cells import Parsed, as_text, by_distinct, comparable, tidy
from transforms.reading.values.codes import read_fault_codes, read_words
from transforms.reading.values.conventions import Conventions
from transforms.reading.values.identifiers import (
    CAR_NUMBERS,
    STATION_CODES,
    lasting_ids,
    read_identifiers,
)
from transforms.reading.values.numbers import read_numbers
from transforms.reading.values.times import TimeReader
from warehouse.contracts import Column
from warehouse.contracts.car_ids import standard_numbers

NO_SAVED_VALUE = "is a formula with no saved value: open the workbook and save it"
_FAILED_CHECK = "Car numbers fail their check digit. They were read as written."
_SHORT_IDS = (
    "Some of {0} are a digit shorter than the rest. "
    "If they lost a leading zero, set digits = {{ {0} = {1} }} for this source."
)


class ColumnReader:
    """`columns` gives the position of each column that the table has."""

    def __init__(
        self, grid: Grid, header: Header, columns: dict[Column, int], options: ReadingOptions
    ) -> None:
        self._section = grid.origin.section
        self._options = options
        self._has_unsaved_formulas = grid.has_unsaved_formulas
        self._conventions = Conventions(grid, header, columns)
        self._times: dict[Column, TimeReader] = {}

    @property
    def date_spellings(self) -> dict[str, list[str]]:
        """Those met so far, by column."""
        return {column.name: list(times.spellings) for column, times in self._times.items()}

    @property
    def overruled_settings(self) -> list[str]:
        """A warning for each that the cells read so far have contradicted."""
        return list(self._conventions.overruled)

    def scale(self, column: Column) -> float:
        return self._conventions.scale(column)

    def read(self, column: Column, cells: pl.Series) -> Parsed:
        if (
            not self._has_unsaved_formulas
            or not (unsaved := cells.eq_missing(UNSAVED_FORMULA)).any()
        ):
            return self._read(column, cells)
        parsed = self._read(column, cells.set(unsaved, None))
        others = parsed.faults if parsed.faults is not None else cells.clear(len(cells))
        reason = f"{column.name} {NO_SAVED_VALUE}"
        return replace(parsed, faults=others.set(unsaved, reason))

    def _read(self, column: Column, cells: pl.Series) -> Parsed:
        codes = self._section.codes.get(column.name, {})
        spellings = comparable(pl.Series(list(codes))).to_list() if codes else []
        local = dict(zip(spellings, codes.values(), strict=True))
        if column.name.startswith("fault_code"):
            return read_fault_codes(cells, column.name, local)
        if local:
            cells = by_distinct(as_text(cells), partial(_recoded, local)).to_series()
        if column.type in ("date", "timestamp"):
            return self._read_times(column, cells)
        if column.type in ("float64", "int64"):
            return self._read_numbers(column, cells)
        if column.type == "bool":
            flags = read_words(cells, {}, words_of("flag"), f"{column.name} is not yes or no")
            return replace(flags, values=flags.values == "true")
        if column.name in ("repair_kind", "state"):
            return self._read_words(column, cells, codes)
        if column.name.endswith(("_id", "_code")):
            return self._read_identifiers(column, cells)
        if column.name in ("measure", "position"):
            return Parsed(by_distinct(as_text(cells), partial(self._names, column)).to_series())
        return Parsed(tidy(cells))

    def _names(self, column: Column, distinct: pl.Series) -> pl.DataFrame:
        """A measure is spelt as the settings spell it, whatever its case in the file."""
        names = tidy(distinct)
        if column.name == "position" or not self._options.measures:
            return names.to_frame()
        declared = {name.strip().lower(): name for name in self._options.measures}
        return names.str.to_lowercase().replace_strict(declared, default=names).to_frame()

    def _read_times(self, column: Column, cells: pl.Series) -> Parsed:
        if column not in self._times:
            self._times[column] = TimeReader(
                column.name,
                self._options.time_zone,
                self._section.date_format,
                partial(self._conventions.day_first, column),
                partial(self._conventions.format_refusal, column),
                order_is_stated=self._section.date_order is not None,
            )
        times = self._times[column]
        assumed = any(each.took_dotted_unasked for each in self._times.values())
        parsed = times.read(cells)
        assumed |= times.took_dotted_unasked
        if assumed and any(each.day_first.get(True) is False for each in self._times.values()):
            cause = "shows that dotted dates have the month first, after others were read day first"
            raise self._conventions.order_question(column, cause)
        return parsed

    def _read_numbers(self, column: Column, cells: pl.Series) -> Parsed:
        decide = partial(self._conventions.decimal_mark, column)
        if (scale := self.scale(column)) == 1:
            return read_numbers(cells, column.name, column.unit, decide)
        # A cell that names the usual unit under such a header could be in either.
        parsed = read_numbers(cells, column.name, None, decide)
        return replace(parsed, values=(parsed.values * scale).round(6))

    def _read_words(self, column: Column, cells: pl.Series, codes: dict[str, str]) -> Parsed:
        if column.name == "repair_kind":
            codes = {**self._options.repair_kinds, **codes}
            mend = "name it under [repair_kinds]"
        else:
            mend = f"name it under [sources.states.codes.{column.name}]"
        local = {fold(word.lstrip("0") or word): meaning for word, meaning in codes.items()}
        unknown = f'{column.name} "{{}}" is not known: {mend}'
        return read_words(cells, local, words_of(column.name), unknown)

    def _read_identifiers(self, column: Column, cells: pl.Series) -> Parsed:
        parsed = read_identifiers(cells, column.name)
        if column.name == "record_id":
            return replace(parsed, values=lasting_ids(parsed.values))
        ids, doubts = parsed.values, {}
        numbering = STATION_CODES if column.name.endswith("station_code") else CAR_NUMBERS
        if digits := self._section.digits.get(column.name):
            numeric = ids.str.contains(r"^\d+$").fill_null(False)
            ids = ids.str.zfill(digits).zip_with(numeric, ids)
        elif column.name.endswith(("car_id", "station_code")):
            short, passing = numbering.checked(ids, missing_digits=1)
            if passing.any() and self._conventions.lost_zeros(column, numbering):
                ids = ("0" + ids).zip_with(passing, ids)
            elif short.any() and numbering.may_have_lost_zeros(ids):
                doubt = _SHORT_IDS.format(column.name, numbering.widths[0])
                doubts[doubt] = short
        if column.name == "car_id":
            ids = standard_numbers(ids)
            numbers, passing = CAR_NUMBERS.checked(ids, missing_digits=0)
            # A fleet's own eight-digit ids pass one time in ten, and merit no warning.
            if 2 * passing.sum() >= numbers.sum():
                doubts[_FAILED_CHECK] = numbers & ~passing
        return replace(parsed, values=ids, doubts=doubts)


def _recoded(local: dict[str, str], distinct: pl.Series) -> pl.DataFrame:
    meanings = comparable(distinct).replace_strict(local, default=None, return_dtype=pl.String)
    return meanings.fill_null(distinct).to_frame()
