"""A text file of any encoding and line end, as bounded runs of UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from transforms.reading.files.code_pages import CODE_PAGES
from transforms.reading.files.encoding import detect_encoding
from transforms.reading.files.grid import Origin

BLOCK_BYTES = 1 << 24
_OPENING_BYTES = 1 << 18
_CACHED_BYTES = 1 << 18
# A noncharacter, which no text holds, stands for bytes that the encoding cannot explain.
UNDECODABLE = "\ufdd0"
codecs.register_error("wagonlife.mark", lambda error: (UNDECODABLE, getattr(error, "end", 0)))


@dataclass(frozen=True)
class Lines:
    """Whole lines in UTF-8, each ended by a line feed."""

    data: bytes
    first: int
    count: int
    unfinished: bool = False
    """Whether the file stops here with no line end."""

    def series(self) -> pl.Series:
        # Polars would take a first line that looks like a packed file's start for one.
        return pl.read_lines(b"\n" + self.data).to_series()[1:]

    def undecodable(self) -> bool:
        mark = UNDECODABLE.encode()
        return mark[:1] in self.data and mark in self.data


class TextFile:
    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.encoding = detect_encoding(origin)
        self.opening = next(self.pieces(_OPENING_BYTES), b"").decode()

    @property
    def warnings(self) -> list[str]:
        return self.encoding.warnings(self.origin)

    @property
    def undecodable_reason(self) -> str:
        return f"holds bytes that are not {self.encoding.name} text"

    def pieces(self, size: int) -> Iterator[bytes]:
        """The text in UTF-8, cut between any two characters."""
        decoder = codecs.getincrementaldecoder(self.encoding.name)("wagonlife.mark")
        keeps_ascii = self.encoding.name in ("utf-8", *(page.name for page in CODE_PAGES))
        with self.origin.path.open("rb") as file:
            file.seek(self.encoding.mark_bytes)
            while piece := file.read(size):
                plain = keeps_ascii and not decoder.getstate()[0] and piece.isascii()
                yield piece if plain else decoder.decode(piece).encode()
        if rest := decoder.decode(b"", final=True):
            yield rest.encode()

    def lines(self, size: int | None = None) -> Iterator[Lines]:
        first, rest = 1, b""
        for piece in self.pieces(size or BLOCK_BYTES):
            if end := piece.rfind(b"\n") + 1:
                data, rest = b"".join((rest, memoryview(piece)[:end])), piece[end:]
            else:
                data = rest + piece
                # A carriage return at the very end may be half of a line end.
                end = data.rstrip(b"\r").rfind(b"\r") + 1
                data, rest = data[:end], data[end:]
            data = _with_line_feeds(data)
            self._check_lengths(data, first)
            if count := count_of_byte(data, "\n"):
                yield Lines(data, first, count)
                first += count
            self._check_lengths(rest.replace(b"\r", b"\n"), first)
        # DOS ends a file with Ctrl-Z.
        if rest := _with_line_feeds(rest.rstrip(b"\x1a\0")):
            data = rest.removesuffix(b"\n") + b"\n"
            yield Lines(data, first, data.count(b"\n"), unfinished=data != rest)

    def _check_lengths(self, data: bytes, first: int) -> None:
        longest = self.origin.limits.line_kb * 1000
        start = 0
        while len(data) - start > longest:
            end = data.rfind(b"\n", start, start + longest + 1)
            if end < 0:
                line = first + data.count(b"\n", 0, start)
                raise self.origin.beyond("line_kb", f"line {line:,} has too many kilobytes")
            start = end + 1


def count_of_byte(data: bytes, character: str) -> int:
    """Four times as quick as `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    stretches = (codes[at : at + _CACHED_BYTES] for at in range(0, len(codes), _CACHED_BYTES))
    return sum(int(np.count_nonzero(stretch == ord(character))) for stretch in stretches)


def _with_line_feeds(data: bytes) -> bytes:
    """CR LF stays, since Polars reads it; a carriage return alone becomes a line feed."""
    if b"\r" not in data or not re.search(rb"\r(?!\n)", data):
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
