"""A query's result as CSV or JSON, written piece by piece."""

import re
from collections.abc import Iterable, Iterator

import polars as pl

__all__ = ["as_csv", "as_json"]

# Excel in much of Europe splits a line at semicolons, so a cell may also begin inside a field.
_FORMULA_START = r'((?:^|[;\t\r\n])[\s"]*)([=+\-@＝＋－＠])'


def as_csv(pieces: Iterable[pl.DataFrame]) -> Iterator[str]:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    for number, piece in enumerate(pieces):
        defused = piece.with_columns(pl.col(pl.String).str.replace_all(_FORMULA_START, "${1}'${2}"))
        if number == 0:
            header = [re.sub(_FORMULA_START, r"\1'\2", name) for name in piece.columns]
            yield pl.DataFrame([header], orient="row").write_csv(include_header=False)
        yield defused.write_csv(include_header=False)


def as_json(pieces: Iterable[pl.DataFrame]) -> Iterator[str]:
    """One list of objects, a line each, with text exactly as it is. NaN becomes null."""
    opening = "["
    for piece in pieces:
        if piece.height:
            yield f"{opening}\n" + piece.write_ndjson().rstrip("\n").replace("\n", ",\n")
            opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"
