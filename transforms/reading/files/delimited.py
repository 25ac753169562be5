"""CSV and its kin. Regular blocks go straight to Polars; others are mended line by line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from transforms.reading.files.grid import (
    HEADER_SEARCH_ROWS,
    Block,
    Grid,
    Header,
    block_rows,
    line_numbers,
    text_schema,
)
from transforms.reading.files.quoting import Quoting
from transforms.reading.files.text import UNDECODABLE, Lines, TextFile, count_of_byte

_SEPARATORS = ",;\t|"
_SHORT = "Rows have fewer cells than the header; the missing last cells were read as blank."
_CUT = (
    "The file stops with no line end, at a cell shorter than those above it. "
    "If it was cut short, export it again."
)
_ROWS_THAT_SET_A_LENGTH = 5


class DelimitedGrid(Grid):
    def __init__(self, text: TextFile) -> None:
        super().__init__(text.origin, format="delimited text", encoding=text.encoding.name)
        self._text = text
        self.warnings += text.warnings

    def headers(self) -> Sequence[Header]:
        lines: list[str] = []
        for run in self._text.lines(1 << 16):
            lines += [line.removesuffix("\r") for line in run.data.decode().split("\n")[:-1]]
            if len(lines) > 2 * HEADER_SEARCH_ROWS:
                break
        headers = []
        # The stated separator comes first, but a file that has another is still read.
        for separator in dict.fromkeys((self.origin.section.separator or "") + _SEPARATORS):
            quoting = Quoting(separator)
            for index, line in enumerate(lines[:HEADER_SEARCH_ROWS]):
                cells, taken = quoting.record(lines, index)
                if cells and line.strip():
                    headers.append(Header(tuple(cells), index + 1, index + taken, separator))
        return sorted(headers, key=lambda header: header.line)

    def sample(self, header: Header) -> pl.DataFrame:
        run = next(self._runs_below(header, 1 << 16), None)
        if run is None:
            return pl.DataFrame(schema=text_schema(len(header.cells)))
        return self._block(run, header, more_follows=False)[0].cells.head(HEADER_SEARCH_ROWS)

    def blocks(self, header: Header) -> Iterator[Block]:
        held: Lines | None = None
        above = pl.Series(dtype=pl.String)
        for run in self._runs_below(header):
            if held:
                run = replace(
                    run, data=held.data + run.data, first=held.first, count=held.count + run.count
                )
            block, held = self._block(run, header, more_follows=not run.unfinished)
            if block.cells.height:
                last_cells = block.cells.to_series(-1)
                if run.unfinished:
                    block = replace(block, doubts={**block.doubts, _CUT: _cut(last_cells, above)})
                above = last_cells
                yield block
        if held:
            yield self._block(held, header, more_follows=False)[0]

    def _runs_below(self, header: Header, size: int | None = None) -> Iterator[Lines]:
        most = 2 * block_rows(len(header.cells))
        for run in self._text.lines(size):
            above = max(0, header.last_line + 1 - run.first)
            if above >= run.count:
                continue
            if above:
                data = run.data.split(b"\n", above)[-1]
                run = replace(run, data=data, first=run.first + above, count=run.count - above)
            if run.count <= most:
                yield run
                continue
            # Short lines under a wide header would take far more memory than their bytes suggest.
            lines = run.series()
            for start in range(0, run.count, most):
                some = lines.slice(start, most)
                unfinished = run.unfinished and start + most >= run.count
                yield Lines(_joined(some), run.first + start, len(some), unfinished)

    def _block(self, run: Lines, header: Header, more_follows: bool) -> tuple[Block, Lines | None]:
        """The records that end in this run, and the lines of one that may go on in the next."""
        cells = _regular_cells(run, header)
        if cells is not None:
            lines = line_numbers(run.first, run.count)
            return Block(cells, lines, lambda rows: run.series().gather(rows)), None

        rows, open_lines = Quoting(header.separator).records(run.series(), more_follows)
        width = len(header.cells)
        named = max(place for place, cell in enumerate(header.cells, 1) if cell.strip())
        short = pl.col("width") < named
        fault = (
            pl.when(pl.col("written").str.contains(UNDECODABLE, literal=True))
            .then(pl.lit(self._text.undecodable_reason))
            .when(pl.col("width").is_null())
            .then(pl.lit("has a quotation mark that is never closed"))
            .when(pl.col("filled_width") > width)
            .then(pl.lit("has more cells than the header: a separator inside a cell needs quotes"))
            .when(short & run.unfinished & (pl.col("index") == pl.col("index").max()))
            .then(pl.lit("is cut short by the end of the file"))
        )
        written = rows["written"]
        block = Block(
            _cells(_joined(rows["regular"]), header, truncate=True),
            (rows["index"] + run.first).alias("line"),
            lambda rows: written.gather(rows).str.replace_all(UNDECODABLE, "\ufffd", literal=True),
            rows.select(fault).to_series(),
            {_SHORT: rows.select(short).to_series()},
        )
        if open_lines.is_empty():
            return block, None
        first = run.first + run.count - len(open_lines)
        return block, Lines(_joined(open_lines), first, len(open_lines))


def _cut(cells: pl.Series, above: pl.Series) -> pl.Series:
    """Which cells fall short of the one length that all those above have, as 15 does of 150."""
    lengths = above.drop_nulls().str.len_chars()
    is_fixed = len(lengths) >= _ROWS_THAT_SET_A_LENGTH and lengths.n_unique() == 1
    return (cells.str.len_chars() < (lengths[0] if is_fixed else 0)).fill_null(False)


def _regular_cells(run: Lines, header: Header) -> pl.DataFrame | None:
    """The cells, if each line is one record with exactly the header's number of them."""
    separators = count_of_byte(run.data, header.separator)
    if separators != run.count * (len(header.cells) - 1) or run.undecodable():
        return None
    if b'"' in run.data and not Quoting(header.separator).are_plain(run.series()):
        return None
    try:
        # The separators add up, so if no line has too many then none has too few.
        cells = _cells(run.data, header, truncate=False)
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height == run.count else None


def _cells(data: bytes, header: Header, truncate: bool) -> pl.DataFrame:
    schema = text_schema(len(header.cells))
    # A header of our own fixes the width, whatever the first line holds. Most runs need no copy.
    is_plain = not truncate and data[:2].isalnum()
    return pl.read_csv(
        data if is_plain else header.separator.join(schema).encode() + b"\n" + data,
        has_header=not is_plain,
        schema=schema,
        separator=header.separator,
        quote_char='"' if b'"' in data else None,
        truncate_ragged_lines=truncate,
    )


def _joined(lines: pl.Series) -> bytes:
    return (lines + "\n").str.join("").cast(pl.Binary).item() or b""
