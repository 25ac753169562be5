"""Measurements: a row for each reading (long), or a column for each position (wide)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import polars as pl

from transforms.options.measures import MeasureOptions
from transforms.reading.aliases import is_one_of
from transforms.reading.files import Grid, Header, Origin
from transforms.reading.headers import header_names
from transforms.reading.values import Parsed, tidy
from transforms.reading.values.cells import as_text, by_distinct
from warehouse.contracts import Column, UserError
from warehouse.contracts.wide_rows import Headings, joined_places, lengthened

OWN_COLUMNS = ("measure", "value")
"""What a wide table says by its headers and cells, and has no columns for."""

_FRACTION = r"^-?\d+[.,]\d+$"
_MOST_HEADERS_SHOWN = 6
_SHARED_KEY = (
    "Readings of one car, time, measure and position differ, and only the last is used. If they "
    'are of different parts, name the column that says which: columns = { position = "..." }.'
)


@dataclass(frozen=True)
class Position:
    """A column of a wide table."""

    measure: str
    name: str | None
    column: Column


@dataclass(frozen=True)
class Measuring:
    """Where a table of measurements says what was measured, and at which position."""

    wide: dict[int, Position] | None
    """By place in the header. None for a long table."""
    places: dict[int, str]
    """The headers, such as axle and side, over the parts of a row's position."""
    warnings: tuple[str, ...] = ()

    @property
    def read_as(self) -> dict[int, str]:
        wide = (self.wide or {}).items()
        values = {at: f"value ({', '.join(filter(None, (p.measure, p.name)))})" for at, p in wide}
        return values | {at: f"position ({header})" for at, header in self.places.items()}


def measuring_of(
    grid: Grid,
    header: Header,
    matches: Mapping[str, Sequence[int]],
    held: set[str],
    measures: Mapping[str, MeasureOptions],
) -> Measuring:
    taken = {at for found in matches.values() for at in found}
    spare = {at: name for at, name in enumerate(header_names(header)) if name and at not in taken}
    places = _places(spare)
    spare = {at: name for at, name in spare.items() if at not in places}
    if {"measure", "value"} <= held:
        return Measuring(None, places)
    wide = _wide_positions(grid.origin, spare, measures)
    if not wide and held & {"measure", "value"}:
        return Measuring(None, places)
    others = {at: name for at, name in spare.items() if at not in wide}
    warnings = _undeclared(others, grid.sample(header), is_sure=not wide)
    if not wide and not warnings:
        return Measuring(None, places)
    is_settled = wide and grid.origin.section.columns.get("value") == ""
    return Measuring(wide, places, () if is_settled else warnings)


def _wide_positions(
    origin: Origin, spare: Mapping[int, str], measures: Mapping[str, MeasureOptions]
) -> dict[int, Position]:
    """The headers, by place, that the measures name."""
    positions: dict[int, Position] = {}
    for at, header in spare.items():
        named = [name for name, own in measures.items() if _matches(header, own.columns or [name])]
        if len(named) > 1:
            raise UserError(
                f'{origin.name}: "{header}" matches the columns of both {named[0]} and {named[1]}. '
                "Narrow them under [measures] in wagonlife.toml."
            )
        if named and list(spare.values()).count(header) > 1:
            raise UserError(f'{origin.name}: two columns are headed "{header}". Rename one.')
        for measure in named:
            name = None if header.lower() == measure.lower() else header
            positions[at] = Position(measure, name, Column(f'"{header}"', "float64", measure))
    return positions


def _matches(header: str, patterns: Sequence[str]) -> bool:
    folded, *forms = (re.sub(r"[\s_]+", " ", text.casefold()) for text in (header, *patterns))
    return any(form == folded or fnmatchcase(folded, form) for form in forms)


def _undeclared(spare: Mapping[int, str], sample: pl.DataFrame, is_sure: bool) -> tuple[str, ...]:
    """A warning of the headers over numbers. Unless `is_sure`, whole ones may be codes."""
    pattern = r"^-?\d+(?:[.,]\d+)?$" if is_sure else _FRACTION
    headers = [
        header[:60]
        for at, header in spare.items()
        if not header.startswith(("__index_level_", "Unnamed: "))
        and (cells := sample.to_series(at)).count()
        and (cells.dtype.is_float() or tidy(cells).str.contains(pattern).any())
    ]
    if not headers:
        return ()
    listed = ", ".join(headers[:_MOST_HEADERS_SHOWN])
    if len(headers) > _MOST_HEADERS_SHOWN:
        listed += f" and {len(headers) - _MOST_HEADERS_SHOWN} more"
    return (
        f"No measure is declared for {listed}, so they were not read. Name them in the columns of "
        'a [measures.NAME], or set columns = { value = "" } under [sources.measurements].',
    )


def _places(spare: Mapping[int, str]) -> dict[int, str]:
    return {
        at: header
        for at, header in spare.items()
        if is_one_of(
            "place", re.sub(r"(?i)\b(?:no|number|номер)\b|[№#]", "", header.replace("_", " "))
        )
    }


def with_places(position: Parsed, cells: pl.DataFrame, headers: Mapping[int, str]) -> Parsed:
    """Such as `axle 3, side left`."""
    parts = [position.values]
    for at, header in headers.items():
        spelt = by_distinct(as_text(cells.to_series(at)), lambda text: tidy(text).to_frame())
        parts.append(f"{header.lower()} " + spelt.to_series())
    return replace(position, values=joined_places(parts))


def overwritten(records: pl.DataFrame, headings: Headings) -> dict[str, int]:
    """A warning where a table with no positions plainly has several."""
    if records["position"].count() or any(heading.position for heading in headings):
        return {}
    records = lengthened(records, [headings])
    key = records.select("car_id", "measured_at", "measure")
    lost = key.with_columns(records["value"]).hash_rows().n_unique() - key.hash_rows().n_unique()
    return {_SHARED_KEY: lost} if lost else {}
