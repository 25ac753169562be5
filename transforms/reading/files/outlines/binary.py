"""The outlines of the sheets of the binary workbooks, xls and xlsb."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator

import polars as pl

from transforms.reading.files.outlines.outline import Outline
from transforms.reading.files.sheet import RANGES


def of_xlsb(archive: zipfile.ZipFile) -> Iterator[tuple[str, Outline]]:
    for member in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", member.filename):
            with archive.open(member) as part:
                # The record BrtWsDim: the first and last rows, then the first and last columns.
                reach = re.search(rb"(?s)\x94\x01\x10(.{16})", part.read(1024))
            if reach:
                _, row, _, column = struct.unpack("<4I", reach[1])
                yield member.filename, Outline(row + 1, column + 1, filled=member.file_size // 10)


def of_xls(content: bytes) -> Iterator[tuple[str, Outline]]:
    # Each sheet's DIMENSIONS record: its first row and its end, then the same of its columns.
    for record in re.finditer(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00", content):
        top, rows, left, columns = struct.unpack("<2I2H", record[1])
        if top < rows <= 65_536 and left < columns <= 256:
            yield f"[{record.start()}]", Outline(rows, columns, filled=len(content) // 20)


def merged_in_xls(content: bytes) -> dict[str, Outline]:
    """By the sheet's name. It lays every sheet out, so their reach must be checked first."""
    # Finding the ranges costs a second reading, so look first for a record that lists any.
    records = re.finditer(rb"(?s)\xe5\x00(?=(....))", content)
    sizes = (struct.unpack("<2H", record[1]) for record in records)
    if not any(count and length == 2 + 8 * count for length, count in sizes):
        return {}
    from python_calamine import CalamineWorkbook

    book, found = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
    for name in book.sheet_names:
        corners = [(*a, *b) for a, b in book.get_sheet_by_name(name).merged_cell_ranges or ()]
        found[name] = Outline(merged=pl.DataFrame(corners, RANGES, orient="row"))
    return found
