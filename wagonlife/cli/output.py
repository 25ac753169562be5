"""Printing results for people and for programs. Users' text is never read as markup."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date

import typer
from rich import box
from rich.console import Console
from rich.table import Table

_CONTROL_CHARACTERS = dict.fromkeys({*range(32), *range(127, 160)} - {ord("\n")}, " ")
_FIGURE = re.compile(r"[-+.,%e\d]+( to [-+.,%e\d]+)?")
# A pipe has no width, and a figure cut short to fit an imagined one would be a wrong figure.
_UNLIMITED_WIDTH = 10_000


def say(text: str = "", *, style: str | None = None, stderr: bool = False) -> None:
    console = Console(markup=False, highlight=False, emoji=False, stderr=stderr, soft_wrap=True)
    console.print(text.translate(_CONTROL_CHARACTERS), style=style)


def print_json(value: object) -> None:
    """NumPy values become plain ones, and NaN and infinity become null."""
    typer.echo(json.dumps(_plain(value), indent=2, ensure_ascii=False, allow_nan=False))


def print_table(rows: Sequence[Mapping[str, object]], title: str | None = None) -> None:
    """Rows that share their keys, with numbers to the right."""
    if title:
        say(title, style="bold")
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in rows[0]:
        numeric = all(_FIGURE.fullmatch(format_value(row[name])) for row in rows)
        header = name.translate(_CONTROL_CHARACTERS)
        table.add_column(header, justify="right" if numeric else "left")
    for row in rows:
        table.add_row(*map(format_value, row.values()))
    Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED_WIDTH).print(table)


def print_answer(answer: Mapping[str, object], as_json: bool) -> None:
    """A calculator's answer: its figures a line each, then each list of rows as a table."""
    if as_json:
        print_json(answer)
        return
    tables = {name: rows for name, rows in answer.items() if isinstance(rows, list)}
    figures = {name: value for name, value in answer.items() if name not in tables}
    width = max(map(len, figures), default=0)
    for name, value in figures.items():
        say(f"{name.replace('_', ' '):{width}}  {format_value(value)}")
    for name, rows in tables.items():
        say()
        print_table(rows, name.replace("_", " ").capitalize())


def format_value(value: object) -> str:
    value = _plain(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and 1e6 <= abs(value) < 1e15):
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value:,.6g}"
    return str(value).translate(_CONTROL_CHARACTERS)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, int | float | str) else str(value)
