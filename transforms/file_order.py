"""What the names of files say of their order: the dates that they hold, then their numbers."""

import re
from calendar import monthrange
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from transforms.reading.aliases import fold, words_of

_YEAR, _SEP = r"(?P<y>(?:19|20)\d\d)", r"[-_./ ,]{1,2}"
_A, _B = r"(?P<a>\d\d?)", r"(?P<b>\d\d?)"
_MONTH = r"<(?P<m>\d+)>"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_QUARTER = r"(?:q(?P<q>[1-4])|(?P<r>[1-4])[-_ ]?(?:q|кв\w*?))"
_CLOCK = r"(?:\d{4}|\d{6})?"
_OPTIONAL = f"(?:{_SEP})?"
# The fullest first. Each is tried with day and month, and a short year, in the orders given.
_SPELLINGS = [
    (re.compile(rf"(?<!\d)(?:{spelling})(?!\d)"), orders)
    for spelling, orders in (
        (rf"{_YEAR}(?P<s>[-_./ ]){_A}(?P=s){_B}", ["md"]),
        (rf"{_A}\.{_B}\.{_YEAR}", ["dm"]),
        (rf"{_A}{_SEP}{_B}{_SEP}{_YEAR}", ["dm", "md"]),
        (rf"{_YEAR}{_SEP}{_A}{_SEP}{_B}", ["md"]),
        (rf"{_YEAR}(?P<a>\d\d)(?P<b>\d\d){_CLOCK}", ["md"]),
        (rf"(?P<a>\d\d)(?P<b>\d\d){_YEAR}{_CLOCK}", ["dm", "md"]),
        (rf"{_YEAR}{_OPTIONAL}{_MONTH}(?:{_OPTIONAL}{_DAY})?", [""]),
        (rf"{_DAY}{_OPTIONAL}{_MONTH}{_OPTIONAL}{_YEAR}", [""]),
        (rf"{_MONTH}{_OPTIONAL}(?:{_DAY}{_SEP})?{_YEAR}", [""]),
        (rf"(?:{_DAY}{_OPTIONAL})?{_MONTH}{_OPTIONAL}(?P<c>\d\d)", ["y"]),
        (rf"{_QUARTER}{_OPTIONAL}{_YEAR}", [""]),
        (rf"{_YEAR}{_OPTIONAL}{_QUARTER}", [""]),
        (rf"w(?:eek)?{_OPTIONAL}(?P<w>\d\d?){_SEP}{_YEAR}", [""]),
        (rf"{_YEAR}{_OPTIONAL}w(?:eek)?{_OPTIONAL}(?P<w>\d\d?)", [""]),
        (rf"{_YEAR}(?:{_SEP}|(?=\d\d)){_A}", ["m"]),
        (rf"{_A}{_OPTIONAL}{_YEAR}", ["m"]),
        (rf"{_A}\.{_B}\.(?P<c>\d\d)", ["dmy"]),
        (rf"{_A}[-_ ]{_B}[-_ ](?P<c>\d\d)", ["dmy", "ymd", "mdy"]),
        (r"(?P<a>\d\d)(?P<b>\d\d)(?P<c>\d\d)", ["ymd", "dmy", "mdy"]),
        (rf"{_YEAR}(?:\D*{_MONTH})?", [""]),
        (r"(?P<a>0[1-9]|1[0-2])[-_.](?P<c>1[3-9]|[23]\d)", ["my", "md"]),
        (_MONTH, [""]),
    )
]
# Stands in where names give months alone, which then may also run over a new year.
_NO_YEAR = 4


@dataclass(frozen=True)
class _Name:
    series: str
    """The name without its dates, numbers and ending."""
    days: tuple[date, ...]
    """The last day of its latest date, in each way that its series can be read, likeliest first."""
    rest: tuple[str | int, ...]


class FileOrder:
    """Of the files of one source, whose names show together how `01-02-2024` is meant."""

    def __init__(self, names: Iterable[str]) -> None:
        read = {name: _dates_in(name) for name in names}
        alike: dict[tuple[str, int], list[dict[str, date]]] = {}
        for rest, spelling, days in read.values():
            alike.setdefault((_series(rest), spelling), []).append(days)
        orders = {kind: _possible_orders(readings) for kind, readings in alike.items()}
        self._names = {
            name: _Name(
                _series(rest),
                tuple(days[order] for order in orders[_series(rest), spelling] or days),
                _natural(rest),
            )
            for name, (rest, spelling, days) in read.items()
        }

    def sorted(self) -> list[str]:
        """By name, numbers by value. Then the dated ones exchange places, to stand by date."""
        names = sorted(self._names, key=lambda name: (_natural(_stem(name)), name))
        dated = (name for name in names if self._names[name].days)
        by_date = iter(sorted(dated, key=self._by_date))
        return [next(by_date) if self._names[name].days else name for name in names]

    def dated_series(self) -> list[list[str]]:
        """The groups of names that differ only in dates and numbers, and have one sure order."""
        series: dict[str, list[str]] = {}
        for name in self.sorted():
            if (parsed := self._names[name]).days and parsed.days[0].year != _NO_YEAR:
                series.setdefault(parsed.series, []).append(name)
        return [names for names in series.values() if all(map(self.precedes, names, names[1:]))]

    def precedes(self, earlier: str, later: str) -> bool:
        """Whether the names leave no doubt of it."""
        one, other = self._names[earlier], self._names[later]
        if one.days == other.days:
            return one.series == other.series and one.rest < other.rest
        if not (one.days and other.days):
            return False
        if _NO_YEAR in (one.days[0].year, other.days[0].year):
            return 0 < (other.days[0] - one.days[0]).days < 366 / 2
        if one.series == other.series and len(one.days) == len(other.days):
            return all(first < second for first, second in zip(one.days, other.days, strict=True))
        return max(one.days) < min(other.days)

    def _by_date(self, name: str) -> tuple[date, tuple[str | int, ...]]:
        return self._names[name].days[0], self._names[name].rest


def _dates_in(name: str) -> tuple[str, int, dict[str, date]]:
    """The name without its dates, their spelling, and the latest in each order that fits it."""
    months = words_of("month")
    text = re.sub(
        r"[^\W\d_]+",
        lambda word: f"<{months[fold(word[0])]}>" if fold(word[0]) in months else word[0],
        _stem(name),
    )
    for spelling, (pattern, orders) in enumerate(_SPELLINGS):
        matches = list(pattern.finditer(text))
        days = {
            order: max(found)
            for order in orders
            if (found := [day for match in matches if (day := _last_day(match, order))])
        }
        if days:
            return pattern.sub("", text), spelling, days
    return _stem(name), -1, {}


def _last_day(match: re.Match[str], order: str) -> date | None:
    parts = {k: int(v) for k, v in match.groupdict().items() if v and k != "s"}
    loose = [parts.pop(name) for name in "abc" if name in parts]
    parts |= dict(zip(order, loose, strict=True))
    year = parts.get("y", _NO_YEAR)
    if "y" in order:
        year += 2000 if year < 70 else 1900
    month = parts.get("m", 3 * parts.get("q", parts.get("r", 4)))
    try:
        if "w" in parts:
            return date.fromisocalendar(year, parts["w"], 7)
        return date(year, month, parts.get("d", monthrange(year, month)[1]))
    except ValueError:
        return None


def _possible_orders(readings: Sequence[dict[str, date]]) -> list[str]:
    """Those that fit every name. One that spreads them over years more than another is out."""
    spreads = {
        order: (max(days) - min(days)).days
        for order in readings[0]
        if all(order in each for each in readings) and (days := [each[order] for each in readings])
    }
    return [order for order, spread in spreads.items() if spread <= min(spreads.values()) + 365]


def _stem(name: str) -> str:
    return re.sub(r"(\.[a-z][a-z0-9]{1,6})+$", "", name.casefold())


def _series(rest: str) -> str:
    # A copy's "(2)" and a "v2" carry on the series of the name without them.
    return re.sub(r"v?\d+|[\W_]", "", rest)


def _natural(text: str) -> tuple[str | int, ...]:
    pieces = re.split(r"([0-9]+)", text)
    return tuple(int(piece) if place % 2 else piece for place, piece in enumerate(pieces))
