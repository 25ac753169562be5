"""Telling a text file's encoding: by its mark, its declaration, or which reading is language."""

import codecs
import math
import re
from dataclasses import dataclass
from functools import cache

from transforms.reading.aliases import alias_text
from transforms.reading.files.grid import Origin

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# KOI8-U has every letter of KOI8-R in the same place.
_CODE_PAGES = ("cp1251", "cp866", "koi8-u", "cp1252")
_SAMPLE_BYTES = 1 << 16
_CLEAR_LEAD = 3.0
_MOST_COST_OF_A_LETTER = 3.8

# Letters from the commonest down. A letter's rank stands in for its frequency.
_CYRILLIC = "оаеинтрсвлкмдпуяіыгзбьчйхжшюцщэфєїёъґ"
_ACCENTED = "éüäöèàáóíçñßãåøêúâôæîëïûùõòìýšžœ"
_SIGNS = "\xa0№«»–—“”„’°€§·…"
_COST_OF_JUNK = 9.0
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f\xa0][^\x00-@\[-`{-\x7f\xa0]*|\xa0")


@dataclass(frozen=True)
class Encoding:
    name: str
    mark_bytes: int = 0
    doubtful: bool = False


def detect_encoding(origin: Origin) -> Encoding:
    with origin.path.open("rb") as file:
        start = file.read(4096)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return Encoding(name, len(mark))
    if wide := _unmarked_utf16(start):
        return Encoding(wide)
    sample = _beyond_ascii(origin)
    stated = origin.section.encoding or _declared(start)
    # Text in a code page is all but never valid UTF-8, so one source can hold both.
    if _is_utf8(sample):
        return Encoding("utf-8")
    # A wide encoding would have shown above.
    if stated and not stated.startswith(("utf-16", "utf-32")):
        return Encoding(stated)
    words = {page: set(_WORD.findall(sample.decode(page, "replace"))) for page in _CODE_PAGES}
    costs = {page: sum(sorted(map(_oddness, words[page]))) for page in _CODE_PAGES}
    # Windows-1251 is much the commonest, so another page needs a clear lead over it.
    best = min(costs, key=lambda page: costs[page] - _CLEAR_LEAD * (page == "cp1251"))
    rivals = [costs[page] for page in _CODE_PAGES if words[page] != words[best]]
    close = min(rivals, default=math.inf) < costs[best] + _CLEAR_LEAD
    gibberish = costs[best] > _MOST_COST_OF_A_LETTER * sum(map(len, words[best]))
    return Encoding(best, doubtful=close or gibberish)


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits, Latin and Cyrillic letters all have 0 or 4 as the high byte of their pair."""
    for name, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 0 in high and high.count(0) + high.count(4) > 0.8 * len(high) and any(start):
            return name
    return None


def _declared(start: bytes) -> str | None:
    declaration = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    name = declaration[1].decode() if declaration else ""
    try:
        return codecs.lookup(name).name if "<".encode(name) == b"<" else None
    except (LookupError, ValueError):
        return None


def _beyond_ascii(origin: Origin) -> bytes:
    """The first stretches that are not plain ASCII, however far into the file they lie."""
    sample = b""
    with origin.path.open("rb") as file:
        while len(sample) < _SAMPLE_BYTES and (piece := file.read(1 << 18)):
            piece += file.readline(1024)
            if not piece.isascii():
                sample += b"\n".join(line for line in piece.splitlines() if not line.isascii())
                sample += b"\n"
    return sample[:_SAMPLE_BYTES]


def _is_utf8(sample: bytes) -> bool:
    """True also of UTF-8 with a few damaged bytes, whose lines are rejected one by one."""
    text = sample.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - sample.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return sound >= 3 * damaged


@cache
def _known_words() -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]{2,}", alias_text().lower())) | {"г", "р"}


def _oddness(word: str) -> float:
    """Roughly minus the log-probability that a Russian, Ukrainian or western text holds a word."""
    lower = word.lower()
    if lower in _known_words() and (word.isupper() or word[1:] == lower[1:]):
        return 0.0
    cost = 0.0
    for letter in lower:
        if letter in _SIGNS:
            cost += 2.5
        elif not letter.isascii():
            rank = max(_CYRILLIC.find(letter), _ACCENTED.find(letter))
            cost += _COST_OF_JUNK if rank < 0 else 2.0 + rank / 10
    latin = sum(letter.isascii() for letter in word)
    cyrillic = sum(letter in _CYRILLIC for letter in lower)
    accented = sum(letter in _ACCENTED for letter in lower)
    if cyrillic:
        # A Latin look-alike inside a Cyrillic word is common; any other Latin letter is not.
        cost += sum(1 if letter in "ABCEHIKMOPTXaceiopxy" else 4 for letter in word if letter < "{")
    cost += 3 * max(0, accented - latin)
    letters = "".join(filter(str.isalpha, word))
    if len(letters) > 1 and not (letters.isupper() or letters[1:].islower()):
        cost += 5
    return cost + (2 if len(letters) == 1 else 0)
