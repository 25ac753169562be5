"""What a workbook's values do not tell: its sheets' reach, merged cells, unsaved formulas."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from html import unescape
from pathlib import PurePosixPath
from typing import IO

import polars as pl

from transforms.reading.files.sheet import RANGES

_PIECE_BYTES = 1 << 23
_TAIL_BYTES = 1 << 14
_PLACES = pl.Schema({"row": pl.Int64(), "column": pl.Int64()})
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?r="[A-Z]{1,3}\d{1,9}"(?:[^>]*[^/>])?>'
_FORMULA_CELL = _FILLED_CELL + r"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*<[^>]*>[^<]*"
_MERGED = r'<(?:\w+:)?mergeCell [^>]*?ref="[A-Z]{1,3}\d{1,9}:[A-Z]{1,3}\d{1,9}"'
_ODS_TAG = r"<table:(?:table|table-row|table-cell|covered-table-cell)(?:\s[^>]*|/)?>"


@dataclass
class Outline:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    hidden: bool = False
    merged: pl.DataFrame = field(default_factory=RANGES.to_frame)
    unsaved: pl.DataFrame = field(default_factory=_PLACES.to_frame)
    """The `row` and `column` of each formula that has no saved value."""


def outlines(content: bytes, zipped: bool) -> dict[str, Outline]:
    """By the sheet's name, or for xls and xlsb, by its place in the file."""
    if not zipped:
        return dict(_of_xls(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return dict(_of_xlsx(archive))
        if "content.xml" in names:
            with archive.open("content.xml") as part:
                return _of_ods(part)
        return dict(_of_xlsb(archive))


def _pieces(part: IO[bytes], closing: bytes) -> Iterator[bytes]:
    """The part's text, cut only after an element that ends so."""
    rest = b""
    while piece := part.read(_PIECE_BYTES):
        data = rest + piece
        found = data.rfind(closing)
        end = found + len(closing) if found >= 0 else len(data) * (len(data) > 4 * _PIECE_BYTES)
        data, rest = data[:end], data[end:]
        yield data
    yield rest


def _text(xml: bytes) -> pl.Series:
    return pl.Series([xml.decode(errors="replace")])


def _found(xml: pl.Series, pattern: str) -> pl.Series:
    return xml.str.extract_all(pattern).explode().drop_nulls()


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf"""[\s:]{name}=(["'])(.*?)\1""", tag)
    return unescape(found[2]) if found else ""


def _of_xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, Outline]]:
    parts = {PurePosixPath(name).name.lower(): name for name in archive.namelist()}
    book, links = (
        archive.read(parts[name]).decode(errors="replace") if name in parts else ""
        for name in ("workbook.xml", "workbook.xml.rels")
    )
    quoted_or_not = r"""(?:"[^"]*"|'[^']*'|[^>"'])*>"""
    targets = {
        _attribute(tag, "Id"): PurePosixPath(_attribute(tag, "Target")).name.lower()
        for tag in re.findall(rf"<(?:\w+:)?Relationship\s{quoted_or_not}", links)
    }
    for tag in re.findall(rf"<(?:\w+:)?sheet\s{quoted_or_not}", book):
        if name := parts.get(targets.get(_attribute(tag, "id"), "")):
            with archive.open(name) as part:
                outline = _of_xlsx_sheet(part, never_computed="fullCalcOnLoad" in book)
            outline.hidden = _attribute(tag, "state") not in ("", "visible")
            yield _attribute(tag, "name"), outline


def _of_xlsx_sheet(part: IO[bytes], never_computed: bool) -> Outline:
    outline, formulas = Outline(), []
    for data in _pieces(part, b"row>"):
        xml = _text(data)
        # Listing every cell is slow. The last few show the reach, unless some other lies further.
        if not _extend(outline, _text(data[-_TAIL_BYTES:])) or _reaches_past(xml, outline.columns):
            _extend(outline, xml)
        outline.filled += data.count(b"</c>") or data.count(b":c>")
        if xml.str.contains(r"[<:]f[ >/]").any():
            formulas.append(_found(xml, _FORMULA_CELL))
        if xml.str.contains("mergeCell", literal=True).any():
            ends = _found(xml, _MERGED).str.extract_groups(r'(\w+):(\w+)"$').struct.unnest()
            corners = [column for end in ends for column in _places(end)]
            outline.merged = outline.merged.vstack(
                pl.DataFrame(dict(zip(RANGES, corners, strict=True)))
            )
    if not formulas:
        return outline
    cells = pl.concat(formulas)
    value = cells.str.extract(r"v(?: [^>]*)?>([^<]+)$")
    # A text formula may have been saved as empty. Some writers put 0 for every result.
    unsaved = value.is_null() & ~cells.str.contains(r't="str"[^>]*>.*v ?/?>$')
    if never_computed and (value.fill_null("0") == "0").all():
        unsaved |= value.is_not_null()
    outline.unsaved = _places(cells.filter(unsaved).str.extract(r' r="(\w+)"'))
    return outline


def _extend(outline: Outline, xml: pl.Series) -> bool:
    """Stretch the outline over these filled cells, if there are any."""
    cells = _found(xml, _FILLED_CELL)
    if cells.is_empty():
        return False
    names = cells.str.splitn('r="', 2).struct[1].str.splitn('"', 2).struct[0]
    letters = names.str.strip_chars_end("0123456789").unique()
    outline.columns = max(outline.columns, *(_column_number(each) + 1 for each in letters))
    outline.rows = max(outline.rows, int(re.sub(r"\D", "", names[-1])))
    return True


def _reaches_past(xml: pl.Series, columns: int) -> bool:
    """Whether any cell, filled or not, may lie beyond so many columns."""
    further = f"[{chr(ord('A') + columns)}-Z]|" if columns < 26 else ""
    return xml.str.contains(rf' r="(?:{further}[A-Z]{{2}})').any()


def _places(names: pl.Series) -> pl.DataFrame:
    row = names.str.extract(r"(\d+)").cast(pl.Int64) - 1
    letters = names.str.extract(r"(\D+)")
    numbers = {each: _column_number(each) for each in letters.unique()}
    column = letters.replace_strict(numbers, return_dtype=pl.Int64).cast(pl.Int64)
    return pl.DataFrame({"row": row, "column": column})


def _column_number(letters: str) -> int:
    """From 0."""
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0) - 1


def _of_ods(part: IO[bytes]) -> dict[str, Outline]:
    """A cell's place is the sum of the repeats before it."""
    tag = pl.col("tag")

    def count(attribute: str) -> pl.Expr:
        return tag.str.extract(rf'{attribute}="(\d{{1,9}})"').cast(pl.Int64).fill_null(1)

    is_table, is_row = (
        tag.str.contains(r"^<table:table[\s>]"),
        tag.str.starts_with("<table:table-r"),
    )
    has_value = tag.str.contains("office:value-type", literal=True)
    tags = pl.concat(
        _found(xml, _ODS_TAG)
        .to_frame("tag")
        .select(
            name=pl.when(is_table).then(tag),
            is_row=is_row,
            height=is_row * count("rows-repeated"),
            width=(~is_row & ~is_table) * count("columns-repeated"),
            down=count("rows-spanned"),
            across=count("columns-spanned"),
            has_value=has_value,
            unsaved=tag.str.contains("table:formula", literal=True)
            & ~has_value
            & tag.str.ends_with("/>"),
        )
        for xml in map(_text, _pieces(part, b"</table:table-row>"))
    )
    height, width, row, column = map(pl.col, ("height", "width", "row", "column"))
    found = {}
    for table in tags.with_columns(pl.col("name").forward_fill()).partition_by("name"):
        repeats = pl.when("is_row").then(height).forward_fill()
        cells = table.with_columns(
            row=height.cum_sum() - repeats,
            height=repeats,
            column=width.cum_sum() - width - pl.when("is_row").then(width.cum_sum()).forward_fill(),
        ).filter(pl.col("has_value") | pl.col("unsaved"))
        extent = cells.select(
            a=(row + height).max(), b=(column + width).max(), c=(height * width).sum()
        )
        merged = cells.filter(pl.col("down") * pl.col("across") > 1).select(
            top=row,
            left=column,
            bottom=row + pl.col("down") - 1,
            right=column + pl.col("across") - 1,
        )
        rows, columns, filled = extent.fill_null(0).row(0)
        unsaved = cells.filter("unsaved").select(row, column)
        name = _attribute(table["name"][0] or "", "name")
        found[name] = Outline(rows, columns, filled, merged=merged, unsaved=unsaved)
    return found


def _of_xlsb(archive: zipfile.ZipFile) -> Iterator[tuple[str, Outline]]:
    for member in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", member.filename):
            with archive.open(member) as part:
                # The record BrtWsDim: the first and last rows, then the first and last columns.
                reach = re.search(rb"(?s)\x94\x01\x10(.{16})", part.read(1024))
            if reach:
                _, row, _, column = struct.unpack("<4I", reach[1])
                yield member.filename, Outline(row + 1, column + 1, filled=member.file_size // 10)


def _of_xls(content: bytes) -> Iterator[tuple[str, Outline]]:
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
