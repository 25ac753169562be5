"""How a file would be read, for a person to look over before loading it."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from transforms.options.reading import ReadingOptions
from transforms.reading.chunk import Chunk
from transforms.reading.headers import header_names
from transforms.reading.records import TableReader, open_tables
from warehouse.contracts import Source
from warehouse.contracts.car_ids import near_twins, twins_warning

_SAMPLE_ROWS = 5
_REJECTED_ROWS = 20

Row = dict[str, object]


@dataclass(frozen=True)
class TableFindings:
    part: str | None
    format: str
    encoding: str | None
    separator: str | None
    sheet: str | None
    header_line: int | None
    columns: dict[str, str]
    """The header that each column is read from."""
    unread_headers: list[str]
    date_formats: dict[str, list[str]]
    scales: dict[str, float]
    """What a column's numbers are multiplied by, where its header names another unit."""


@dataclass
class SourceFindings:
    source: str
    records: int = 0
    rejected: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    sample: list[Row] = field(default_factory=list)
    first_rejected: list[Row] = field(default_factory=list)

    def add(self, chunk: Chunk) -> None:
        records = chunk.each_record
        self.records += records.height
        self.rejected += chunk.rejected.height
        self.passed_over.update(chunk.passed_over)
        self.reasons.update(dict(chunk.rejected["reason"].value_counts().sort("reason").rows()))
        self.sample += records.head(_SAMPLE_ROWS - len(self.sample)).to_dicts()
        room = _REJECTED_ROWS - len(self.first_rejected)
        self.first_rejected += chunk.rejected.head(room).to_dicts()


@dataclass(frozen=True)
class Inspection:
    tables: list[TableFindings]
    sources: list[SourceFindings]
    """The source asked for, then the others that the file feeds."""
    warnings: Counter[str]
    warned_lines: dict[str, list[int]]
    """The first few lines that each warning concerns."""


def inspect_file(path: Path, source: Source, options: ReadingOptions) -> Inspection:
    """Reads the whole file, exactly as loading would."""
    tables, sources = [], {source.name: SourceFindings(source.name)}
    warnings: Counter[str] = Counter()
    warned_lines: dict[str, list[int]] = {}
    cars = pl.Series(dtype=pl.String)
    for table in open_tables(path, source, options, name=None):
        if isinstance(table, str):
            warnings[table] += 1
            continue
        by_source: dict[str, Counter[str]] = {}
        for chunk in table.chunks():
            name = chunk.source.name
            sources.setdefault(name, SourceFindings(name)).add(chunk)
            by_source.setdefault(name, Counter()).update(chunk.warnings)
            for warning, lines in chunk.warned_lines.items():
                first = {*warned_lines.get(warning, ()), *lines.head(_SAMPLE_ROWS)}
                warned_lines[warning] = sorted(first)[:_SAMPLE_ROWS]
            if chunk.source is source and source.of_cars:
                cars = cars.append(chunk.records["car_id"].unique()).unique()
        # A doubt about a combined row is raised under each source that the row feeds.
        doubts: Counter[str] = Counter()
        for counts in by_source.values():
            doubts |= counts
        warnings += doubts
        tables.append(_describe(table))
    # A run says this of all the files together.
    if twins := near_twins(cars):
        warnings[twins_warning(twins)] = len(twins)
    return Inspection(tables, list(sources.values()), warnings, warned_lines)


def _describe(table: TableReader) -> TableFindings:
    layout, facts = table.layout, table.grid.facts
    names = header_names(layout.header)
    clocks = {f"{column} (time of day)": at for column, at in layout.clocks.items()}
    mark = {} if layout.mark is None else {"car_id (reporting mark)": layout.mark}
    measured = layout.measuring.read_as.items() if layout.measuring else ()
    positions = layout.positions | mark | clocks | layout.further
    positions |= {column: at for at, column in measured}
    return TableFindings(
        part=table.grid.origin.part,
        format=facts["format"],
        encoding=facts.get("encoding"),
        separator=layout.header.separator or None,
        sheet=facts.get("sheet"),
        header_line=layout.header.line or None,
        columns={column: names[at] for column, at in positions.items()},
        unread_headers=[n for at, n in enumerate(names) if n and at not in positions.values()],
        date_formats=table.columns.date_spellings,
        scales={
            name: scale
            for name, column in layout.columns.items()
            if (scale := table.columns.scale(column)) != 1
        },
    )
