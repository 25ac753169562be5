"""The outlines of an xlsx workbook's sheets."""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from pathlib import PurePosixPath
from typing import IO

import polars as pl

from transforms.reading.files.outlines.markup import as_xml, attribute_of, found_in, pieces_of
from transforms.reading.files.outlines.outline import Outline
from transforms.reading.files.sheet import RANGES

_TAIL_BYTES = 1 << 14
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?r="[A-Z]{1,3}\d{1,9}"(?:[^>]*[^/>])?>'
_FORMULA_CELL = _FILLED_CELL + r"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*<[^>]*>[^<]*"
_MERGED = r'<(?:\w+:)?mergeCell [^>]*?ref="[A-Z]{1,3}\d{1,9}:[A-Z]{1,3}\d{1,9}"'


def of_xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, Outline]]:
    parts = {PurePosixPath(name).name.lower(): name for name in archive.namelist()}
    book, links = (
        archive.read(parts[name]).decode(errors="replace") if name in parts else ""
        for name in ("workbook.xml", "workbook.xml.rels")
    )
    quoted_or_not = r"""(?:"[^"]*"|'[^']*'|[^>"'])*>"""
    targets = {
        attribute_of(tag, "Id"): PurePosixPath(attribute_of(tag, "Target")).name.lower()
        for tag in re.findall(rf"<(?:\w+:)?Relationship\s{quoted_or_not}", links)
    }
    for tag in re.findall(rf"<(?:\w+:)?sheet\s{quoted_or_not}", book):
        if name := parts.get(targets.get(attribute_of(tag, "id"), "")):
            with archive.open(name) as part:
                outline = _of_xlsx_sheet(part, never_computed="fullCalcOnLoad" in book)
            outline.hidden = attribute_of(tag, "state") not in ("", "visible")
            yield attribute_of(tag, "name"), outline


def _of_xlsx_sheet(part: IO[bytes], never_computed: bool) -> Outline:
    outline, formulas = Outline(), []
    for data in pieces_of(part, b"row>"):
        xml = as_xml(data)
        # Listing every cell is slow. The last few show the reach, unless some other lies further.
        if not _extend(outline, as_xml(data[-_TAIL_BYTES:])) or _reaches_past(xml, outline.columns):
            _extend(outline, xml)
        outline.filled += data.count(b"</c>") or data.count(b":c>")
        if xml.str.contains(r"[<:]f[ >/]").any():
            formulas.append(found_in(xml, _FORMULA_CELL))
        if xml.str.contains("mergeCell", literal=True).any():
            ends = found_in(xml, _MERGED).str.extract_groups(r'(\w+):(\w+)"$').struct.unnest()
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
    cells = found_in(xml, _FILLED_CELL)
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
