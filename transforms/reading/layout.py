"""Which of a header's cells is which column, and so which sources a table feeds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from transforms.options.reading import COMBINED_SOURCES, REPORTING_MARK, TIME_SUFFIX, ReadingOptions
from transforms.reading.aliases import headers_of, with_units
from transforms.reading.companions import find_clocks
from transforms.reading.diagnosis import refuse_log_as_register, why_lacking
from transforms.reading.files import Grid, Header
from transforms.reading.header_doubts import doubtful_choices, units_in_titles
from transforms.reading.headers import (
    HeaderNames,
    header_names,
    one_position,
    same_header,
)
from transforms.reading.measurements import OWN_COLUMNS, Measuring, measuring_of
from transforms.reading.overlooked import overlooked
from warehouse.contracts import SOURCES, Column, Source
from warehouse.contracts.sources import MEASUREMENTS

_RESERVED_NAMES = ("line", "precision", "car")


@dataclass(frozen=True)
class Layout:
    header: Header
    names: HeaderNames
    sources: tuple[Source, ...]
    """The source that the file is filed under, then the others that it feeds."""
    positions: dict[str, int]
    """Of each contract column that the file has."""
    clocks: dict[str, int]
    """Of each column's time of day, where that stands apart from its date."""
    mark: int | None
    """Of the reporting mark, where that stands apart from the car's number."""
    further: dict[str, int]
    """A register's further columns."""
    warnings: tuple[str, ...]
    unread: dict[int, str]
    """The headers, by position, that no column bears."""
    measuring: Measuring | None = None

    @property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for source in self.sources for column in source.columns}


def _family(source: Source) -> list[Source]:
    """The sources that a file of this one may hold."""
    is_combined = source.name in COMBINED_SOURCES
    return [SOURCES[name] for name in COMBINED_SOURCES] if is_combined else [source]


def names_of(source: Source, options: ReadingOptions) -> HeaderNames:
    """What each column may be headed in a file of this source: the settings' names, then ours."""
    named = options.of_source(source.name).columns
    aliases = {name: [header] for name, header in named.items() if header}
    units = {column.name: column.unit for each in _family(source) for column in each.columns}
    companions = [name + TIME_SUFFIX for name in units if name + TIME_SUFFIX in options.aliases]
    for name in (*units, *companions, *[REPORTING_MARK] * source.of_cars):
        if named.get(name) != "":
            usual = [*options.aliases.get(name, ()), *headers_of(name, source.name)]
            aliases[name] = [*aliases.pop(name, ()), *with_units(usual, units.get(name))]
    in_cells = set(OWN_COLUMNS) if source is MEASUREMENTS else set()
    return HeaderNames(aliases, _lacking(in_cells, source), units)


def lay_out(
    grid: Grid, headers: Sequence[Header], source: Source, options: ReadingOptions
) -> Layout:
    origin, named = grid.origin, grid.origin.section.columns
    family = _family(source)
    contracts = {column.name: column for each in family for column in each.columns}
    known = names_of(source, options)
    header = known.find(headers)
    origin.check_width(len(header.cells))
    matches = _without_claimed(known.match(header.cells, header.parts), header, named)

    # A column whose blank cells are given a meaning need not be there at all.
    held = {*matches, *(name for name, codes in origin.section.codes.items() if codes.get(""))}
    if {"uncoupled_at", "released_at"} <= held:
        held.add("started_at")
    held |= {name for name, stand_in in source.stand_ins if stand_in in held}
    measuring = None
    if source is MEASUREMENTS:
        measuring = measuring_of(grid, header, matches, held, options.measures)
        if measuring.wide is not None:
            held |= set(OWN_COLUMNS)
            matches = {name: found for name, found in matches.items() if name not in OWN_COLUMNS}
    lacking = partial(_lacking, held)
    if missing := lacking(source):
        raise why_lacking(grid, headers, header, known, source, missing)
    if source.name == "cars" and "built_on" not in held:
        refuse_log_as_register(origin, header)
    # Every log names cars, but only one that dates their build describes them.
    family = [each for each in family if each.name != "cars" or "built_on" in held]
    sources = (source, *_also_fed(source, family, lacking, origin.section.feeds))
    read = [column.name for each in sources for column in each.columns]
    positions = {
        name: one_position(origin, header, name, found)
        for name, found in matches.items()
        if name in read or name not in contracts
    }
    mark = positions.get(REPORTING_MARK)
    if REPORTING_MARK not in named:
        positions.pop(REPORTING_MARK, None)  # A register keeps it too, under its own header.
    clocks = {
        name: positions.pop(name + TIME_SUFFIX) for name in read if name + TIME_SUFFIX in positions
    }
    further = {name: positions.pop(name) for name in list(positions) if name not in read}
    names = header_names(header)
    known_at = {at for found in matches.values() for at in found}
    known_at |= set(measuring.read_as if measuring else ())
    timed = {
        name: at
        for name, at in positions.items()
        if contracts[name].type == "timestamp"
        and name not in clocks
        and named.get(name + TIME_SUFFIX) != ""
    }
    free = [at for at in range(len(names)) if at not in known_at]
    more_clocks, unread_clocks = find_clocks(names, timed, free, partial(grid.sample, header))
    clocks |= more_clocks
    known_at |= set(clocks.values())
    spare = [name[:60] for at, name in enumerate(names) if name and at not in known_at]
    if any(each.keeps_other_columns for each in sources):
        further = _further_columns(header, positions, further)
    warnings = (*doubtful_choices(header, named, matches, positions), *unread_clocks)
    warnings += measuring.warnings if measuring else ()
    warnings += units_in_titles(headers, header, {contracts[n]: at for n, at in positions.items()})
    warnings += tuple(overlooked(sources, {*positions, *named}, spare))
    unread = {at: name for at, name in enumerate(names) if at not in known_at}
    return Layout(
        header, known, sources, positions, clocks, mark, further, warnings, unread, measuring
    )


def _lacking(held: set[str], source: Source) -> list[str]:
    return [c.name for c in source.columns if not c.nullable and c.name not in held]


def _also_fed(
    source: Source,
    family: list[Source],
    lacking: Callable[[Source], list[str]],
    allowed: Sequence[str] | None,
) -> list[Source]:
    """Only a file with uncouplings is a combined export; a stray column or two makes none."""
    if len(family) == 1 or lacking(SOURCES["uncouplings"]):
        return []
    others = [each for each in family if each is not source and not lacking(each)]
    return [each for each in others if allowed is None or each.name in allowed]


def _without_claimed(
    matches: dict[str, list[int]], header: Header, named: Mapping[str, str]
) -> dict[str, list[int]]:
    """A header that the settings give to one column is not also taken for another by its alias."""
    claims = {
        column: [at for at in found if same_header(header.cells[at], named[column])]
        for column, found in matches.items()
        if column in named
    }
    claimed = {position for found in claims.values() for position in found}
    kept = {
        column: claims.get(column) or [position for position in found if position not in claimed]
        for column, found in matches.items()
    }
    return {column: found for column, found in kept.items() if found}


def _further_columns(
    header: Header, positions: Mapping[str, int], renamed: Mapping[str, int]
) -> dict[str, int]:
    names = dict(enumerate(header_names(header))) | {at: name for name, at in renamed.items()}
    taken = {*_RESERVED_NAMES, *SOURCES["cars"].schema}
    further = {}
    for position, name in names.items():
        unnamed = not name or name.startswith(("__index_level_", "Unnamed: "))
        if unnamed or position in positions.values():
            continue
        if name == "*" or name.startswith("^"):
            name = "_" + name  # Polars would take it for a pattern.
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        further[name] = position
    return further
