"""Turning a wide table of measurements, with a column for each position, into readings."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import polars as pl

from transforms.reading.assembly import Assembled
from transforms.reading.files import Block
from transforms.reading.measurements import OWN_COLUMNS, Position, joined_places
from transforms.reading.values import Parsed
from warehouse.contracts import Column


def stand_ins(block: Block) -> dict[str, Parsed]:
    """For the columns that a wide row lacks until it is lengthened."""
    height = block.cells.height
    return {
        "measure": Parsed(pl.repeat("", height, eager=True)),
        "value": Parsed(pl.repeat(0.0, height, eager=True)),
    }


def lengthened(
    block: Block,
    rows: Assembled,
    passed: pl.Series,
    positions: Mapping[int, Position],
    read: Callable[[Column, pl.Series], Parsed],
) -> tuple[Block, Assembled, pl.Series]:
    """A wide block as if it had a row for each filled cell, and one for each row with none.

    What the readings of a row share is parsed once, and copied only here.
    """
    height = block.cells.height
    ordered = sorted(positions.items(), key=lambda item: (item[1].measure, item[1].name or ""))
    cells = [read(position.column, block.cells.to_series(at)) for at, position in ordered]
    is_record = passed.is_null().to_numpy()
    filled = np.zeros((height, len(cells) + 1), dtype=bool)
    for index, parsed in enumerate(cells):
        filled[:, index] = parsed.filled.to_numpy() & is_record
    filled[:, -1] = ~filled.any(axis=1)
    row, place = (pl.Series(at.astype(np.uint32)) for at in np.nonzero(filled))

    def of_cells(columns: Sequence[pl.Series | None], dtype: pl.DataType) -> pl.Series:
        blank = pl.Series(dtype=dtype).clear(height)
        stacked = pl.concat(
            [blank if each is None else each for each in (*columns, None)], rechunk=True
        )
        return stacked.gather(place * height + row)

    def of_places(names: Sequence[str | None]) -> pl.Series:
        return pl.Series([*names, None], dtype=pl.String).gather(place)

    names = of_places([position.name for _, position in ordered])
    if (of_rows := rows.frame["position"]).count():
        # Such as a row for each axle, with a column for each side.
        names = joined_places([of_rows.gather(row), names])
    frame = rows.frame.drop(*OWN_COLUMNS, "position")[row].with_columns(
        measure=of_places([position.measure for _, position in ordered]),
        position=names,
        value=of_cells([parsed.values for parsed in cells], pl.Float64()),
    )
    faults = [fault.gather(row) for fault in rows.faults]
    if any(parsed.faults is not None for parsed in cells):
        faults.append(of_cells([parsed.faults for parsed in cells], pl.String()))
    is_empty = pl.Series(filled[:, -1] & is_record)
    if block.faults is not None:
        is_empty &= block.faults.is_null()
    doubts = {text: at.gather(row) for text, at in (block.doubts | rows.doubts).items() if at.any()}
    return (
        Block(
            block.cells.clear(),
            block.lines.gather(row),
            lambda among: block.written(row.gather(among)),
            None if block.faults is None else block.faults.gather(row),
        ),
        Assembled(frame.select(rows.frame.columns), faults, [], doubts, None),
        passed.set(is_empty, "no reading").gather(row),
    )
