"""Comparing the inbox with the warehouse: which files to read, and what became of the others."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count

from flows.loading.contents import FinishedFile
from flows.loading.inbox import InputFile
from transforms.file_order import FileOrder
from warehouse.contracts import SOURCES
from warehouse.store import StoredFile

Content = tuple[str, str]


@dataclass(frozen=True)
class Reading:
    found: FinishedFile
    file: StoredFile
    instead_of: tuple[StoredFile, ...]


def relabelled(
    stored: Sequence[StoredFile],
    finished: Sequence[FinishedFile],
    unfinished: Sequence[InputFile],
    too_bad: Collection[int],
    dropped_if_overwritten: Collection[int],
) -> list[StoredFile]:
    """The stored files whose name or status is no longer true, as they should now be.

    Taking a file away, or writing over it, keeps its records: inboxes get archived, and rolling
    exports reuse their name. But for a file `too_bad` for the gates, that is how it is mended.
    And a list of parts, stations or depots is whole, so its new version stands alone.
    """
    by_content = _by_content(finished)
    names = {(file.source, file.name) for file in finished}
    pending = {(file.source, file.name) for file in unfinished}
    changed = []
    for file in stored:
        if file.status == "discarded":
            continue
        if copies := by_content.get(file.content):
            if _has_come_back(file, copies):
                continue
            name = file.name if file.name in (copy.name for copy in copies) else copies[0].name
            now = replace(file, name=name, status="loaded")
        elif (file.source, file.name) in pending:
            continue
        elif file.status == "loaded" and file.number in too_bad:
            now = replace(file, status="discarded")
        elif file.status == "replaced" or (file.source, file.name) in names:
            kept = SOURCES[file.source].of_cars and file.number not in dropped_if_overwritten
            now = replace(file, status="replaced" if kept else "discarded")
        else:
            now = replace(file, status="archived")
        if now != file:
            changed.append(now)
    return changed


def readings(
    stored: Sequence[StoredFile],
    finished: Sequence[FinishedFile],
    withdrawn: Collection[Content],
    fingerprints: Mapping[str, str],
    first_loaded: Mapping[Content, datetime],
) -> Iterator[Reading]:
    """The files to read, in order. `fingerprints` has each source's settings for reading.

    Files found together share their time of loading, unless `first_loaded` gives one.
    """
    now = datetime.now(UTC).replace(tzinfo=None)
    by_content = {file.content: file for file in stored}
    last_by_name = {(file.source, file.name): file for file in stored}
    numbers = count(max((file.number for file in stored), default=0) + 1)
    for content, (found, *_) in _by_content(finished).items():
        if content in withdrawn:
            continue
        same, reading = by_content.get(content), fingerprints[found.source]
        instead_of: tuple[StoredFile, ...] = (same,) if same else ()
        if same and same.status == "loaded":
            if same.reading == reading:
                continue
            # Read again under corrected settings, it keeps its place in the order.
            number, name, loaded_at = same.number, same.name, same.loaded_at
        else:
            number, name, loaded_at = next(numbers), found.name, first_loaded.get(content, now)
            earlier = last_by_name.get((found.source, found.name))
            if earlier and earlier.status != "loaded" and found.begins_with(earlier):
                # The earlier file adds nothing, and its last line may have been cut short.
                instead_of += (earlier,)
        file = StoredFile(
            number,
            found.source,
            name,
            found.sha256,
            found.stamp.bytes,
            reading,
            "loaded",
            loaded_at,
        )
        yield Reading(found, file, instead_of)


def places_by_date(stored: Sequence[StoredFile]) -> dict[int, int]:
    """New numbers for the files of a dated series that came out of turn.

    A file that was written over is a correction whatever its date, and keeps its place.
    """
    places: dict[int, int] = {}
    for source in SOURCES:
        files = [file for file in stored if file.source == source]
        versions = Counter(file.name for file in files)
        numbers = {file.name: file.number for file in files if versions[file.name] == 1}
        for series in FileOrder(versions).dated_series():
            by_date = [numbers[name] for name in series if name in numbers]
            places |= dict(zip(by_date, sorted(by_date), strict=True))
    return {old: new for old, new in places.items() if old != new}


def _has_come_back(file: StoredFile, copies: Sequence[FinishedFile]) -> bool:
    """Content restored under its old name is that name's newest, and so loads again, last."""
    return file.status == "replaced" and any(copy.name == file.name for copy in copies)


def _by_content(finished: Sequence[FinishedFile]) -> dict[Content, list[FinishedFile]]:
    copies: dict[Content, list[FinishedFile]] = {}
    for file in finished:
        copies.setdefault(file.content, []).append(file)
    return copies
