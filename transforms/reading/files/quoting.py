"""Finding the records among delimited lines whose quotation marks cannot be trusted.

A stray mark costs its own line at most, and does not swallow the records that follow.
"""

import re
from collections.abc import Sequence

import polars as pl

_MOST_LINES_IN_A_RECORD = 100


class Quoting:
    def __init__(self, separator: str) -> None:
        self._separator = separator
        mark = f"\\x{ord(separator):02x}"
        bare = f'[^"{mark}]*'
        # Polars also reads an unquoted cell with pairs of quotes inside, as names often have.
        unquoted = f'{bare}|{bare}[^" {mark}] *(?:"{bare}"{bare})+'
        plain = f'(?:(?:"{bare}")+|{unquoted})'
        regular = f'(?:(?:"[^"]*")+|{unquoted})'
        self._plain, self._regular = (f"^{cell}(?:{mark}{cell})*$" for cell in (plain, regular))
        padding = "" if separator == " " else " *"
        self._quoted_cell = re.compile(f'{padding}"((?:[^"]|"")*+)"{padding}(?={mark}|\\Z)')
        self._open_cell = re.compile(f'{padding}"(?:[^"]|"")*+\\Z')

    def are_plain(self, lines: pl.Series) -> bool:
        """Whether the lines are regular, with no separator or line end within quotes."""
        return lines.str.contains(self._plain).all()

    def record(self, lines: Sequence[str], first: int) -> tuple[list[str] | None, int]:
        """The cells of the record that starts at a line, and how many lines it takes.

        The cells are None if it opens a quote that is not properly closed.
        """
        text = lines[first]
        if (cells := self._cells(text, strictly=False)) is not None:
            return cells, 1
        for taken, line in enumerate(lines[first + 1 : first + _MOST_LINES_IN_A_RECORD], 2):
            text += "\n" + line
            if '"' in line and (cells := self._cells(text, strictly=True)) is not None:
                # Lines that each have a record's worth of separators are records of their own.
                apart = all(
                    each.count(self._separator) == len(cells) - 1 > 1
                    for each in (lines[first], line)
                )
                return (cells, taken) if cells and not apart else (None, 1)
        return None, 1

    def records(self, lines: pl.Series, more_follows: bool) -> tuple[pl.DataFrame, pl.Series]:
        """The records, and the last lines if they may be the start of one more.

        A record has the `index` of its first line, its text as `written` and in `regular` CSV,
        its `width` in cells, and its `filled_width` up to the last that is not blank.
        """
        rows = pl.DataFrame({"written": lines}).with_columns(
            index=pl.int_range(pl.len(), dtype=pl.Int64), regular="written"
        )
        irregular = rows.filter(~lines.str.contains(self._regular))["index"]
        end = len(lines)
        if len(irregular):
            rows, end = self._mended(rows, irregular.to_list(), more_follows)
        bare = pl.col("regular").str.replace_all('""', "", literal=True)
        bare = bare.str.replace_all('"[^"]*"', "x")
        filled = bare.str.strip_chars_end(f'{self._separator} "\xa0')
        rows = rows.with_columns(
            width=bare.str.count_matches(self._separator, literal=True) + 1,
            filled_width=filled.str.count_matches(self._separator, literal=True) + 1,
        )
        unclosed = pl.col("written").str.replace_all('"', "", literal=True)
        return rows.with_columns(regular=pl.coalesce("regular", unclosed)), lines[end:]

    def _mended(
        self, rows: pl.DataFrame, irregular: list[int], more_follows: bool
    ) -> tuple[pl.DataFrame, int]:
        lines = rows["written"].to_list()
        mended: list[tuple[str, int, str | None]] = []
        replaced: list[int] = []
        end = len(lines)
        for index in irregular:
            if replaced and index <= replaced[-1]:
                continue
            cells, taken = self.record(lines, index)
            if cells is None and more_follows and end - index < _MOST_LINES_IN_A_RECORD:
                end = index
                break
            regular = self._separator.join(map(_in_quotes, cells)) if cells else None
            mended.append(("\n".join(lines[index : index + taken]), index, regular))
            replaced += range(index, index + taken)
        kept = rows.head(end).filter(~pl.col("index").is_in(replaced))
        return pl.concat([kept, pl.DataFrame(mended, rows.schema, orient="row")]).sort("index"), end

    def _cells(self, text: str, strictly: bool) -> list[str] | None:
        """None while a quote is open. Empty if, strictly, one was closed in mid-cell."""
        if '"' not in text:
            return text.split(self._separator)
        cells, start = [], 0
        while start <= len(text):
            if quoted := self._quoted_cell.match(text, start):
                cell, end = quoted[1].replace('""', '"'), quoted.end()
            elif self._open_cell.match(text, start):
                return None
            else:
                end = text.find(self._separator, start) % (len(text) + 1)
                cell = text[start:end]
                if strictly and ("\n" in cell or cell.lstrip().startswith('"')):
                    return []
            cells.append(cell)
            start = end + 1
        return cells


def _in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if cell else ""
