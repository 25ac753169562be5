"""Warnings of a header that may have been understood wrongly."""

from collections.abc import Mapping, Sequence

from transforms.reading.files import Header
from transforms.reading.headers import header_names
from transforms.reading.stacks import is_plan
from transforms.reading.units import unit_of_title
from warehouse.contracts import Column


def _is_in_doubt(column: str, header: Header, position: int) -> bool:
    """Of two headers for one column, the order of the aliases settles a code but not a date."""
    is_stacked = bool(header.parts) and len(header.parts[position]) > 1
    return column.endswith(("_at", "_on")) or (is_stacked and "_code" not in column)


def doubtful_choices(
    header: Header,
    named: Mapping[str, str],
    matches: Mapping[str, Sequence[int]],
    positions: Mapping[str, int],
) -> tuple[str, ...]:
    names = header_names(header)
    warnings = [
        f'No column is headed "{name}", which the settings name for {column}.'
        for column, name in named.items()
        if name and column not in matches
    ]
    warnings += [
        f'{column} was read from "{names[position]}", though "{names[other]}" could also be it.'
        for column, position in positions.items()
        for other in matches[column]
        if other != position
        and names[position] != column
        and _is_in_doubt(column, header, position)
        and not (header.parts and is_plan(header.parts[other]) > is_plan(header.parts[position]))
    ]
    if {"uncoupled_at", "released_at"} <= matches.keys() and "released_at" not in positions:
        warnings.append(
            f'"{names[matches["released_at"][0]]}" was not read: this file feeds no repairs.'
        )
    return tuple(warnings)


def units_in_titles(
    rows: Sequence[Header], header: Header, positions: Mapping[Column, int]
) -> tuple[str, ...]:
    """A title may speak of any column, so its unit is never applied."""
    above = [row for row in rows if row.line < header.line and row.separator == header.separator]
    titles = [(row.separator or " ").join(filter(None, row.cells)).strip() for row in above]
    names = header_names(header)
    return tuple(
        f'The title "{title[:80]}" names a unit, but "{names[at]}" was read as written. If the '
        "unit is that column's, put it in its header."
        for column, at in positions.items()
        if (title := unit_of_title(titles, names[at], column.unit))
    )
