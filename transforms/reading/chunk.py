"""What reading a file yields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from warehouse.contracts import Source
from warehouse.contracts.wide_rows import Headings, lengthened

REJECTED = pl.Schema({"line": pl.Int64(), "reason": pl.String(), "record": pl.String()})


@dataclass(frozen=True)
class Chunk:
    """One source's share of a bounded run of a file's rows.

    A combined export gives a chunk of each source for each run, the cars first. Every row of the
    run is in `records`, in `rejected`, or counted in `passed_over`.
    """

    source: Source
    records: pl.DataFrame
    """`source.schema`, then `line`, then a register's further columns as text, in file order.

    A row with more than three fault codes gives several records, which share its line. A row
    of a wide table stays whole, with its `values`.
    """
    rejected: pl.DataFrame
    """`line`, `reason`, and the `record` as it was written."""
    passed_over: Mapping[str, int]
    """Rows that are no record of this source, by kind.

    `title` (above the header), `blank`, `header` (repeated, or a row of types), `totals`, `note`,
    `filtered` (by the settings), and `other source` (in a combined export).
    """
    warnings: Mapping[str, int]
    """Sentences that say what is doubtful, each with the number of rows that it concerns."""
    as_written: Callable[[pl.Series], pl.Series]
    """The text of the records that start on these lines of the chunk."""
    derived: bool = False
    """Whether these come from a combined export that was filed under another source.

    Derived cars only stand in for cars that no register names. The cars of an export that holds
    all three sources are derived wherever it is filed.
    """
    part: str | None = None
    """The sheet or archive member, where a file has several. Lines count from 1 in each."""
    unread: Sequence[pl.Series] = ()
    """What tells apart events that share a key, where the file has anything that does.

    `reference` is a document's number or a time of day, as `header=value`. `other_cells` is a
    digest of every cell that is not read, and compares within one file only.
    """
    warned_lines: Mapping[str, pl.Series] = field(default_factory=dict)
    """The lines that a warning concerns, unless it is about the whole file."""
    headings: Headings = ()
    """Of a wide table's `values`."""

    @property
    def each_record(self) -> pl.DataFrame:
        """`records`, with a row for each reading of a wide row."""
        return lengthened(self.records, [self.headings]) if self.headings else self.records
