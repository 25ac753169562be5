"""Telling a text file's encoding: by its mark, its declaration, or which reading is language."""

import codecs
import math
import re
from dataclasses import dataclass

from transforms.reading.files.code_pages import (
    CODE_PAGES,
    CodePage,
    is_misshapen,
    oddness,
    telling_words,
)
from transforms.reading.files.grid import Origin

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 1 << 16
_CLEAR_LEAD = 3.0
# Latin pages differ in a letter here and there, so nothing less than a senseless one decides.
_CLEAR_LEAD_AMONG_LATIN = 6.0
_LEAD_OVER_A_STATEMENT = 15.0
_MOST_COST_OF_A_LETTER = 3.8


@dataclass(frozen=True)
class Encoding:
    name: str
    mark_bytes: int = 0
    doubtful: bool = False
    overrules: str | None = None
    """The encoding that the settings or the file state, and that its text contradicts."""

    def warnings(self, origin: Origin) -> list[str]:
        if self.overrules:
            return [f"The text is not in {self.overrules}, as stated; it was read as {self.name}."]
        if not self.doubtful:
            return []
        mend = origin.mend('encoding = "..."', "Save it as UTF-8.")
        return [f"The encoding is a guess; the file was read as {self.name}. {mend}"]


def detect_encoding(origin: Origin) -> Encoding:
    with origin.path.open("rb") as file:
        start = file.read(4096)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return Encoding(name, len(mark))
    if wide := _unmarked_utf16(start):
        return Encoding(wide)
    return encoding_of(_beyond_ascii(origin), origin.section.encoding, _declared(start))


def encoding_of(sample: bytes, in_settings: str | None, declared: str | None) -> Encoding:
    """The file's own word comes before the settings', and plain evidence before both."""
    # Text in a code page is all but never valid UTF-8, so one source can hold both.
    if _is_utf8(sample):
        return Encoding("utf-8")
    words = telling_words(sample)
    texts = {page: words.decode(page.name, "replace") for page in _possible_pages(words)}
    scores = {page: oddness(text, page) for page, text in texts.items()}
    costs = {page: cost + page.rarity for page, (cost, _) in scores.items()}
    best = min(costs, key=costs.__getitem__)
    cost, letters = scores[best]
    gibberish = cost > _MOST_COST_OF_A_LETTER * letters or is_misshapen(texts[best])

    stated = [name for name in (declared, in_settings) if name]
    for name in stated:
        page = next((page for page in CODE_PAGES if page.name == name), None)
        lead = 0.0
        if page and page.family != best.family and not gibberish:
            lead = oddness(words.decode(name, "replace"), page)[0] - cost
        if lead < _LEAD_OVER_A_STATEMENT and not name.startswith("utf"):
            return Encoding(name)
    lead = _CLEAR_LEAD_AMONG_LATIN if best.family == "Latin" else _CLEAR_LEAD
    rival = min((costs[page] for page in costs if texts[page] != texts[best]), default=math.inf)
    doubtful = gibberish or rival < costs[best] + lead
    return Encoding(best.name, doubtful=doubtful, overrules=next(iter(stated), None))


def _possible_pages(words: bytes) -> list[CodePage]:
    """No Latin text is long and nearly all accents."""
    beyond_ascii = len(words) - len(words.decode("ascii", "ignore"))
    is_latin = beyond_ascii < max(50, 0.6 * len(words))
    return [page for page in CODE_PAGES if is_latin or page.family != "Latin"]


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits, Latin and Cyrillic letters all have 0 or 4 as the high byte of their pair."""
    for name, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 0 in high and high.count(0) + high.count(4) > 0.8 * len(high) and any(start):
            return name
    return None


def _declared(start: bytes) -> str | None:
    declaration = re.match(
        rb"(?is)\s*(?:<\?xml[^>]*encoding|(?=<).*?<meta[^>]*charset)=[\"']?([\w-]+)", start
    )
    name = declaration[1].decode() if declaration else ""
    try:
        known = codecs.lookup(name).name if "<".encode(name) == b"<" else None
    except (LookupError, ValueError):
        return None
    # Writers that know no better say Latin-1, and mean the machine's own code page.
    return None if known in ("ascii", "iso8859-1") else known


def _beyond_ascii(origin: Origin) -> bytes:
    """The first stretches that are not plain ASCII, however far into the file they lie."""
    sample = b""
    with origin.path.open("rb") as file:
        while len(sample) < _SAMPLE_BYTES and (piece := file.read(1 << 18)):
            rest = file.readline(1024)
            if not (piece.isascii() and rest.isascii()):
                lines = (piece + rest).splitlines()
                sample += b"\n".join(line for line in lines if not line.isascii())
                sample += b"\n"
    return sample[:_SAMPLE_BYTES]


def _is_utf8(sample: bytes) -> bool:
    """True also of UTF-8 with a few damaged bytes, whose lines are rejected one by one."""
    text = sample.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - sample.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return sound >= 3 * damaged
