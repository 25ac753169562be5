"""Our own files: read by their exact path, and written whole or not at all."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from polars.exceptions import PolarsError

__all__ = [
    "checksum",
    "flush",
    "flush_tree",
    "link_or_copy",
    "remove",
    "replacing",
    "scan",
    "system_errors",
]


def scan(parquet: Path | list[Path]) -> pl.LazyFrame:
    # The home's path is the user's, and may hold brackets or equals signs.
    return pl.scan_parquet(parquet, glob=False, hive_partitioning=False)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Force a file's bytes, or a folder's list of names, onto the disk."""
    if path.is_dir():
        # Windows and some network shares cannot flush a folder.
        with suppress(OSError):
            _flush(path, os.O_RDONLY)
    else:
        _flush(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)


def flush_tree(folder: Path) -> None:
    for path in (*folder.rglob("*"), folder):
        flush(path)


def remove(path: Path) -> None:
    """Remove a file, a link or a whole folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(original: str | Path, copy: str | Path) -> None:
    """Give a file that never changes a second name, at no cost where the disk allows it."""
    try:
        os.link(original, copy)
    except OSError:
        shutil.copyfile(original, copy)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write a file to, which takes the place of `path` once the block has finished."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    remove(draft)
    try:
        yield draft
        flush(draft)
        draft.replace(path)
        flush(path.parent)
    finally:
        remove(draft)


@contextmanager
def system_errors() -> Iterator[None]:
    """Polars reports a full disk as a fault in the data. Raise it as the `OSError` that it is."""
    try:
        yield
    except PolarsError as error:
        if code := re.search(r"\(os error (\d+)\)", str(error)):
            raise OSError(int(code[1]), os.strerror(int(code[1]))) from error
        raise


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
