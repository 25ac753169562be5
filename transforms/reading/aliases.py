"""The packaged words for headers and values, and how two spellings of a word are matched."""

import tomllib
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_LOOK_ALIKES = str.maketrans("abcehikmoptxyёї", "авсенікмортхуеі")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """What is left of a word without its case, spacing, punctuation and choice of alphabet."""
    letters = unicodedata.normalize("NFKC", text).casefold().translate(_LOOK_ALIKES)
    return "".join(filter(str.isalnum, letters))


@cache
def alias_text() -> str:
    return files(__package__).joinpath("aliases.toml").read_text(encoding="utf-8")


@cache
def _aliases() -> dict[str, Any]:
    return tomllib.loads(alias_text())


def headers_of(column: str, source: str) -> list[str]:
    """The known headers of a column in a file of this source, the most telling first."""
    general = _aliases()["headers_in"].get(source, {})
    return [column, *_aliases()["headers"].get(column, ()), *general.get(column, ())]


def with_units(headers: Sequence[str], unit: str | None) -> list[str]:
    """The headers, then each again with each spelling of the unit after it."""
    spellings = _aliases()["units"].get(unit, {}).get("1", ())
    return [*headers, *(f"{header} {spelt}" for header in headers if header for spelt in spellings)]


@cache
def words_of(vocabulary: str) -> dict[str, str]:
    """From each folded spelling to its meaning."""
    return {
        fold(spelling): meaning
        for meaning, spellings in _aliases()["words"][vocabulary].items()
        for spelling in (meaning, *spellings)
    }


@cache
def _hints(kind: str) -> frozenset[str]:
    return frozenset(fold(word) or word for word in _aliases()["hints"][kind])


def is_one_of(kind: str, text: str) -> bool:
    """Whether the text is among the hints of this kind."""
    return (fold(text) or text.strip()) in _hints(kind)


@cache
def unit_words(kind: str) -> dict[str, float]:
    """From each folded spelling to its factor."""
    return {
        fold(spelling) or spelling: float(Fraction(factor))
        for factor, spellings in _aliases()["units"].get(kind, {}).items()
        for spelling in spellings
    }
