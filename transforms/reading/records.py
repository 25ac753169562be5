"""From a file to chunks of records."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import polars as pl

from transforms.options.reading import COMBINED_SOURCES, REPORTING_MARK, ReadingOptions
from transforms.reading.asides import Asides
from transforms.reading.assembly import (
    Assembled,
    assemble,
    repair_start,
    with_further_codes,
    with_precision,
)
from transforms.reading.chunk import REJECTED, Chunk
from transforms.reading.files import Block, Grid, NoTableError, Origin, open_grids
from transforms.reading.filters import RowFilter
from transforms.reading.layout import Layout, lay_out
from transforms.reading.measurements import overwritten, with_places
from transforms.reading.register import Descriptions
from transforms.reading.screening import absent_rows, suspect_rows
from transforms.reading.unread import UNREAD, unread_cells
from transforms.reading.values import ColumnReader, Parsed, tidy, with_clock, with_reporting_marks
from transforms.reading.wide import read_wide, stand_ins
from warehouse.contracts import Source
from warehouse.contracts.wide_rows import Headings


def read_file(
    path: Path, source: Source, options: ReadingOptions, *, name: str | None = None
) -> Iterator[Chunk]:
    """The records of a file filed under `source`, in at least one chunk. Messages call it `name`.

    A `UserError` may come after some chunks, which are then to be discarded.
    """
    for table in open_tables(path, source, options, name):
        if isinstance(table, str):
            yield _without_rows(source, warnings={table: 1})
        else:
            yield from table.chunks()


def open_tables(
    path: Path, source: Source, options: ReadingOptions, name: str | None
) -> Iterator["TableReader | str"]:
    """Each table of the source in a file, then a warning for each part that is something else."""
    section = options.of_source(source.name)
    origin = Origin(path, name or str(path), section, options.limits, source.name)
    others: list[NoTableError] = []
    found = False
    for grid in open_grids(origin):
        try:
            if isinstance(grid, NoTableError):
                raise grid
            if not (headers := grid.headers()):
                continue
            table = TableReader(grid, lay_out(grid, headers, source, options), options)
        except NoTableError as error:
            others.append(error)
        else:
            found = True
            yield table
    if others and not found:
        # The part that lacks the fewest columns is the one that was meant.
        raise min(others, key=lambda error: error.missing_columns)
    for other in others:
        cause = str(other).removeprefix(origin.name).partition("\n")[0].strip()
        yield f"Part of the file was not read {cause}"
    if not found:
        yield "The file is empty."


class TableReader:
    def __init__(self, grid: Grid, layout: Layout, options: ReadingOptions) -> None:
        self.grid, self.layout = grid, layout
        self._contracts = layout.columns
        present = {self._contracts[name]: at for name, at in layout.positions.items()}
        self._wide = layout.measuring.wide if layout.measuring else None
        present |= {position.column: at for at, position in (self._wide or {}).items()}
        self.columns = ColumnReader(grid, layout.header, present, options)
        self._filter = RowFilter(grid.origin, layout)
        self._asides = Asides(grid.origin, layout.header, layout.names)
        self._own = layout.sources[0]
        self._descriptions = Descriptions()
        self._holds_all = len(layout.sources) == len(COMBINED_SOURCES)

    def chunks(self) -> Iterator[Chunk]:
        titles = Counter(title=max(0, self.layout.header.line - 1))
        warnings = dict.fromkeys((*self.grid.warnings, *self.layout.warnings), 1)
        blocks = self.grid.blocks(self.layout.header)
        first = next(blocks, None)
        opening = self._of_block(first) if first else self._of_no_block()
        for chunk in opening:
            yield replace(
                chunk,
                passed_over=dict(titles + Counter(chunk.passed_over)),
                warnings={**chunk.warnings, **(warnings if chunk.source is self._own else {})},
            )
        del first, opening
        for block in blocks:
            yield from self._of_block(block)
        closing = self._descriptions.warnings() | dict.fromkeys(self.columns.overruled_settings, 1)
        if closing:
            yield replace(_without_rows(self._own, closing), part=self.grid.origin.part)

    def _of_no_block(self) -> list[Chunk]:
        return [replace(_without_rows(self._own, {}), part=self.grid.origin.part)]

    def _of_block(self, block: Block) -> list[Chunk]:
        columns = self._read_columns(block)
        assembled = {source.name: assemble(source, columns) for source in self.layout.sources}
        suspects = suspect_rows(self.layout, block, assembled[self._own.name])
        asides = self._asides.among(block, suspects)
        if (left_out := self._filter.left_out(block, columns)) is not None:
            asides = asides.set(left_out & asides.is_null(), "filtered")
        if self._wide is not None:
            own = assembled[self._own.name]
            wide = read_wide(block, own, asides, self._wide, self.columns.read)
            chunk = self._chunk(self._own, block, wide.rows, wide.passed, wide.headings)
            return [replace(chunk, rejected=wide.rejected)]
        absent = absent_rows(self.layout, block, columns)
        chunks = []
        for source in sorted(self.layout.sources, key=lambda source: source.name != "cars"):
            passed = asides
            if source.name in absent:
                passed = asides.set(absent[source.name] & asides.is_null(), "other source")
            chunks.append(self._chunk(source, block, assembled[source.name], passed))
        return chunks

    def _read_columns(self, block: Block) -> dict[str, Parsed]:
        section, positions = self.grid.origin.section, self.layout.positions
        columns, nulls = {}, cache(partial(_nulls, block=block))
        for name, column in self._contracts.items():
            if name in positions:
                columns[name] = self.columns.read(column, block.cells.to_series(positions[name]))
            elif section.codes.get(name, {}).get(""):
                columns[name] = self.columns.read(column, nulls(pl.String()))
            else:
                columns[name] = Parsed(nulls(column.dtype))
        if self._wide is not None:
            columns |= stand_ins(block)
        if self.layout.measuring and (places := self.layout.measuring.places):
            columns["position"] = with_places(columns["position"], block.cells, places)
        if self.layout.mark is not None:
            marks = block.cells.to_series(self.layout.mark)
            is_named = REPORTING_MARK in section.columns
            columns["car_id"] = with_reporting_marks(columns["car_id"], marks, is_named)
        for name, at in self.layout.clocks.items():
            columns[name] = with_clock(columns[name], block.cells.to_series(at), name)
        if section.date_precision:
            events = ("uncoupled_at", "started_at", "released_at")
            for name in ("built_on",) if self._own.name == "cars" else events:
                if name in positions and self._own.dated_by:
                    columns[name] = with_precision(columns[name], section.date_precision)
        if "repair_kind" in columns and "uncoupled_at" in columns:
            columns["started_at"] = repair_start(columns, is_logged="started_at" in positions)
        return columns

    def _chunk(
        self,
        source: Source,
        block: Block,
        rows: Assembled,
        passed: pl.Series,
        headings: Headings = (),
    ) -> Chunk:
        records = rows.frame.with_columns(line=block.lines)
        if source.keeps_other_columns:
            further = self.layout.further.items()
            records = records.hstack(
                [tidy(block.cells.to_series(at)).alias(n) for n, at in further]
            )
        if source.of_events and self.layout.unread:
            records = records.hstack(unread_cells(source, rows.frame, block.cells, self.layout))
        faults = [*([] if block.faults is None else [block.faults]), *rows.faults]
        kept, rejected = passed.is_null(), pl.DataFrame(schema=REJECTED)
        if faults:
            reasons = pl.select(pl.coalesce(map(pl.lit, faults))).to_series()
            bad = (kept & reasons.is_not_null()).arg_true()
            if len(bad):
                found = [block.lines.gather(bad), reasons.gather(bad), block.written(bad)]
                rejected = pl.DataFrame(dict(zip(REJECTED, found, strict=True)), REJECTED)
            kept &= reasons.is_null()
        records = records.filter(kept)
        if rows.all_codes is not None:
            records = with_further_codes(records, rows.all_codes.filter(kept))
        derived = source is not self._own or (source.name == "cars" and self._holds_all)
        if source.name == "cars" and not derived:
            self._descriptions.add(records)
        doubts = {text: at & kept for text, at in (block.doubts | rows.doubts).items() if at.any()}
        lines = {text: block.lines.filter(at) for text, at in doubts.items() if at.any()}
        return Chunk(
            source,
            records[[n for n in records.columns if not (source.of_events and n in UNREAD)]],
            rejected,
            unread=[records[n] for n in UNREAD if source.of_events and n in records.columns],
            passed_over=dict(passed.drop_nulls().value_counts().sort(pl.first()).rows()),
            warnings={text: len(concerned) for text, concerned in lines.items()}
            | (overwritten(records, headings) if self.layout.measuring else {}),
            warned_lines=lines,
            as_written=partial(_as_written, block),
            derived=derived,
            headings=headings,
            part=self.grid.origin.part,
        )


def _as_written(block: Block, lines: pl.Series) -> pl.Series:
    return block.written(block.lines.search_sorted(lines)).alias("record")


def _nulls(dtype: pl.DataType, block: Block) -> pl.Series:
    return pl.Series(dtype=dtype).clear(block.cells.height)


def _without_rows(source: Source, warnings: Mapping[str, int]) -> Chunk:
    records = pl.DataFrame(schema={**source.schema, "line": pl.Int64()})
    rejected = pl.DataFrame(schema=REJECTED)
    return Chunk(source, records, rejected, {}, warnings, lambda _: rejected["record"])
