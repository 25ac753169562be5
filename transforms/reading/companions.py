"""Columns that hold the rest of another's value: a car's reporting mark, a date's time of day."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import polars as pl

from transforms.options.reading import REPORTING_MARK, TIME_SUFFIX
from transforms.reading.aliases import fold, is_one_of
from transforms.reading.stacks import stems
from transforms.reading.values import tidy

_DATE_AND_TIME = (("date", "time"), ("дата", "время"), ("дата", "час"))
_DURATION = re.compile(
    r"(?i)repair[ _]?time|(?:время|час) (?:в |у )?(?:ремонт|работ|робот|пути|ожидан)|длит|тривал"
    r"|прост[оі]|durat|down|delay|elapsed|labou?r|lead|wait|spent|total|hours"
)
_CLOCK = r"(?i)^(?:(?:1899|1900|1970)-\d\d-\d\d(?:[ t]|$))?(?:(?:[01]?\d|2[0-3]):[0-5]\d.{0,13})?$"
_COMPACT_CLOCK = r"^(?:[01]?\d|2[0-3])[0-5]\d$"
_DATE = r"^(?:\d{4}-\d\d-\d\d|\d\d?[-./]\d\d?[-./]\d\d)"
_TIMED = r"\d[ T](?:0?[1-9]|[12]\d):\d\d"
_MOST = 0.8


def with_mark(matches: Mapping[str, list[int]], cells: Sequence[str]) -> dict[str, list[int]]:
    """The matches, and a mark or a number whose header says what it is only beside the other."""
    found = dict(matches)
    for at in range(1, len(cells)):
        is_mark = at - 1 in found.get(REPORTING_MARK, ()) or is_one_of("mark", cells[at - 1])
        if is_mark and (at in found.get("car_id", ()) or is_one_of("number", cells[at])):
            found.setdefault(REPORTING_MARK, [at - 1])
            found.setdefault("car_id", [at])
        elif at - 1 in found.get("car_id", ()) and fold(cells[at]) == fold("mark"):
            found.setdefault(REPORTING_MARK, [at])
    return found


def find_clocks(
    names: Sequence[str],
    dates: Mapping[str, int],
    free: Sequence[int],
    sample: Callable[[], pl.DataFrame],
) -> tuple[dict[str, int], list[str]]:
    """The `free` position that holds each date's time of day, and a warning for each in doubt."""
    free = [at for at in free if not _DURATION.search(names[at])]
    clocks = {
        column: at
        for (column, date_at), at, (date, time) in product(dates.items(), free, _DATE_AND_TIME)
        if fold(names[date_at]).replace(fold(date), fold(time)) == fold(names[at])
        and fold(date) in fold(names[date_at])
    }
    free = [at for at in free if at not in clocks.values()]
    if not free or len(clocks) == len(dates):
        return clocks, []

    rows = sample()

    def share(at: int, pattern: str) -> float:
        cells = tidy(rows.to_series(at)).drop_nulls()
        return int(cells.str.contains(pattern).sum()) / max(1, len(cells))

    bare = {name: at for name, at in dates.items() if name not in clocks and not share(at, _TIMED)}
    doubts = []
    for at in free if bare else ():
        words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", names[at]))
        others = " ".join(word for word in words if not is_one_of("time", word))
        says_time = not words or others != " ".join(words)
        may_be_compact = says_time and bool(words) and "started_at" not in dates
        if share(at, _CLOCK) < _MOST and not (
            may_be_compact and share(at, _COMPACT_CLOCK) >= _MOST
        ):
            continue
        waiting = {name: place for name, place in bare.items() if name not in clocks}
        after_a_date = at > 0 and share(at - 1, _DATE) >= _MOST
        if after_a_date and at - 1 not in waiting.values() and len(dates) == 1:
            continue  # It is that other date's.
        if says_time and (column := _date_of(at, stems(others), names, waiting, after_a_date)):
            clocks[column] = at
        elif waiting:
            column = min(waiting, key=lambda name: abs(waiting[name] - at))
            doubts.append(
                f'"{names[at][:60]}" looks like a time of day, and was not read. If it is that of '
                f'{column}, set columns = {{ {column}{TIME_SUFFIX} = "{names[at][:60]}" }} for '
                f'this source; if not, {column}{TIME_SUFFIX} = "".'
            )
    return clocks, doubts


def _date_of(
    at: int, words: frozenset[str], names: Sequence[str], dates: Mapping[str, int], follows: bool
) -> str | None:
    """The date whose header has the time's other words, or else that stands just before it."""
    alike = [name for name, place in dates.items() if words <= stems(f"{name} {names[place]}")]
    if words and len(alike) == 1:
        return alike[0]
    before = [name for name, place in dates.items() if place < at]
    # After a start and an end, a lone "Time" is as likely the span between them.
    if len(before) == 1 and dates[before[0]] == at - 1:
        return before[0]
    return next(iter(dates)) if len(dates) == 1 and not words and not follows else None
