"""A unit in a header that is not the column's own, such as thousands of km or miles."""

import re
from functools import lru_cache

from transforms.reading.aliases import fold, unit_words

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[$€£₽₴]")
_THOUSAND = re.compile(r"\b1[ ,.\xa0']000\b")
_THOUSANDS_OF_MONEY = re.compile(r"\bk ?(?=eur|usd|km|[$€£])|(?<=[$€£])k\b")


@lru_cache(maxsize=4096)
def scaled(header: str, unit: str | None) -> tuple[str, float]:
    """The header without its unit, and what its numbers are multiplied by to be in `unit`."""
    if unit is None:
        return header, 1.0
    text = _THOUSANDS_OF_MONEY.sub(" 1000 ", _THOUSAND.sub("1000", header.lower()))
    own, multiples, fillers = (unit_words(kind) for kind in (unit, "multiples", "fillers"))
    tokens = {token: fold(token) or token for token in _TOKEN.findall(text)}
    units = {own[word] for word in tokens.values() if word in own}
    # "Miles (km)" is in km: its first word only names the column.
    scale = units.pop() if len(units) == 1 else 1.0
    scale *= max((multiples.get(word, 1.0) for word in tokens.values()), default=1.0)
    known = own | multiples | fillers
    return " ".join(token for token, word in tokens.items() if word not in known), scale
