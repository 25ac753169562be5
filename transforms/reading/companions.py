"""Columns that hold the rest of another's value: a car's reporting mark."""

from collections.abc import Mapping, Sequence

from transforms.options.reading import REPORTING_MARK
from transforms.reading.aliases import is_one_of


def with_mark(matches: Mapping[str, list[int]], cells: Sequence[str]) -> dict[str, list[int]]:
    """The matches, and a mark or a number whose header says what it is only beside the other."""
    found = dict(matches)
    for at in range(1, len(cells)):
        is_mark = at - 1 in found.get(REPORTING_MARK, ()) or is_one_of("mark", cells[at - 1])
        if is_mark and (at in found.get("car_id", ()) or is_one_of("number", cells[at])):
            found.setdefault(REPORTING_MARK, [at - 1])
            found.setdefault("car_id", [at])
    return found
