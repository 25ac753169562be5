"""Rows that are no records: blanks, totals, notes, and what stands under or repeats the header."""

import polars as pl

from transforms.reading.files import Block, Header
from transforms.reading.layout import header_names
from transforms.reading.values import tidy

_TOTALS = (
    r"(?i)^\W*(?:(?:grand|sub)[ -]?|общий |загальний )?"
    r"(?:totals?|sum|count|ит[оo]г[оo]?|в[сc][еe]г[оo]|разом|[ву]сього|підсумок)"
    r"(?:\W*$|\s*[:=(]| \d| (?:по|за|на|for|of|вагон|запис|строк|рядк|отцеп|ремонт|cars|rows|records))"
)
_TYPE_NAME = (
    r"(?i)^(?:n?(?:var)?char(?:acter)?2?|(?:big|small|tiny)?int(?:eger)?\d*|number|numeric|decimal"
    r"|float\d*|double|real|date(?:time)?\d*|timestamp|string|text|bool(?:ean)?|bit|money"
    r"|число|строка|дата|текст|рядок)(?: ?\([\w, ]*\)| varying.*| precision| with.*)?$"
)
# Words with a space among them, a comment, a rule of dashes, or "(25 rows)".
_NOTE = r"^[^\d].*\p{L}.*[ :]|^\p{L}+[ :]|^#|^//|^[-=_+| ]+$|^\(\d+ \p{L}+.*\)$"


def find_asides(block: Block, header: Header, rows: pl.Series, first_block: bool) -> pl.Series:
    """For each row of the block, its kind if it is among `rows` and is no record; else null."""
    positions = rows.arg_true()
    kinds = pl.Series(dtype=pl.String).extend_constant(None, len(rows))
    if positions.is_empty():
        return kinds
    texts = pl.DataFrame(
        {str(at): tidy(column) for at, column in enumerate(block.cells[positions].get_columns())}
    )
    cells = [pl.col(name) for name in texts.columns]
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    first = pl.coalesce(cells)
    names = header_names(header)
    repeats = pl.all_horizontal(
        cell.fill_null("").str.strip_chars('"') == name
        for cell, name in zip(cells, names, strict=True)
    )
    types = pl.all_horizontal(cell.str.contains(_TYPE_NAME).fill_null(True) for cell in cells)
    rule = pl.all_horizontal(cell.str.contains("^[-=+]{2,}$").fill_null(True) for cell in cells)
    # Printed forms number their columns in a row of its own.
    numbering = pl.concat_str(cells, separator=" ", ignore_nulls=True) == " ".join(
        str(number) for number in range(1, sum(map(bool, names)) + 1)
    )
    kind = (
        pl.when(filled == 0)
        .then(pl.lit("blank"))
        .when(repeats | types & (filled > 1) | rule | numbering & first_block & (filled > 2))
        .then(pl.lit("header"))
        .when(
            first.str.contains(_TOTALS)
            | pl.any_horizontal(
                cell.str.contains(_TOTALS) & cell.str.ends_with(":") for cell in cells
            )
        )
        .then(pl.lit("totals"))
        .when((filled == 1) & (len(cells) > 1) & first.str.contains(_NOTE) & (header.line > 0))
        .then(pl.lit("note"))
    )
    found = texts.select(kind).to_series()
    if block.faults is not None:
        # A line that could not be split has blank cells, but is not blank.
        unsplit = block.faults.gather(positions).is_not_null() & (found == "blank")
        found = found.set(unsplit.fill_null(False), None)
    return kinds.scatter(positions, found)
