"""Reading files into the warehouse, a transaction a file."""

from collections.abc import Iterator, Sequence

import polars as pl

from flows.loading.contents import FinishedFile
from flows.loading.doubts import KnownCars, with_doubtful_texts
from flows.loading.planning import Reading
from flows.loading.read_ahead import read_ahead
from flows.progress import track
from flows.settings import Settings
from transforms.reading import Chunk, read_file
from warehouse.contracts import SOURCES
from warehouse.store import FileLoad, Warehouse


class _ChangedWhileReadError(Exception):
    pass


def store_files(
    warehouse: Warehouse,
    to_read: Sequence[Reading],
    settings: Settings,
    known_cars: KnownCars | None,
) -> list[FinishedFile]:
    """Returns the files that changed while they were read, of which nothing is stored."""
    changed = []
    with read_ahead([_read(each.found, settings, known_cars) for each in to_read]) as files:
        for reading, chunks in zip(track(to_read, "Reading files"), files, strict=True):
            try:
                with warehouse.loading(reading.file, reading.instead_of) as loading:
                    for chunk, written in chunks:
                        _add(loading, chunk, written)
            except _ChangedWhileReadError:
                changed.append(reading.found)
    return changed


def _read(
    found: FinishedFile, settings: Settings, known_cars: KnownCars | None
) -> Iterator[tuple[Chunk, pl.Series | None]]:
    try:
        chunks = read_file(found.path, SOURCES[found.source], settings, name=found.name)
        yield from with_doubtful_texts(chunks, known_cars)
    except Exception:
        # Whatever went wrong in reading a file that was changing, the change is the cause.
        if found.is_unchanged():
            raise
        raise _ChangedWhileReadError from None
    if not found.is_unchanged():
        raise _ChangedWhileReadError


def _add(loading: FileLoad, chunk: Chunk, written: pl.Series | None) -> None:
    records = chunk.records.hstack(list(chunk.unread))
    loading.add_records(chunk.source, records, chunk.part, written, chunk.derived, chunk.headings)
    loading.add_rejected(chunk.source, chunk.rejected, chunk.part)
    loading.add_notes(chunk.source, "passed_over", chunk.passed_over)
    loading.add_notes(chunk.source, "warning", chunk.warnings)
