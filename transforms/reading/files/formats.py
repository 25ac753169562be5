"""Telling a file's format by its content, since exports are often misnamed."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from transforms.reading.files import unpacking
from transforms.reading.files.delimited import DelimitedGrid
from transforms.reading.files.grid import Grid, NoTableError, Origin
from transforms.reading.files.json_lines import JsonLinesGrid
from transforms.reading.files.parquet import ParquetGrid
from transforms.reading.files.text import TextFile
from transforms.reading.files.workbook import sheets
from transforms.reading.files.xml_rows import XmlGrid
from warehouse.contracts import UserError

_MOST_WRAPPINGS = 3
_MOST_STRAY_CONTROLS = 8
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"Rar!": "a RAR archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"BZh\d1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a zstd archive",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
}
_WHAT_IS_READ = "Export it as CSV, xlsx, xls, Parquet, JSON Lines or XML, plain or in gzip or zip."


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
        else:
            yield _text_grid(origin, start, scratch)
    except NoTableError as error:
        yield error


def _text_grid(origin: Origin, start: bytes, scratch: Path) -> Grid:
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise NoTableError(f"{origin.name} is {kind}. {_WHAT_IS_READ}")
    text = TextFile(origin)
    opening = text.opening.lstrip()
    if len(re.findall(r"[\x00-\x08]", opening[:1024].rstrip("\0"))) > _MOST_STRAY_CONTROLS:
        raise NoTableError(f"{origin.name} is not a table in any known format. {_WHAT_IS_READ}")
    if re.match(r"(?is)(<\?xml.*?>\s*)?<(!doctype html|html|table[^>]*>\s*<t[rhb])", opening):
        raise NoTableError(f"{origin.name} is a web page. {_WHAT_IS_READ}")
    if "urn:schemas-microsoft-com:office:spreadsheet" in opening[:2000]:
        raise NoTableError(f"{origin.name} is an XML Spreadsheet 2003. {_WHAT_IS_READ}")
    if re.match(r"\[\s*\{|\{\s*\n", opening):
        raise NoTableError(f"{origin.name} is one JSON document. Export it with a record a line.")
    if re.match(r"<[?!]|<[\w:.-]+(\s[^<>]*)?(/>|>\s*<)", opening):
        return XmlGrid(text, scratch)
    return JsonLinesGrid(text) if re.match(r'\{\s*["}]', opening) else DelimitedGrid(text)
