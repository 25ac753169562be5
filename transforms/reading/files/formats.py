"""Telling a file's format by its content, since exports are often misnamed."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from transforms.reading.files import unpacking
from transforms.reading.files.dbase import DbaseGrid, is_dbase
from transforms.reading.files.delimited import DelimitedGrid
from transforms.reading.files.grid import Grid, NoTableError, Origin
from transforms.reading.files.json_document import document_grids, is_document
from transforms.reading.files.json_lines import JsonLinesGrid
from transforms.reading.files.parquet import ParquetGrid
from transforms.reading.files.spreadsheet_xml import NAMESPACE, xml_sheets
from transforms.reading.files.text import TextFile
from transforms.reading.files.web_page import archived_pages, page_grid
from transforms.reading.files.workbook import sheets
from transforms.reading.files.xml_rows import XmlGrid
from warehouse.contracts import UserError

_MOST_WRAPPINGS = 3
_MOST_STRAY_CONTROLS = 8
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"Rar!": "a RAR archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"BZh\d1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a zstd archive",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0": "a picture",
    rb"SQLite format 3": "an SQLite database",
    rb"(?s).{4}Standard (Jet|ACE) DB": "an Access database",
    rb"(?is)(?:--[^\n]*\n|\s)*(?:INSERT INTO|CREATE TABLE|DROP TABLE) ": "an SQL script",
    rb"ARROW1": "an Arrow file",
    rb"(?s)<\?xml.*<office:document\s": "a flat OpenDocument file",
}
_STAND_INS = {
    rb"L\0\0\0\x01\x14\x02\0|\[InternetShortcut\]": "is a shortcut. Copy the file itself.",
    rb"version https://git-lfs": "is a Git LFS pointer. Fetch the file that it stands for.",
    rb"\0{512}": "opens with nothing but zero bytes, as a failed copy does. Copy it again.",
}
_WHAT_IS_READ = (
    "Export it as CSV, xlsx, xls, ODS, dBase, Parquet, JSON or XML, plain or in gzip or zip."
)
_WEB_ARCHIVE = r"(?is)(?:[\w-]+:[^\n]*\n(?:[ \t][^\n]*\n)*)*?MIME-Version:"
_WEB_PAGE = (
    r"(?is)(?:<\?xml.*?>\s*|<!--.*?-->\s*)*+<(?:!doctype html|meta\s[^>]*(?:charset|content)="
    r"|(?:html|head|body|style|title|div|h[1-6]|center|br|font|p)[\s>/](?!.*<row[\s>]))"
    r"|(?:<[^>]*>[^<]*){0,20}?<table[^>]*>\s*<(?:tr|thead|tbody|col|colgroup|caption)[\s>]"
)


def open_grids(origin: Origin) -> Iterator[Grid | NoTableError]:
    """Each table of a file, usable until the next is asked for, or why a part holds none."""
    if not origin.path.is_file():
        found = "is not a file" if origin.path.exists() else "does not exist"
        raise UserError(f"{origin.name} {found}. Give the path of a file.")
    megabytes = origin.path.stat().st_size / 1e6
    if megabytes > origin.limits.file_mb:
        raise origin.beyond("file_mb", f"it takes {megabytes:,.0f} MB")
    with TemporaryDirectory(prefix="wagonlife-") as scratch:
        yield from _grids(origin, Path(scratch), unpacking.Allowance(origin), wrappings=0)


def _grids(
    origin: Origin, scratch: Path, allowance: unpacking.Allowance, wrappings: int
) -> Iterator[Grid | NoTableError]:
    with origin.path.open("rb") as file:
        start = file.read(512)
    zipped = start.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    try:
        if start.startswith(_OLD_WORKBOOK) or (zipped and unpacking.is_workbook(origin, allowance)):
            yield from sheets(origin, zipped)
        elif zipped or start.startswith(b"\x1f\x8b"):
            if wrappings == _MOST_WRAPPINGS:
                raise UserError(f"{origin.name} is archives within archives. Unpack it first.")
            unpack = unpacking.zip_members if zipped else unpacking.gzip_member
            for member in unpack(origin, scratch / f"unpacked-{wrappings}", allowance):
                yield from _grids(member, scratch, allowance, wrappings + 1)
        elif start.startswith(b"PAR1"):
            yield ParquetGrid(origin)
        elif is_dbase(start):
            yield DbaseGrid(origin)
        else:
            _refuse_other_formats(origin, start)
            yield from _text_grids(TextFile(origin), scratch)
    except NoTableError as error:
        yield error


def _refuse_other_formats(origin: Origin, start: bytes) -> None:
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise NoTableError(f"{origin.name} is {kind}. {_WHAT_IS_READ}")
    for signature, cause in _STAND_INS.items():
        if re.match(signature, start):
            raise NoTableError(f"{origin.name} {cause}")


def _text_grids(text: TextFile, scratch: Path) -> Iterator[Grid | NoTableError]:
    origin, opening = text.origin, text.opening.lstrip()
    head = opening[:20_000]
    if len(re.findall(r"[\x00-\x08]", head[:1024].rstrip("\0"))) > _MOST_STRAY_CONTROLS:
        raise NoTableError(f"{origin.name} is not a table in any known format. {_WHAT_IS_READ}")
    if re.match(_WEB_ARCHIVE, head[:2000]):
        yield from archived_pages(origin, scratch)
    elif head.startswith("<") and NAMESPACE in head and re.search(r"<(?:\w+:)?Workbook\b", head):
        yield from xml_sheets(text)
    elif re.match(_WEB_PAGE, head):
        yield page_grid(text)
    elif re.match(r"<[?!]|<[\w:.-]+(\s[^<>]*)?(/>|>\s*<)", head):
        yield XmlGrid(text, scratch)
    elif is_document(opening):
        yield from document_grids(text, scratch)
    else:
        yield JsonLinesGrid(text) if re.match(r'\{\s*["}]', head) else DelimitedGrid(text)
