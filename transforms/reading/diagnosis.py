"""Why a file lacks a source's columns. Only where it is a table can a `columns` line mend that."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from transforms.reading.aliases import headers_of
from transforms.reading.files import Grid, Header, NoTableError, Origin
from transforms.reading.headers import HeaderNames, header_names, no_column
from transforms.reading.values import tidy
from warehouse.contracts import SOURCES, Column, Source

_ERROR = re.compile(
    r"(?i)\b(?:ORA|SP2|TNS)-\d+|^Msg \d+|error|exception|traceback|denied|forbidden|unauthori[sz]ed"
    r"|not found|timed? ?out|expired|unavailable|ошибк|помилк|отказано"
)
_OTHER_SEPARATORS = "^~:#!@*"
_VALUE = re.compile(r"\s*(?:\d{3,}|\d+[-./]\d+[-./]\d+.*)\s*")
_SENTENCE = re.compile(r"(?:\w+ ){4,}.*\w{4}[.!?]$")
_FEW_LINES = 10
_LOOKS = {
    "date": r"^(?:(?:19|20)\d\d(?:$|[-./]\d|\d{4}\b)|\w+[-./ ]+\w+[-./, ]+\d\d|\d\d?[-./]\d{4}$"
    r"|[34]\d{4}\b)",
    "number": r"^[-+]?\d[\d ,.]*\D{0,6}$",
}
_WHOLE_DATE = r"^(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})"


def why_lacking(
    grid: Grid,
    headers: Sequence[Header],
    header: Header,
    names: HeaderNames,
    source: Source,
    missing: Sequence[str],
) -> NoTableError:
    origin, found = grid.origin, names.match(header.cells, header.parts)
    rows = grid.sample(header)
    if not found and (cause := not_a_table(grid, headers, header, names, rows)):
        return NoTableError(f"{origin.name} {cause}")
    if header.line and names.is_header(names.match(_first_cells(headers, header))):
        return NoTableError(
            f"{origin.name} has its headers down its first column. Turn it, so that each record "
            "is a row."
        )
    taken = {position for positions in found.values() for position in positions}
    spare = {at: name for at, name in enumerate(header_names(header)) if name and at not in taken}
    column = next(column for column in source.columns if column.name == missing[0])
    fitting = [name[:60] for at, name in spare.items() if could_be(column, rows.to_series(at))]
    if other := _other_source(header, source):
        mend = f"It has the columns of {other}, so it belongs in inbox/{other}."
    elif fitting:
        example = fitting[0] if len(fitting) == 1 else "its header"
        mend = (
            "Name it in wagonlife.toml: "
            f'[sources.{source.name}] columns = {{ {column.name} = "{example}" }}'
        )
    else:
        mend = f"None of them looks like {column.name}. Add it to the export."
    return no_column(origin, header, missing, mend)


def refuse_log_as_register(origin: Origin, header: Header) -> None:
    """A log names cars too, but only those that failed."""
    if (other := _other_source(header, SOURCES["cars"])) in ("uncouplings", "repairs"):
        raise NoTableError(
            f"{origin.name} has the columns of {other}, and is no register of cars.\n"
            f"It belongs in inbox/{other}.",
            missing_columns=1,
        )


def could_be(column: Column, cells: pl.Series) -> bool:
    """Whether most of these cells are of the column's type."""
    text = tidy(cells).drop_nulls()
    if column.type in ("date", "timestamp", "float64", "int64"):
        fits = text.str.contains(_LOOKS["date" if column.type[0] in "dt" else "number"])
    else:
        fits = ~text.str.contains(_WHOLE_DATE)
    return 2 * fits.sum() >= len(text)


def not_a_table(
    grid: Grid, headers: Sequence[Header], header: Header, names: HeaderNames, rows: pl.DataFrame
) -> str | None:
    lines = _lines(headers)
    if header.separator and (cause := _split_otherwise(grid, lines, names)):
        return cause
    filled = rows.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    is_text = len(header.cells) < 2 or 2 * (filled > 1).sum() < max(1, (filled > 0).sum())
    opening = (
        " ".join(" ".join(lines).split()) if header.line else str(rows.head(1).to_dicts())[1:-1]
    )
    if (is_text or rows.height < 2) and _ERROR.search(opening[:300]):
        return f'holds an error message and no table: "{opening[:120]}". Export it again.'
    if header.line and any(map(_VALUE.fullmatch, header.cells)) and len(header.cells) > 1:
        return "has no header: its first row is a record. Add a row that names the columns."
    is_prose = rows.height < _FEW_LINES and _SENTENCE.search(" ".join(header.cells))
    is_text &= bool(rows.height) or len(header.cells) < 2 or ". " in opening
    if header.line and (is_text or is_prose):
        return f'is not a table. It begins: "{opening[:120]}". Export it with a header and columns.'
    return None


def _first_cells(headers: Sequence[Header], header: Header) -> list[str]:
    return [row.cells[0] for row in headers if row.separator == header.separator and row.cells]


def _lines(headers: Sequence[Header]) -> list[str]:
    by_line: dict[int, str] = {}
    for header in headers:
        by_line.setdefault(header.line, (header.separator or " ").join(header.cells))
    return list(by_line.values())


def _split_otherwise(grid: Grid, lines: Sequence[str], names: HeaderNames) -> str | None:
    gapped = [line for line in lines if len(re.findall(r"\S {2,}(?=\S)", line)) > 1]
    has_ruler = any(re.fullmatch(r"\s*(?:[-=]{2,} +)+[-=]{2,}\s*", line) for line in lines)
    aligned = any(names.is_header(names.match(re.split(" {2,}", line.strip()))) for line in lines)
    if has_ruler or aligned or len(gapped) > max(1, len(lines) / 2):
        return (
            "is fixed-width text, whose columns are lined up with spaces. "
            "Export it with a separator, as CSV."
        )
    for mark in _OTHER_SEPARATORS + " ":
        for line, below in zip(lines, [*lines[1:], lines[-1]], strict=True):
            if names.is_header(names.match(line.split(mark))):
                if line.count(mark) != below.count(mark):
                    return f'has "{mark}" both between its cells and within them. Export it as CSV.'
                mend = grid.origin.mend(f'separator = "{mark}"', "Save it as CSV.")
                return f'has "{mark}" between its cells.\n{mend}'
    return None


def _other_source(header: Header, own: Source) -> str | None:
    """Another source, if the header has all of its required columns, and they are several."""
    for source in SOURCES.values():
        required = [column.name for column in source.columns if not column.nullable]
        required += ["built_on"] * (source.name == "cars")
        aliases: Mapping[str, list[str]] = {n: headers_of(n, source.name) for n in required}
        names = HeaderNames(aliases, required)
        if source is not own and names.is_header(names.match(header.cells, header.parts)):
            return source.name
    return None
