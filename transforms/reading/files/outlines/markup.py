"""Searching a workbook's XML in pieces, which is far quicker than parsing it."""

import re
from collections.abc import Iterator
from html import unescape
from typing import IO

import polars as pl

_PIECE_BYTES = 1 << 23


def pieces_of(part: IO[bytes], closing: bytes) -> Iterator[bytes]:
    """The part's text, cut only after an element that ends so."""
    rest = b""
    while piece := part.read(_PIECE_BYTES):
        data = rest + piece
        found = data.rfind(closing)
        end = found + len(closing) if found >= 0 else len(data) * (len(data) > 4 * _PIECE_BYTES)
        data, rest = data[:end], data[end:]
        yield data
    yield rest


def as_xml(xml: bytes) -> pl.Series:
    return pl.Series([xml.decode(errors="replace")])


def found_in(xml: pl.Series, pattern: str) -> pl.Series:
    return xml.str.extract_all(pattern).explode().drop_nulls()


def attribute_of(tag: str, name: str) -> str:
    found = re.search(rf"""[\s:]{name}=(["'])(.*?)\1""", tag)
    return unescape(found[2]) if found else ""
