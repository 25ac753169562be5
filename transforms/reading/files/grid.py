"""What every format is reduced to: rows of cells, each with the line that it starts on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from transforms.options.reading import LimitsOptions, SourceOptions
from warehouse.contracts import UserError

HEADER_SEARCH_ROWS = 100
BLOCK_CELLS = 4_000_000
UNSAVED_FORMULA = "#FORMULA!"
"""Stands in a sheet's cell for a formula that has no saved value."""


class NoTableError(UserError):
    """A file, sheet or archive member is something other than the table sought."""

    def __init__(self, message: str, missing_columns: float = math.inf) -> None:
        super().__init__(message)
        self.missing_columns = missing_columns


@dataclass(frozen=True)
class Origin:
    """A file on disk, what messages call it, and the settings that it is read under."""

    path: Path
    name: str
    section: SourceOptions
    limits: LimitsOptions
    source: str | None = None
    """The source that it is filed under; None for a table that has no settings."""
    part: str | None = None

    def within(self, part: str) -> "Origin":
        whole = f"{self.part}, {part}" if self.part else part
        return replace(self, name=f"{self.name} ({part})", part=whole)

    def mend(self, setting: str, otherwise: str) -> str:
        if self.source is None:
            return otherwise
        return f"Set it in wagonlife.toml: [sources.{self.source}] {setting}"

    def beyond(self, limit: str, cause: str) -> UserError:
        return UserError(
            f"{self.name}: {cause}, beyond the limit of {getattr(self.limits, limit):,}. "
            f"If the file is sound, raise [limits] {limit} in wagonlife.toml."
        )

    def damaged(self, kind: str, error: object) -> UserError:
        cause = str(error).strip().partition("\n")[0][:200].rstrip(".")
        return UserError(
            f"{self.name} is a damaged or unfinished {kind} ({cause}). Export it again."
        )

    def check_width(self, columns: int) -> None:
        if columns > self.limits.columns:
            raise self.beyond("columns", f"it has {columns:,} columns")


@dataclass(frozen=True)
class Header:
    """A row that may be the header. Formats that name their fields have one, on line 0."""

    cells: tuple[str, ...]
    line: int = 0
    last_line: int = 0
    separator: str = ""
    spanned: frozenset[int] = frozenset()
    """The positions that a merged cell on their left covers."""
    parts: tuple[tuple[str, ...], ...] = ()
    """Of a header of several rows, the texts over each column from the top down."""


@dataclass(frozen=True)
class Block:
    """A bounded run of rows."""

    cells: pl.DataFrame
    """A column for each of the header's cells: text, or typed where the format has types."""
    lines: pl.Series
    written: Callable[[pl.Series], pl.Series]
    """The text of the rows at these positions."""
    faults: pl.Series | None = None
    """Why a row cannot be split into its cells; null for those that can."""
    doubts: dict[str, pl.Series] = field(default_factory=dict)


class Grid(ABC):
    """One table of a file. Its rows can be gone through more than once."""

    has_unsaved_formulas = False

    def __init__(self, origin: Origin, **facts: str) -> None:
        self.origin = origin
        self.facts = facts
        self.warnings: list[str] = []

    @abstractmethod
    def headers(self) -> Sequence[Header]:
        """Each way to read a header. None if the table is empty."""

    @abstractmethod
    def blocks(self, header: Header) -> Iterator[Block]:
        """The rows below the header."""

    def sample(self, header: Header) -> pl.DataFrame:
        """The first rows below the header."""
        first = next(self.blocks(header), None)
        none = pl.DataFrame(schema=text_schema(len(header.cells)))
        return first.cells.head(HEADER_SEARCH_ROWS) if first else none

    def text_cells(self, block: Block, position: int) -> pl.Series:
        """A column's cells without those that the file holds as numbers, which have no locale."""
        cells = block.cells.to_series(position)
        return cells if cells.dtype in (pl.String, pl.Categorical) else pl.Series(dtype=pl.String)


def line_numbers(first: int, count: int) -> pl.Series:
    return pl.int_range(first, first + count, dtype=pl.Int64, eager=True).alias("line")


def text_schema(width: int) -> dict[str, pl.DataType]:
    return {str(position): pl.String() for position in range(width)}


def block_rows(width: int) -> int:
    return max(1, BLOCK_CELLS // max(width, 4))
