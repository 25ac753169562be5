"""Knowing each input file by its content, without reading again those that have not changed."""

import hashlib
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from flows.loading.inbox import InputFile
from flows.loading.settling import Stamp, wait_until_finished
from flows.settings import Settings
from transforms.threads import each_in_threads
from warehouse.contracts import UserError
from warehouse.disk import replacing
from warehouse.store import StoredFile

_BLOCK_BYTES = 1 << 20
_KNOWN = TypeAdapter(dict[str, tuple[Stamp, str]])


@dataclass(frozen=True)
class FinishedFile(InputFile):
    stamp: Stamp
    sha256: str

    @property
    def content(self) -> tuple[str, str]:
        return self.source, self.sha256

    def is_unchanged(self) -> bool:
        with suppress(FileNotFoundError):
            return Stamp.of(self.path) == self.stamp
        return False

    def begins_with(self, earlier: StoredFile) -> bool:
        """Whether this is the earlier file with more written at its end."""
        return (
            earlier.bytes < self.stamp.bytes and _sha256(self.path, earlier.bytes) == earlier.sha256
        )


def identify(
    inputs: Sequence[InputFile], memory: Path, settings: Settings
) -> tuple[list[FinishedFile], list[InputFile]]:
    """The finished files, and those still being written. `memory` keeps checksums between runs."""
    remembered = _recall(memory)
    deadline = time.monotonic() + settings.write_wait_seconds

    def look_at(file: InputFile) -> tuple[Stamp, str] | Literal["gone"] | None:
        entry = remembered.get(file.name)
        try:
            if entry and entry[0] == Stamp.of(file.path):
                return entry
            _refuse_oversized(file, settings.limits.file_mb)
            return _examine(file.path, deadline)
        except FileNotFoundError:
            return "gone"
        except PermissionError:
            raise UserError(
                f"{file.name} cannot be opened. Give this user permission to read it."
            ) from None

    distinct = {file.name: file for file in inputs}
    seen = dict(zip(distinct, each_in_threads(look_at, distinct.values()), strict=True))
    known = {name: entry for name, entry in seen.items() if isinstance(entry, tuple)}
    finished = [
        FinishedFile(file.source, file.name, file.path, *known[file.name])
        for file in inputs
        if file.name in known
    ]
    unfinished = [file for file in inputs if seen[file.name] is None]
    trusted = {name: entry for name, entry in known.items() if _would_show_a_change(entry[0])}
    if trusted != remembered:
        with replacing(memory) as draft:
            draft.write_bytes(_KNOWN.dump_json(trusted))
    return finished, unfinished


def _refuse_oversized(file: InputFile, limit_mb: int) -> None:
    # The reader would refuse it too, but only after the long wait for its checksum.
    if (megabytes := file.path.stat().st_size / 1e6) > limit_mb:
        raise UserError(
            f"{file.name} takes {megabytes:,.0f} MB, beyond the limit of {limit_mb:,} MB. Split "
            "it, or raise file_mb under [limits] in wagonlife.toml."
        )


def _examine(path: Path, deadline: float) -> tuple[Stamp, str] | None:
    while stamp := wait_until_finished(path, deadline):
        sha256 = _sha256(path, stamp.bytes)
        if Stamp.of(path) == stamp:
            return stamp, sha256
        if time.monotonic() >= deadline:
            break
    return None


def _would_show_a_change(stamp: Stamp) -> bool:
    # Some disks keep times to the nearest two seconds, and a second write within them is unseen.
    coarse = stamp.modified_ns % 10**9 == 0 and stamp.changed_ns % 10**9 == 0
    return not coarse or time.time_ns() - stamp.changed_ns > 60 * 10**9


def _recall(memory: Path) -> Mapping[str, tuple[Stamp, str]]:
    try:
        return _KNOWN.validate_json(memory.read_bytes())
    except (FileNotFoundError, ValidationError):
        return {}


def _sha256(path: Path, length: int) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(_BLOCK_BYTES, length - file.tell())):
            digest.update(block)
    return digest.hexdigest()
