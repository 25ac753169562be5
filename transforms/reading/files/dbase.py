"""dBase and FoxPro tables. A record's line is its number, from 1.

Records have a fixed width, so a block of them is cut into columns with no loop over rows.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np
import polars as pl

from transforms.reading.files.encoding import Encoding, encoding_of
from transforms.reading.files.grid import Block, Grid, Header, Origin, block_rows
from transforms.reading.files.parquet import as_json

_VERSIONS = b"\x02\x03\x30\x31\x32\x43\x63\x83\x8b\xcb\xf5\xfb"
_DESCRIPTOR_BYTES = 32
_BLOCK_BYTES = 1 << 24
_DELETED = ord("*")
_JULIAN_DAY_OF_1970 = 2_440_588
# By the language driver's number. Writers that know no better leave 0 or 0x57 there.
_CODE_PAGES = {
    0x01: "cp437", 0x02: "cp850", 0x03: "cp1252", 0x26: "cp866", 0x64: "cp852", 0x65: "cp866",
    0x6B: "cp857", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCC: "cp1257",
}  # fmt: skip


def is_dbase(start: bytes) -> bool:
    if len(start) < 2 * _DESCRIPTOR_BYTES or start[0] not in _VERSIONS:
        return False
    return start[2] <= 12 and start[3] <= 31 and start[43] in b"CNFDLMITBYV" and start[32] > 32


@dataclass(frozen=True)
class _Field:
    name: bytes
    type: str
    start: int
    size: int

    @property
    def is_binary(self) -> bool:
        return (self.type, self.size) in (("I", 4), ("B", 8), ("Y", 8), ("T", 8))


class DbaseGrid(Grid):
    def __init__(self, origin: Origin) -> None:
        super().__init__(origin, format="dBase")
        with origin.path.open("rb") as file:
            head = file.read(_DESCRIPTOR_BYTES)
            self._count, self._offset, self._size = struct.unpack_from("<IHH", head, 4)
            descriptors = file.read(max(0, self._offset - _DESCRIPTOR_BYTES))
        fields = list(_fields(descriptors))
        if not fields or fields[-1].start + fields[-1].size > self._size:
            raise origin.damaged("dBase file", "its fields do not fit its records")
        if origin.path.stat().st_size < self._offset + self._count * self._size:
            raise origin.damaged("dBase file", f"it ends before its {self._count:,} records do")
        # A memo's text lies in another file, and FoxPro's flags are no column.
        self._fields = [field for field in fields if field.type not in "MGPW0"]
        self._encoding = self._detect_encoding(_CODE_PAGES.get(head[29]))
        self.facts["encoding"] = self._encoding.name
        self.warnings += self._encoding.warnings(origin)

    def headers(self) -> Sequence[Header]:
        names = (field.name.decode(self._encoding.name, "replace") for field in self._fields)
        return [Header(tuple(names))]

    def blocks(self, header: Header) -> Iterator[Block]:
        for first, records in self._runs():
            kept = np.flatnonzero(records[:, 0] != _DELETED)
            cells = pl.DataFrame(
                self._column(field, records[kept, field.start : field.start + field.size]).alias(
                    name if header.cells.count(name) == 1 else f"{name} {field.start}"
                )
                for name, field in zip(header.cells, self._fields, strict=True)
            )
            lines = pl.Series("line", kept + first + 1, dtype=pl.Int64)
            yield Block(cells, lines, partial(as_json, cells))

    def text_cells(self, block: Block, position: int) -> pl.Series:
        cells = super().text_cells(block, position)
        return cells if self._fields[position].type == "C" else cells.clear()

    def _runs(self) -> Iterator[tuple[int, np.ndarray]]:
        most = min(block_rows(len(self._fields)), _BLOCK_BYTES // self._size)
        for first in range(0, self._count, most):
            size = min(most, self._count - first) * self._size
            at = self._offset + first * self._size
            yield (
                first,
                np.fromfile(self.origin.path, np.uint8, size, offset=at).reshape(-1, self._size),
            )

    def _detect_encoding(self, declared: str | None) -> Encoding:
        texts = [field.name for field in self._fields if not field.name.isascii()]
        for _, records in self._runs():
            for field in (field for field in self._fields if field.type == "C"):
                cells = records[:, field.start : field.start + field.size]
                texts += [bytes(cell).strip() for cell in cells[(cells > 127).any(axis=1)][:500]]
            if len(texts) >= 500:
                break
        return encoding_of(b"\n".join(texts), self.origin.section.encoding, declared)

    def _column(self, field: _Field, cells: np.ndarray) -> pl.Series:
        cells = np.ascontiguousarray(cells)
        if field.is_binary:
            return _of_binary(field.type, cells)
        raw = pl.Series(cells.view(f"S{field.size}").ravel(), dtype=pl.Binary)
        if cells.max(initial=0) < 128:
            text = raw.cast(pl.String)
        else:
            distinct = raw.unique()
            decoded = [cell.decode(self._encoding.name, "replace") for cell in distinct]
            text = raw.replace_strict(distinct, decoded, return_dtype=pl.String)
        text = text.str.strip_chars(" \0")
        return text.set((text == "") | (text == "?") & (field.type == "L"), None)


def _fields(descriptors: bytes) -> Iterator[_Field]:
    start = 1  # After the mark of deletion.
    for at in range(0, len(descriptors) - _DESCRIPTOR_BYTES + 1, _DESCRIPTOR_BYTES):
        if descriptors[at] == ord("\r"):
            return
        name, kind, size = struct.unpack_from("<11sc4xB", descriptors, at)
        if size:
            yield _Field(name.partition(b"\0")[0], kind.decode("latin-1"), start, size)
        start += size


def _of_binary(kind: str, cells: np.ndarray) -> pl.Series:
    if kind == "T":
        day, milliseconds = cells.view("<i4").astype(np.int64).T
        seconds = pl.Series((day - _JULIAN_DAY_OF_1970) * 86_400 + (milliseconds + 500) // 1000)
        is_blank = pl.Series((day == 0) | (cells == ord(" ")).all(axis=1))
        moment = pl.lit(datetime(1970, 1, 1)) + pl.duration(
            seconds=pl.lit(seconds.set(is_blank, None))
        )
        return pl.select(moment).to_series()
    numbers = cells.view({"I": "<i4", "B": "<f8", "Y": "<i8"}[kind]).ravel()
    return pl.Series(numbers / 10_000 if kind == "Y" else numbers)
