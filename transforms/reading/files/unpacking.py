"""Unpacking gzip and zip files within limits. A member's name never becomes a path."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from transforms.reading.files.grid import NoTableError, Origin
from warehouse.contracts import UserError

_ANY_RATIO_BELOW_BYTES = 64_000_000
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENT_PARTS = {"word/document.xml", "ppt/presentation.xml"}
_ENCRYPTED = 0x1


class Allowance:
    """How much one file may unpack to, all its members and wrappings together."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._packed_bytes = origin.path.stat().st_size
        self._spent_bytes = 0

    def spend(self, size: int) -> None:
        self._spent_bytes += size
        spent, limits = self._spent_bytes, self._origin.limits
        if spent > limits.unpacked_mb * 1e6:
            raise self._origin.beyond("unpacked_mb", f"it unpacks to {spent / 1e6:,.0f} MB or more")
        if spent > max(_ANY_RATIO_BELOW_BYTES, limits.packing_ratio * self._packed_bytes):
            cause = f"it unpacks to {spent / self._packed_bytes:,.0f} times its size or more"
            raise self._origin.beyond("packing_ratio", cause)


@contextmanager
def reporting_damage(origin: Origin, kind: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise origin.damaged(kind, error) from None
    except NotImplementedError:
        raise UserError(f"{origin.name} is packed by an unusual method. Unpack it first.") from None


def is_workbook(origin: Origin, allowance: Allowance) -> bool:
    """Whether a zip file is a workbook, whose parts then count against the allowance."""
    with reporting_damage(origin, "zip file or workbook"), zipfile.ZipFile(origin.path) as archive:
        names = archive.namelist()
        kind = archive.open("mimetype").read(100) if "mimetype" in names else b""
        if not _DOCUMENT_PARTS.isdisjoint(names) or kind.endswith((b".text", b".presentation")):
            raise NoTableError(
                f"{origin.name} is a text document or a presentation. Copy its table to a workbook."
            )
        if _WORKBOOK_PARTS.isdisjoint(names):
            return False
        allowance.spend(sum(member.file_size for member in archive.infolist()))
        return True


def gzip_member(origin: Origin, target: Path, allowance: Allowance) -> Iterator[Origin]:
    with reporting_damage(origin, "gzip file"), gzip.open(origin.path) as packed:
        _copy(packed, target, allowance)
    yield replace(origin, path=target)


def zip_members(origin: Origin, target: Path, allowance: Allowance) -> Iterator[Origin]:
    """Each member in order of name, unpacked to `target` in its turn."""
    with reporting_damage(origin, "zip file"), zipfile.ZipFile(origin.path) as archive:
        members = sorted(filter(_is_content, archive.infolist()), key=lambda each: each.filename)
        if not members:
            raise NoTableError(f"{origin.name} is an archive with no files in it. Export it again.")
        # The zip reader itself stops at the stated size, so that can be trusted.
        allowance.spend(sum(member.file_size for member in members))
        for member in members:
            if member.flag_bits & _ENCRYPTED:
                raise UserError(f"{origin.name} is locked with a password. Unpack it first.")
            with archive.open(member) as packed:
                _copy(packed, target, allowance=None)
            named = origin.within(member.filename) if len(members) > 1 else origin
            yield replace(named, path=target)


def _is_content(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    return not (member.is_dir() or "__MACOSX" in path.parts or path.name.startswith((".", "~$")))


def _copy(packed: IO[bytes] | BufferedIOBase, target: Path, allowance: Allowance | None) -> None:
    # A new file each time: the last member may still be mapped into memory.
    target.unlink(missing_ok=True)
    with target.open("wb") as unpacked:
        while piece := packed.read(1 << 22):
            if allowance:
                allowance.spend(len(piece))
            unpacked.write(piece)
