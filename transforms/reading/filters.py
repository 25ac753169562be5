"""The rows that the settings leave out."""

from collections.abc import Mapping

import polars as pl

from transforms.reading.aliases import fold
from transforms.reading.files import Block, Origin
from transforms.reading.headers import no_column
from transforms.reading.layout import Layout
from transforms.reading.values import Parsed, comparable


class RowFilter:
    """A filter names a header or a column, and values as written or as they are read."""

    def __init__(self, origin: Origin, layout: Layout) -> None:
        headers = {fold(cell): at for at, cell in enumerate(layout.header.cells)}
        columns = layout.positions | layout.further
        self._tests: list[tuple[str, int, list[str], bool]] = []
        for setting, keeps in (("keep_rows", True), ("skip_rows", False)):
            for name, values in getattr(origin.section, setting).items():
                position = columns.get(name, headers.get(fold(name)))
                if position is None:
                    mend = f"Correct [sources.{origin.source}] {setting} in wagonlife.toml."
                    raise no_column(origin, layout.header, [f'the filter on "{name}"'], mend)
                wanted = comparable(pl.Series(values, dtype=pl.String)).to_list()
                self._tests.append((name, position, wanted, keeps))

    def left_out(self, block: Block, columns: Mapping[str, Parsed]) -> pl.Series | None:
        left_out = None
        for name, position, wanted, keeps in self._tests:
            listed = comparable(block.cells.to_series(position)).is_in(wanted)
            if name in columns:
                values = columns[name].values
                listed |= comparable(values).is_in(wanted) & values.is_not_null()
            fails = ~listed if keeps else listed
            left_out = fails if left_out is None else left_out | fails
        if left_out is not None and block.faults is not None:
            # The cells of a line that could not be split say nothing about it.
            return left_out & block.faults.is_null()
        return left_out
