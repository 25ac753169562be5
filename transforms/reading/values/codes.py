"""Fault codes and the words of a vocabulary. A column has few distinct cells, each read once."""

import re
from collections.abc import Mapping
from functools import lru_cache

import polars as pl

from transforms.reading.aliases import fold
from transforms.reading.values.cells import Parsed, as_text, by_distinct, tidy_value

NO_FAULT_CODE = "0"

_UNIT = r"(?:мм|mm|см|cm|км|km|кг|kg|м|m|тыс|град)\b"
_NUMBERS_ONLY = re.compile(r"\d+(?:\s*[,;/|+. ]\s*\d+)*[,;.]?", re.ASCII)
_LEADING_CODE = re.compile(r"([0-9]+)(?:\.0+)?(?:\s|[-–—:.,;/)(]+\s*(?=[^\W\d])|(?=[^\W\d]{3}))")
_FURTHER_CODE = re.compile(rf"[,;/|+]\s*([0-9]{{3}})(?![0-9]|[-.,][0-9]|\s*{_UNIT}|\s*[%°])", re.I)
_BRACKETED_CODE = re.compile(r"\(([0-9]+)\)\s*(?=[,;]|$)")
_POSSIBLE_CODE = re.compile(rf"\s([0-9]{{3}})(?:$|\s(?!{_UNIT}))", re.I)
_UNTAKEN = (
    "A number inside a fault's name was not taken for a code. Put `;` between the codes of a cell."
)


def read_fault_codes(cells: pl.Series, column: str, local: Mapping[str, str]) -> Parsed:
    """Each cell's first code, or null for none, spelt as the components' settings spell it."""

    def read(distinct: pl.Series) -> pl.DataFrame:
        # A line end between codes separates them, and would not once it became a space.
        texts = tidy_value(distinct.str.replace_all(r"(\S)\s*\n\s*(\d{3}\b)", "$1; $2"))
        rows = []
        for text in texts.fill_null(""):
            found, untaken = _codes_in(text)
            spoilt = text.startswith("#") or bool(re.match(r"\d{4}-\d\d-\d\d", text))
            codes = [local.get(code.lower(), code) for code in found]
            if text.lower() in local:
                codes, spoilt = [local[text.lower()]], False
            codes = [code for code in dict.fromkeys(map(_spelt, codes)) if code not in ("", "0")]
            rows.append(
                ([] if spoilt else codes, untaken, f"{column} is not a code" if spoilt else None)
            )
        schema = {"lists": pl.List(pl.String), "untaken": pl.Boolean(), "fault": pl.String()}
        table = pl.DataFrame(rows, schema, orient="row")
        several = (table["lists"].list.len() > 1).any()
        first = pl.when(pl.col("fault").is_null()).then(pl.col("lists").list.first())
        return table.select("untaken", "fault", *["lists"] * several, first=first)

    codes = by_distinct(as_text(cells), read)
    lists = codes.get_column("lists", default=None)
    return Parsed(codes["first"], codes["fault"], {_UNTAKEN: codes["untaken"]}, lists=lists)


def _spelt(code: str) -> str:
    return code.lstrip("0") or "0" if code.isdecimal() else code


@lru_cache(maxsize=65_536)
def _codes_in(text: str) -> tuple[tuple[str, ...], bool]:
    """The codes in a cell, and whether its words hold a number that could be one more."""
    text = re.sub(r"^\[(.*)\]$", lambda listed: re.sub("[\"']", "", listed[1]), text)
    if _NUMBERS_ONLY.fullmatch(text):
        if re.fullmatch(r"[0-9]{3}\.[0-9]{3}", text):
            # A spreadsheet took the comma of 102,107 for a decimal mark.
            return tuple(text.split(".")), False
        numbers = re.findall(r"[0-9]+(?:\.[0-9]+)*", text)
        return tuple(_spelt(re.sub(r"\.0+$", "", number)) for number in numbers), False
    if leading := _LEADING_CODE.match(text) or re.match(r"([0-9]+)(?=\s*[,;/|+])", text):
        name = text[leading.end(1) :]
        codes = (leading[1], *_FURTHER_CODE.findall(name))
        return tuple(map(_spelt, codes)), not set(_POSSIBLE_CODE.findall(name)) <= set(codes)
    if bracketed := _BRACKETED_CODE.findall(text):
        return tuple(map(_spelt, bracketed)), False
    pieces = re.split(r"\s*[,;|]\s*", text)
    if any(" " in piece for piece in pieces):
        return (text,), False
    return tuple(filter(None, pieces)), False


def read_words(
    cells: pl.Series, local: Mapping[str, str], known: Mapping[str, str], unknown: str
) -> Parsed:
    """Each cell's meaning by the `local` words or else the `known` ones, both folded.

    `unknown` is the reason for any other cell, with `{}` for its text.
    """

    def meaning(text: str) -> str | None:
        text = re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", text)
        if not text.isdecimal() and not any(map(str.isalpha, text)):
            return None  # Folded, -1 and 1.2 would pass for 1 and 12.
        spellings = [text]
        if coded := re.fullmatch(r"0*(\d+)\W+(.+)", text):
            # Local systems number things their own way, so the name says more than the number.
            if fold(coded[1]) in local and fold(text) not in local:
                return local[fold(coded[1])]
            spellings.append(coded[2])
        spellings += re.findall(r"^(.+)\(.+\)$", spellings[-1])
        words = [fold(spelling) for spelling in spellings]
        return next((by[word] for word in words for by in (local, known) if word in by), None)

    def read(distinct: pl.Series) -> pl.DataFrame:
        rows = []
        for text in tidy_value(distinct):
            found = meaning(text) if text else ""
            rows.append(
                (found or None, unknown.replace("{}", text[:40]) if found is None else None)
            )
        return pl.DataFrame(rows, {"value": pl.String, "fault": pl.String}, orient="row")

    words = by_distinct(as_text(cells), read)
    return Parsed(words["value"], words["fault"])
