"""A unit in a header that is not the column's own, such as thousands of km or miles."""

import re
from collections.abc import Sequence
from functools import lru_cache

from transforms.reading.aliases import fold, unit_words

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[$€£₽₴]")
_THOUSAND = re.compile(r"\b1[ ,.\xa0']000\b")
_SHORT_THOUSAND = re.compile(
    r"(?<![^\W_])(?:k ?(?=eur|usd|km|mi|[$€£])|т\. ?(?=км|руб|грн)|t(?=km\b|eur\b|€)"
    r"|bin (?=km|tl))"
    r"|(?<=[$€£])k\b|10(?:³|\^3)"
)

_UNITS_OF_TITLES = ("km", "money")
# A title's last few words, after a comma, a bracket, a colon or "in".
_ENDING = re.compile(r"(?i)(?:[,(:]|\b(?:in|в|у)\b)[^\d,(:]{2,24}$")


@lru_cache(maxsize=4096)
def scaled(header: str, unit: str | None) -> tuple[str, float]:
    """The header without its unit, and what its numbers are multiplied by to be in `unit`."""
    if unit is None:
        return header, 1.0
    text = _SHORT_THOUSAND.sub(" 1000 ", _THOUSAND.sub("1000", header.lower()))
    own, multiples, fillers = (unit_words(kind) for kind in (unit, "multiples", "fillers"))
    tokens = {token: fold(token) or token for token in _TOKEN.findall(text)}
    units = {own[word] for word in tokens.values() if word in own}
    # "Miles (km)" is in km: its first word only names the column.
    scale = units.pop() if len(units) == 1 else 1.0
    scale *= max((multiples.get(word, 1.0) for word in tokens.values()), default=1.0)
    known = own | multiples | fillers
    return " ".join(token for token, word in tokens.items() if word not in known), scale


def unit_of_title(titles: Sequence[str], header: str, unit: str | None) -> str | None:
    """The title that gives a column its unit, where the column's own header names none."""
    if unit not in _UNITS_OF_TITLES or _names_unit(header, unit) or scaled(header, unit)[1] != 1:
        return None
    for title in titles:
        if (ending := _ENDING.search(title)) and _names_unit(ending[0], unit):
            other_words, scale = scaled(ending[0], unit)
            if scale != 1 and not other_words:
                return title
    return None


def _names_unit(text: str, unit: str) -> bool:
    return any((fold(word) or word) in unit_words(unit) for word in _TOKEN.findall(text))
