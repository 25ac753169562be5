"""One source's share of the work of taking a snapshot."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.contracts import Source
from warehouse.store.connection import Connection
from warehouse.store.files import StoredFile
from warehouse.store.snapshots.layout import SourceState

Each = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""As `map`, though it may work on several pieces at once."""


@dataclass(frozen=True)
class Basis:
    """A source as an earlier snapshot has it, where every load in it still counts."""

    folder: Path
    state: SourceState


@dataclass(frozen=True)
class Job:
    connection: Connection
    source: Source
    files: Sequence[StoredFile]
    accepted: Mapping[int, int]
    """How many versions each file gave."""
    folder: Path
    basis: Basis | None
    combined: Collection[int]
    """The files that hold both uncouplings and repairs."""
    replacing: Collection[str]
    """The sources whose files replace their periods."""
    each: Each

    @property
    def old_files(self) -> list[int]:
        return [
            file.number for file in self.files[: len(self.basis.state.loads) if self.basis else 0]
        ]

    @property
    def new_files(self) -> list[int]:
        return [file.number for file in self.files[len(self.old_files) :]]
