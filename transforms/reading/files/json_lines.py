"""JSON Lines: an object on each line. Any key that any line has is a column."""

import json
from collections.abc import Iterator, Sequence

import polars as pl

from transforms.reading.files.grid import Block, Grid, Header, line_numbers
from transforms.reading.files.text import UNDECODABLE, Lines, TextFile


class JsonLinesGrid(Grid):
    def __init__(self, text: TextFile) -> None:
        super().__init__(text.origin, format="JSON Lines", encoding=text.encoding.name)
        self._text = text
        self.warnings += text.warnings

    def headers(self) -> Sequence[Header]:
        names: dict[str, None] = {}
        for run in self._text.lines():
            # Whatever stands in quotes before a colon; a nested key only adds a blank column.
            keys = run.series().str.extract_all(r'[{,]\s*"(?:[^"\\]|\\.)*"\s*:').explode()
            for key in keys.drop_nulls().unique(maintain_order=True):
                names |= dict.fromkeys(_object("{" + key[1:] + "0}") or ())
                self.origin.check_width(len(names))
        return [Header(tuple(names))] if names else []

    def blocks(self, header: Header) -> Iterator[Block]:
        return self._blocks(header, size=None)

    def sample(self, header: Header) -> pl.DataFrame:
        first = next(self._blocks(header, 1 << 16), None)
        return first.cells if first else super().sample(header)

    def _blocks(self, header: Header, size: int | None) -> Iterator[Block]:
        schema = dict.fromkeys(header.cells, pl.String())
        for run in self._text.lines(size):
            lines = run.series()
            cells, faults = _regular_cells(run, lines, schema), None
            if cells is None:
                cells, faults = self._line_by_line(lines, schema)
            yield Block(cells, line_numbers(run.first, run.count), lines.gather, faults)

    def text_cells(self, block: Block, position: int) -> pl.Series:
        cells = block.cells.to_series(position)
        lines = block.written(pl.int_range(len(cells), eager=True))
        quoted = lines.str.contains(pl.lit('"' + cells + '"'), literal=True)
        return cells.filter(quoted | cells.cast(pl.Float64, strict=False).is_null())

    def _line_by_line(
        self, lines: pl.Series, schema: dict[str, pl.String]
    ) -> tuple[pl.DataFrame, pl.Series]:
        rows, faults = [], []
        for line in lines:
            record = _object(line) if line.strip() else {}
            rows.append([_cell((record or {}).get(name)) for name in schema])
            fault = "is not a JSON object" if record is None else None
            faults.append(self._text.undecodable_reason if UNDECODABLE in line else fault)
        return pl.DataFrame(rows, schema, orient="row"), pl.Series(faults, dtype=pl.String)


def _regular_cells(
    run: Lines, lines: pl.Series, schema: dict[str, pl.String]
) -> pl.DataFrame | None:
    if run.undecodable() or not lines.str.starts_with("{").all():
        return None
    try:
        cells = pl.read_ndjson(run.data, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height == run.count else None


def _object(line: str) -> dict[str, object] | None:
    try:
        value = json.loads(line)
        json.dumps(value, ensure_ascii=False).encode()  # Half a surrogate pair is no text.
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _cell(value: object) -> str | None:
    """A value as Polars spells it when it reads JSON as text."""
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
