"""Reading a wide table of measurements, which has a column for each position."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import polars as pl

from transforms.reading.assembly import Assembled
from transforms.reading.chunk import REJECTED
from transforms.reading.files import Block
from transforms.reading.measurements import OWN_COLUMNS, Position
from transforms.reading.values import Parsed
from transforms.reading.values.cells import where
from warehouse.contracts import Column
from warehouse.contracts.wide_rows import VALUES, Heading, Headings


def stand_ins(block: Block) -> dict[str, Parsed]:
    """For the columns that a wide row lacks."""
    height = block.cells.height
    return {
        "measure": Parsed(pl.repeat("", height, eager=True)),
        "value": Parsed(pl.repeat(0.0, height, eager=True)),
    }


@dataclass(frozen=True)
class WideRows:
    rows: Assembled
    """With their `values`. A row that gives no reading has a fault, or is `passed` over."""
    passed: pl.Series
    rejected: pl.DataFrame
    """A row for each filled cell that gives no reading, and for each line that cannot be split."""
    headings: Headings


def read_wide(
    block: Block,
    rows: Assembled,
    passed: pl.Series,
    positions: Mapping[int, Position],
    read: Callable[[Column, pl.Series], Parsed],
) -> WideRows:
    # In the order of the source's key, so that a row's readings need no sorting.
    ordered = sorted(positions.items(), key=lambda item: (item[1].measure, item[1].name or ""))
    cells = [read(position.column, block.cells.to_series(at)) for at, position in ordered]
    values = [
        p.values if p.faults is None else p.values.set(p.faults.is_not_null(), None) for p in cells
    ]
    is_empty = ~_any([parsed.filled for parsed in cells], len(block.lines)) & passed.is_null()
    if block.faults is not None:
        is_empty &= block.faults.is_null()
    passed = passed.set(is_empty, "no reading")
    unsound = where(
        ~_any([each.is_not_null() for each in values], len(block.lines)), "no sound reading"
    )
    frame = rows.frame.with_columns(
        pl.lit(None, rows.frame.schema[name]).alias(name) for name in OWN_COLUMNS
    )
    if values:
        packed = pl.concat_arr(map(pl.lit, values)).arr.to_list()
        frame = frame.with_columns(packed.alias(VALUES))
    return WideRows(
        replace(rows, frame=frame, faults=rows.faults + ([] if unsound is None else [unsound])),
        passed,
        _rejected(block, rows, cells, passed.is_null()),
        tuple(Heading(position.measure, position.name) for _, position in ordered),
    )


def _any(flags: list[pl.Series], height: int) -> pl.Series:
    return reduce(or_, flags, pl.repeat(False, height, eager=True))


def _rejected(
    block: Block, rows: Assembled, cells: list[Parsed], is_record: pl.Series
) -> pl.DataFrame:
    of_rows = [fault for fault in (block.faults, *rows.faults) if fault is not None]
    of_cells = [parsed.faults for parsed in cells if parsed.faults is not None]
    at = (
        _any([each.is_not_null() for each in (*of_rows, *of_cells)], len(block.lines)) & is_record
    ).arg_true()
    if not len(at):
        return pl.DataFrame(schema=REJECTED)
    filled = [parsed.filled.gather(at) for parsed in cells]
    blank = ~_any(filled, len(at))
    none = pl.Series(dtype=pl.String).clear(len(at))
    shared = pl.coalesce(pl.lit(each) for each in (*(f.gather(at) for f in of_rows), none))
    reasons = [
        pl.when(given).then(shared if faults is None else shared.fill_null(faults.gather(at)))
        for given, faults in zip((*filled, blank), (*(p.faults for p in cells), None), strict=True)
    ]
    found = pl.select(
        line=block.lines.gather(at), reason=pl.concat_list(reasons), record=block.written(at)
    )
    return found.explode("reason").drop_nulls("reason").cast(REJECTED)
