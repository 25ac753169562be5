"""Which source a table holds, told by its headers, its cells and its name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from transforms.options.reading import ReadingOptions, SourceOptions
from transforms.reading.aliases import fold, words_of
from transforms.reading.diagnosis import could_be, not_a_table
from transforms.reading.files import Grid, Header, NoTableError, Origin, open_grids
from transforms.reading.headers import header_names
from transforms.reading.layout import names_of
from transforms.reading.values import tidy
from warehouse.contracts import SOURCES, Column, Source

_IN_A_NAME = {
    "uncouplings": r"uncoupl|fail|fault|defect|incident|bad.?order"
    r"|отцеп|неиспр|отказ|відчеп|несправ",
    "repairs": r"repair|work.?order|maint|ремонт",
    "measurements": r"measur|wear|wheel|flange|izm|измер|замер|вимір",
    "mileage": r"mileage|odomet|пробег|пробіг",
    "states": r"state|storage|состоян|отстой",
    "parts": r"part|spare|запчас|детал",
    "links": r"link|track|перегон",
    "stations": r"station|станц",
    "depots": r"depot|депо",
    "cars": r"regist|fleet|roster|(?<![a-z])cars?(?![a-z])|wagon|парк|реестр|реєстр|вагон",
}
_IN_A_HEADER = {
    "car_id": r"wag|(?<![a-z])car(?![a-z])|unit|vehic|equip|asset|fahrz|wóz|vůz|vagon|ваг",
    "fault_code": r"fault|fail|defect|cause|reason|why|code|kod|schad|код|неиспр|несправ|причин",
    "repair_kind": r"kind|(repair|work|job).*type|reparaturart|(вид|тип).*(рем|раб)",
    "odometer_km": r"km|odo|mile|run|км|проб",
}
_DATE = r"^(?:\d{4}[-./]\d\d?[-./]\d|\d\d?[-./ ]\w+[-./ ]\d\d)"
_MOST = 0.8


@dataclass(frozen=True)
class Recognised:
    source: str
    sheet: str | None
    """Where the file has several."""
    guessed: Mapping[str, str] = field(default_factory=dict)
    """The header of each required column that only its cells, or a word in it, gave away."""


def recognise(path: Path, name: str, options: ReadingOptions) -> Iterator[Recognised | str]:
    """For each table of a file, what it holds, or why that is not known. May raise `UserError`."""
    for grid in open_grids(Origin(path, name, SourceOptions(), options.limits)):
        if isinstance(grid, NoTableError):
            yield str(grid)
        elif headers := grid.headers():
            yield _of_table(grid, headers, options)


@dataclass(frozen=True)
class _Fit:
    source: Source
    header: Header
    matches: dict[str, list[int]]
    missing: list[Column]
    rows: pl.DataFrame

    @property
    def spare(self) -> dict[int, str]:
        taken = {at for found in self.matches.values() for at in found}
        return {at: n for at, n in enumerate(header_names(self.header)) if n and at not in taken}


def _of_table(grid: Grid, headers: Sequence[Header], options: ReadingOptions) -> Recognised | str:
    samples: dict[Header, pl.DataFrame] = {}
    fits = []
    for source in SOURCES.values():
        names = names_of(source, options)
        header = names.find(headers)
        grid.origin.check_width(len(header.cells))
        matches = names.match(header.cells, header.parts)
        held = {*matches, *(name for name, other in source.stand_ins if other in matches)}
        missing = [c for c in source.columns if not c.nullable and c.name not in held]
        if header not in samples:
            samples[header] = grid.sample(header)
        fits.append(_Fit(source, header, matches, missing, samples[header]))
    sheet = grid.facts.get("sheet") if grid.origin.part else None
    hinted = _hinted(sheet or "") or _hinted(grid.origin.name)

    choices = []
    for fit in fits:
        is_hinted = fit.source.name == hinted
        if (guessed := _guesses(fit, is_hinted)) is not None and _is_plausible(fit, is_hinted):
            # Only a combined export has uncouplings beside something else.
            is_log = fit.source.name == "uncouplings" and not guessed
            own = len(fit.matches.keys() & fit.source.schema.keys())
            evidence = own + 2 * is_hinted - 2 * _repeats_cars(fit) + len(fit.source.key) / 10
            choices.append(((is_log, evidence), Recognised(fit.source.name, sheet, guessed)))
    choices.sort(key=lambda choice: choice[0], reverse=True)
    if len(choices) == 1 or (choices and choices[0][0] > choices[1][0]):
        return choices[0][1]
    fit = max(fits, key=lambda fit: len(fit.matches))
    names = names_of(SOURCES["uncouplings"], options)
    if not fit.matches and (cause := not_a_table(grid, headers, fit.header, names, fit.rows)):
        return f"{grid.origin.name} {cause}"
    found = ", ".join(name[:40] for name in header_names(fit.header)[:12] if name)
    return f"{grid.origin.name} does not show which source it is. Its headers: {found}."


def _hinted(name: str) -> str | None:
    """By the file's own name, or else by its folders'."""
    for part in reversed(name.lower().split("/")):
        for source, words in _IN_A_NAME.items():
            if re.search(words, part):
                return source
    return None


def _repeats_cars(fit: _Fit) -> bool:
    """Whether what would be a register has many rows for one car, as only a log does."""
    if fit.source.name != "cars" or "car_id" not in fit.matches:
        return False
    ids = fit.rows.to_series(fit.matches["car_id"][0]).drop_nulls()
    return ids.n_unique() < _MOST * len(ids)


def _is_plausible(fit: _Fit, is_hinted: bool) -> bool:
    """One known header is all that some sources need, and any log may have it."""
    if is_hinted or "built_on" in fit.matches:
        return True
    if fit.source.name == "cars":
        is_dated = any(_share(fit.rows.to_series(at), _DATE) >= _MOST for at in fit.spare)
        described = len(fit.matches.keys() & fit.source.schema.keys()) > 1 or not is_dated
        return bool(fit.matches) and described and not _repeats_cars(fit)
    return fit.source.of_cars or len(fit.matches) > max(1, len(fit.spare))


def _guesses(fit: _Fit, is_hinted: bool) -> dict[str, str] | None:
    """A header for each missing column. None unless exactly one fits each."""
    missing, spare = fit.missing, fit.spare
    if fit.source.name == "measurements" and _is_wide(fit, is_hinted):
        missing = [column for column in missing if column.name not in ("measure", "value")]
    guessed = {}
    for column in missing:
        cells = {at: fit.rows.to_series(at) for at in spare}
        if column.type in ("date", "timestamp"):
            found = [at for at in spare if _share(cells[at], _DATE) >= _MOST]
        elif words := _IN_A_HEADER.get(column.name):
            typed = [at for at in spare if cells[at].count() and could_be(column, cells[at])]
            if column.name == "car_id":
                typed = [at for at in typed if _share(cells[at], r"^\S*\d|^\w{1,4} \d") >= _MOST]
            named = [at for at in typed if re.search(words, spare[at].lower())]
            telling = [at for at in named or typed if _is_telling(column, cells[at], is_hinted)]
            found = named if len(named) == 1 else telling
        else:
            return None
        if len(found) != 1:
            return None
        guessed[column.name] = spare.pop(found[0])
    return guessed


def _share(cells: pl.Series, pattern: str) -> float:
    text = tidy(cells).drop_nulls()
    return int(text.str.contains(pattern).sum()) / max(1, len(text))


def _is_telling(column: Column, cells: pl.Series, is_hinted: bool) -> bool:
    """Whether the cells alone show the column. Any count may look like a fault's code."""
    if column.name == "repair_kind":
        words = tidy(cells).drop_nulls()
        kinds = [fold(word) in words_of("repair_kind") and not word.isdecimal() for word in words]
        return sum(kinds) >= _MOST * len(words)
    if column.name == "fault_code":
        return _share(cells, r"^[1-9]\d\d(?: \p{L}" + "|$" * is_hinted + ")") >= _MOST
    return column.name == "car_id" and _share(cells, r"^(?:\d{8}|\d{12})$") >= _MOST


def _is_wide(fit: _Fit, is_hinted: bool) -> bool:
    fractions = sum(
        tidy(fit.rows.to_series(at)).str.contains(r"^-?\d+[.,]\d+$").any() for at in fit.spare
    )
    return fractions >= (1 if is_hinted else 4)
