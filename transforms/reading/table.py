"""Any table, in any format and encoding, with no source contract."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from transforms.options.reading import LimitsOptions, ReadingOptions, SourceOptions
from transforms.reading.aliases import fold, words_of
from transforms.reading.asides import Asides
from transforms.reading.files import Grid, Header, NoTableError, Origin, open_grids
from transforms.reading.headers import HeaderNames, header_names, no_column, one_position
from transforms.reading.values import ColumnReader, Parsed, tidy
from warehouse.contracts import Column, UserError


def read_table(
    path: Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    numbers: Sequence[str] = (),
    headed: Mapping[str, str] | None = None,
) -> pl.DataFrame:
    """The named columns that the file's first such table has, and `line`. Blank cells are null.

    Those among `numbers` are Float64, with yes and no as 1 and 0; the rest are text. A missing
    required column or an unreadable row raises `UserError`. `headed` gives the header of a column
    that is not headed by its name.
    """
    aliases = {name: [(headed or {}).get(name, name)] for name in (*required, *optional)}
    names = HeaderNames(aliases, required)
    others: list[NoTableError] = []
    for grid in open_grids(Origin(path, str(path), SourceOptions(), LimitsOptions())):
        if isinstance(grid, NoTableError):
            others.append(grid)
        elif headers := grid.headers():
            header = names.find(headers)
            grid.origin.check_width(len(header.cells))
            matches = names.match(header.cells, header.parts)
            if missing := [name for name in required if name not in matches]:
                mend = f"Head the columns {', '.join(required)}."
                others.append(no_column(grid.origin, header, missing, mend))
                continue
            columns = {
                Column(name, "float64" if name in numbers else "string", name): one_position(
                    grid.origin, header, name, found
                )
                for name, found in matches.items()
            }
            none = pl.DataFrame(schema={c.name: c.dtype for c in columns} | {"line": pl.Int64()})
            return pl.concat([none, *_frames(grid, header, names, columns)])
    if others:
        raise min(others, key=lambda error: error.missing_columns)
    raise UserError(f"{path} is empty. It needs the columns {', '.join(required)}.")


def table_headers(path: Path, known: Sequence[str]) -> list[str]:
    """The headers of the file's table that has the most of the known ones."""
    names = HeaderNames({name: [name] for name in known}, required=())
    found: dict[Header, int] = {}
    refusals = []
    for grid in open_grids(Origin(path, str(path), SourceOptions(), LimitsOptions())):
        if isinstance(grid, NoTableError):
            refusals.append(grid)
        elif headers := grid.headers():
            header = names.find(headers)
            found[header] = min(len(names.match(header.cells)), 2)
    if not found:
        raise refusals[0] if refusals else UserError(f"{path} is empty. Add a header and rows.")
    return [name for name in header_names(max(found, key=found.__getitem__)) if name]


def _frames(
    grid: Grid, header: Header, names: HeaderNames, columns: dict[Column, int]
) -> Iterator[pl.DataFrame]:
    reader = ColumnReader(grid, header, columns, ReadingOptions())
    asides_of = Asides(grid.origin, header, names)
    for block in grid.blocks(header):
        read = {}
        for column, position in columns.items():
            cells = block.cells.to_series(position)
            if column.type == "string":
                read[column.name] = Parsed(tidy(cells))
            elif (parsed := reader.read(column, cells)).faults is None:
                read[column.name] = parsed
            else:
                read[column.name] = reader.read(column, _flags_as_numbers(cells))
        frame = pl.DataFrame({name: parsed.values for name, parsed in read.items()})
        found = [block.faults, *(parsed.faults for parsed in read.values())]
        faults = [pl.lit(fault) for fault in found if fault is not None]
        frame = frame.with_columns(line=block.lines)
        reasons = frame.with_columns(reason=pl.coalesce(*faults, pl.lit(None, pl.String)))["reason"]
        incomplete = frame.select(pl.any_horizontal(pl.all().is_null())).to_series()
        asides = asides_of.among(block, incomplete | reasons.is_not_null())
        if len(bad := (reasons.is_not_null() & asides.is_null()).arg_true()):
            raise UserError(
                f"{grid.origin.name}, line {block.lines[bad[0]]}: {reasons[bad[0]]}. "
                f"Correct that line: {block.written(bad.head(1))[0][:200]}"
            )
        yield frame.filter(asides.is_null())


def _flags_as_numbers(cells: pl.Series) -> pl.Series:
    text, flags = tidy(cells), words_of("flag")
    # Minitab's missing value, and the open end of an interval.
    text = text.set(
        text.str.contains(r"(?i)^(?:\*|[-+]?(?:inf|infinity|∞))$").fill_null(False), None
    )
    words = text.filter(text.str.contains(r"^\p{L}+$")).unique()
    return text.replace(
        {word: str(int(flags[fold(word)] == "true")) for word in words if fold(word) in flags}
    )
