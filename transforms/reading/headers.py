"""Finding the header among a table's first rows, by the names that its columns may bear."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property

import polars as pl

from transforms.options.reading import REPORTING_MARK
from transforms.reading.aliases import fold
from transforms.reading.companions import with_mark
from transforms.reading.files import Header, NoTableError, Origin
from transforms.reading.stacks import MOST_ROWS, is_plan, is_shared, phrases, stacks, stems
from transforms.reading.units import scaled
from transforms.reading.values import tidy
from warehouse.contracts import UserError

_LONGEST_HEADER = 300
_MOST_HEADERS_SHOWN = 40


Parts = Sequence[tuple[str, ...]]


class HeaderNames:
    """The names of some columns, the most telling first, and which columns a table must have."""

    def __init__(
        self,
        aliases: Mapping[str, Sequence[str]],
        required: Sequence[str],
        units: Mapping[str, str | None] | None = None,
    ) -> None:
        self._required = set(required)
        self._aliases = aliases
        self._units = {column: unit for column, unit in (units or {}).items() if unit}
        self._meanings = self._index(_word)

    def _index(self, key: Callable[[str], Hashable]) -> dict[Hashable, dict[str, int]]:
        meanings: dict[Hashable, dict[str, int]] = {}
        for column, names in self._aliases.items():
            for rank, word in enumerate(filter(None, map(key, names))):
                meanings.setdefault(word, {}).setdefault(column, rank)
        return meanings

    @cached_property
    def _meanings_of_stems(self) -> dict[Hashable, dict[str, int]]:
        return self._index(stems)

    def match(self, cells: Sequence[str], parts: Parts = ()) -> dict[str, list[int]]:
        """For each column, the positions that bear one of its names, the most telling first."""
        ranked: dict[str, list[tuple[bool, int, int, int]]] = {}
        for position, cell in enumerate(cells):
            if len(cell) > _LONGEST_HEADER:
                continue
            stacked = bool(parts) and len(parts[position]) > 1
            for doubt, (phrase, suits) in enumerate(
                phrases(parts, position) if stacked else [(cell, ("",))]
            ):
                found = self._meaning(phrase, any_order=stacked)
                for column in (columns := [name for name in found if name.endswith(suits)]):
                    planned = stacked and "planned" not in column and is_plan(parts[position])
                    ranked.setdefault(column, []).append((planned, doubt, found[column], position))
                if columns:
                    break
        matches = {
            column: [position for *_, position in sorted(ranked[column])]
            for column in self._aliases
            if column in ranked
        }
        return with_mark(matches, cells) if REPORTING_MARK in self._aliases else matches

    def _meaning(self, phrase: str, any_order: bool) -> Mapping[str, int]:
        def look_up(text: str) -> Mapping[str, int]:
            exact = self._meanings.get(_word(text), {})
            return exact or (self._meanings_of_stems.get(stems(text), {}) if any_order else {})

        return look_up(phrase) or {
            column: rank
            for unit in sorted(set(self._units.values()))
            if (rest := scaled(phrase, unit))[1] != 1
            for column, rank in look_up(rest[0]).items()
            if self._units.get(column) == unit
        }

    def is_header(self, matches: Mapping[str, object]) -> bool:
        """One name alone could be a title."""
        return len(matches) > 1 and self._required <= matches.keys()

    def find(self, headers: Sequence[Header]) -> Header:
        """The first rows that name every required column, or else those most like a header."""
        below: dict[str, list[Header]] = {}
        for row in headers:
            below.setdefault(row.separator, []).append(row)
        merits: dict[Header, tuple[int, ...]] = {}
        for row in headers:
            rows = below[row.separator]
            del rows[: rows.index(row)]
            for header in stacks(rows[:MOST_ROWS]):
                matches = self.match(header.cells, header.parts)
                if self.is_header(matches):
                    return self._best_within(header, rows)
                words = sum(any(map(str.isalpha, cell)) for cell in row.cells)
                named = len(self._required & matches.keys())
                merits[header] = (named, len(matches), not header.parts, words)
        return max(merits, key=merits.__getitem__)

    def _best_within(self, first: Header, rows: Sequence[Header]) -> Header:
        """Its upper rows may be a title, and the rows below it may still be part of it."""
        merits = {}
        for start, row in enumerate(rows[:MOST_ROWS]):
            for header in (
                stacks(rows[start : start + MOST_ROWS]) if row.line <= first.last_line else ()
            ):
                if self.is_header(matches := self.match(header.cells, header.parts)):
                    height = header.last_line - header.line
                    merits[header] = (len(matches), self._subheads(header, row, matches), -height)
        return max(merits, key=merits.__getitem__)

    def _subheads(self, header: Header, top: Header, matches: Mapping[str, Sequence[int]]) -> int:
        """How many lower texts show that their rows belong to the header, naming no column more."""
        parts = header.parts
        if not parts or len(set(filter(None, top.cells))) < 2:
            return 0
        deep = {column: at for column, (at, *_) in matches.items() if len(parts[at]) > 1}
        count = sum(
            scaled(parts[at][-1], self._units.get(column))[1] != 1
            or (is_shared(parts, at) and not self._meaning(parts[at][-1], any_order=False))
            for column, at in deep.items()
        )
        # A record would have something under each required column.
        if self._required - deep.keys() and self._required <= self.match(top.cells).keys():
            count += sum(len(own) - 1 for at, own in enumerate(parts) if is_shared(parts, at))
        return count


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
