"""Rows that are no records: blanks, totals, notes, and what stands under or repeats the header."""

import polars as pl

from transforms.reading.files import Block, Header, Origin
from transforms.reading.headers import HeaderNames, header_names
from transforms.reading.values import tidy
from warehouse.contracts import UserError

_TOTALS = (
    r"(?i)^\W*(?:(?:grand|sub)[ -]?|общий |загальний )?"
    r"(?:totals?|sum|count|ит[оo]г[оo]?|в[сc][еe]г[оo]|разом|[ву]сього|підсумок)"
    r"(?:\W*$|\s*[:=(]| \d| (?:по|за|на|вагон|запис|строк|рядк|отцеп|ремонт"
    r"|for|of|cars|rows|records))"
)
_TYPE_NAME = (
    r"(?i)^(?:n?(?:var)?char(?:acter)?2?|(?:big|small|tiny)?int(?:eger)?\d*|number|numeric|decimal"
    r"|float\d*|double|real|date(?:time)?\d*|timestamp|string|text|bool(?:ean)?|bit|money"
    r"|число|строка|дата|текст|рядок)(?: ?\([\w, ]*\)| varying.*| precision| with.*)?$"
)
_COMMENT = r"^#|^//|^[-=_+|` ]+$|^\(\d+ \p{L}+.*\)$"
# Words, and not a record that was written with another separator.
_SENTENCE = r"^\W*\p{L}{2}[^,;|]*[ :][^,;|]*(?:[,;|] [^,;|]*)*$"
_UNIT = r"(?i)^[(\[]?(?:km|км|h|ч|days|дн|сут|руб|грн|eur|usd|шт|kg|кг|т|[°%$€₽₴-])\.?[)\]]?$"
_ROWS_UNDER_HEADER = 3


def is_label(ids: pl.Series) -> pl.Series:
    """Which ids open a totals row or a comment, whose count could well pass for a date."""
    wordy = ((ids < "0") | (ids >= "A")).fill_null(False)
    return wordy & ids.str.contains(f"{_TOTALS}|^# ") if wordy.any() else wordy


def _spaced(text: str) -> str:
    return " ".join(text.split())


class Asides:
    def __init__(self, origin: Origin, header: Header, names: HeaderNames) -> None:
        self._origin, self._header, self._names = origin, header, names

    def among(self, block: Block, suspects: pl.Series) -> pl.Series:
        """For each row of the block, its kind if it is a suspect and no record; else null."""
        positions = suspects.arg_true()
        kinds = pl.Series(dtype=pl.String).clear(len(suspects))
        if positions.is_empty():
            return kinds
        texts = pl.DataFrame(
            {str(at): tidy(cells) for at, cells in enumerate(block.cells[positions].get_columns())}
        )
        lines = block.lines.gather(positions)
        found = texts.select(self._kind(texts, lines)).to_series()
        if block.faults is not None:
            # A line that could not be split has blank cells, but is not blank.
            unsplit = block.faults.gather(positions).is_not_null() & (found == "blank")
            found = found.set(unsplit.fill_null(False), None)
        return kinds.scatter(positions, found)

    def _kind(self, texts: pl.DataFrame, lines: pl.Series) -> pl.Expr:
        cells = [pl.col(name) for name in texts.columns]
        filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
        blank = pl.when(filled == 0).then(pl.lit("blank"))
        if not self._header.line:
            return blank

        def all_are(pattern: str) -> pl.Expr:
            return pl.all_horizontal(cell.str.contains(pattern).fill_null(True) for cell in cells)

        # Printed forms number their columns in a row of its own.
        numbers = range(1, sum(map(bool, header_names(self._header))) + 1)
        numbering = pl.concat_str(cells, separator=" ", ignore_nulls=True) == " ".join(
            map(str, numbers)
        )
        near = lines <= self._header.last_line + _ROWS_UNDER_HEADER
        under = all_are(_TYPE_NAME) & (filled > 1) | near & all_are(_UNIT)
        under |= numbering & (filled > 3 - near.cast(pl.Int32))
        again = lines.is_in(self._further_headers(texts, lines))
        first = pl.coalesce(cells)
        labelled = (cell.str.contains(_TOTALS) & cell.str.ends_with(":") for cell in cells)
        alone = (filled == 1) & (len(cells) > 1) & first.str.contains(_SENTENCE)
        return (
            blank.when(under | again | all_are("^[-=+]{2,}$"))
            .then(pl.lit("header"))
            .when(first.str.contains(_TOTALS) | pl.any_horizontal(labelled))
            .then(pl.lit("totals"))
            .when(
                alone
                | first.str.contains(_COMMENT) & ((filled == 1) | cells[0].str.starts_with("# "))
            )
            .then(pl.lit("note"))
        )

    def _further_headers(self, texts: pl.DataFrame, lines: pl.Series) -> list[int]:
        """The lines that name the columns again, as where pages or files were joined."""
        numberless = ~pl.any_horizontal(pl.all().str.contains(r"^\d+(?:\W\d|$)").fill_null(False))
        rows = (
            texts.fill_null("")
            .with_columns(line=lines)
            .filter(texts.select(numberless).to_series())
        )
        own, found = self._names.match(self._header.cells, self._header.parts), []
        for *cells, row_lines in rows.group_by(texts.columns, maintain_order=True).all().rows():
            tiers = zip(cells, self._header.parts, strict=False)
            if self._header.parts and all(not c or c in map(_spaced, over) for c, over in tiers):
                found += row_lines
                continue
            matches = self._names.match(cells)
            if not self._names.is_header(matches):
                continue
            if any(at[0] not in own.get(column, at) for column, at in matches.items()):
                raise UserError(
                    f"{self._origin.name}: line {row_lines[0]} starts another table, with its "
                    "columns in another order. Put it in a file of its own."
                )
            found += row_lines
        return found
