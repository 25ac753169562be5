"""Printing a query's rows. Whatever is left out to suit a terminal is said on standard error."""

import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from textwrap import fill

import polars as pl
import typer

from wagonlife.cli.output import format_value, print_table, say

_TEXT_WIDTH = 32
_TEXT_LINES = 8
_COLUMN_GAP = 2


@dataclass
class FirstRows:
    """The pieces of a result, up to a limit. Once they are read, `more` says if any rows remain."""

    pieces: Iterable[pl.DataFrame]
    limit: int | None
    more: bool = False

    def __iter__(self) -> Iterator[pl.DataFrame]:
        seen = 0
        for piece in self.pieces:
            yield piece if self.limit is None else piece.head(self.limit - seen)
            seen += piece.height
            if self.limit is not None and seen > self.limit:
                self.more = True
                return


def print_text(parts: Iterable[str]) -> None:
    """UTF-8 for a file or a pipe, whatever the locale. A terminal gets no control characters."""
    if sys.stdout.isatty():
        say("".join(parts).removesuffix("\n"))
    else:
        for part in parts:
            typer.echo(part.encode(), nl=False)


def print_rows(rows: pl.DataFrame) -> None:
    if rows.is_empty():
        say("No rows.")
    elif sys.stdout.isatty():
        _print_within(rows, shutil.get_terminal_size().columns)
    else:
        print_table(rows.to_dicts())


def _print_within(rows: pl.DataFrame, room: int) -> None:
    """The columns that fit. Long text is wrapped, and then ends in an ellipsis; no figure is."""
    shown: dict[str, list[str]] = {}
    for column in rows:
        texts = [format_value(value) for value in column]
        if column.dtype == pl.String:
            # The last column may have all the room that is left.
            width = max(room if column.name == rows.columns[-1] else 0, _TEXT_WIDTH)
            texts = [fill(text, width, max_lines=_TEXT_LINES, placeholder="…") for text in texts]
        room -= max(len(line) for text in (column.name, *texts) for line in text.split("\n"))
        if shown and room < 0:
            break
        shown[column.name] = texts
        room -= _COLUMN_GAP
    print_table(pl.DataFrame(shown).to_dicts())
    if hidden := rows.columns[len(shown) :]:
        say(f"No room for: {', '.join(hidden)}. Select fewer columns, or use --json.", stderr=True)
