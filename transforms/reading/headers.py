"""Finding the header among a table's first rows, by the names that its columns may bear."""

from collections.abc import Mapping, Sequence

import polars as pl

from transforms.options.reading import REPORTING_MARK
from transforms.reading.aliases import fold
from transforms.reading.companions import with_mark
from transforms.reading.files import Header, NoTableError, Origin
from transforms.reading.values import tidy
from warehouse.contracts import UserError

_LONGEST_HEADER = 300
_MOST_HEADERS_SHOWN = 40


class HeaderNames:
    """The names of some columns, the most telling first, and which columns a table must have."""

    def __init__(self, aliases: Mapping[str, Sequence[str]], required: Sequence[str]) -> None:
        self._required = set(required)
        self._order = list(aliases)
        self._meanings: dict[str, dict[str, int]] = {}
        for column, names in aliases.items():
            for rank, word in enumerate(filter(None, map(_word, names))):
                self._meanings.setdefault(word, {}).setdefault(column, rank)

    def match(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """For each column, the positions that bear one of its names, the most telling first."""
        ranked: dict[str, list[tuple[int, int]]] = {}
        for position, cell in enumerate(cells):
            if len(cell) <= _LONGEST_HEADER:
                for column, rank in self._meanings.get(_word(cell), {}).items():
                    ranked.setdefault(column, []).append((rank, position))
        matches = {
            column: [position for _, position in sorted(ranked[column])]
            for column in self._order
            if column in ranked
        }
        return with_mark(matches, cells) if REPORTING_MARK in self._order else matches

    def is_header(self, matches: Mapping[str, object]) -> bool:
        """One name alone could be a title."""
        return len(matches) > 1 and self._required <= matches.keys()

    def find(self, headers: Sequence[Header]) -> Header:
        """The first row that names every required column, or else the row most like a header."""
        merits = []
        for header in headers:
            matches = self.match(header.cells)
            if self.is_header(matches):
                return header
            words = sum(any(map(str.isalpha, cell)) for cell in header.cells)
            merits.append((len(self._required & matches.keys()), len(matches), words))
        return headers[merits.index(max(merits))]


def _word(name: str) -> str:
    """A header of signs alone, such as `#`, folds to nothing and is compared as it stands."""
    return fold(name) or name.strip()


def same_header(one: str, other: str) -> bool:
    return _word(one) == _word(other)


def header_names(header: Header) -> list[str]:
    return tidy(pl.Series(header.cells, dtype=pl.String)).fill_null("").to_list()


def no_column(origin: Origin, header: Header, missing: Sequence[str], mend: str) -> NoTableError:
    found = [cell[:60] for cell in header_names(header) if cell]
    listed = ", ".join(found[:_MOST_HEADERS_SHOWN]) + ", ..." * (len(found) > _MOST_HEADERS_SHOWN)
    return NoTableError(
        f"{origin.name}: no column for {', '.join(missing)}. Found: {listed or 'nothing'}.\n{mend}",
        len(missing),
    )


def one_position(origin: Origin, header: Header, column: str, found: Sequence[int]) -> int:
    """The first of the positions found, unless the same header stands over another too."""
    name = header.cells[found[0]]
    alike = [position for position in found if same_header(header.cells[position], name)]
    wanted = origin.section.columns.get(column, column)
    exact = [position for position in alike if header.cells[position].strip() == wanted]
    if len(alike) > 1 and len(exact) != 1:
        raise UserError(
            f'{origin.name}: two columns are headed "{name.strip()}", and either could be '
            f"{column}. Rename or remove one."
        )
    return (exact or alike)[0]
