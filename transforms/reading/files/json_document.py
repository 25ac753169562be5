"""One JSON document, whose records are an array: bare, or anywhere within an object.

Each array is written out as JSON Lines, so a record's line is its place in the array.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from transforms.reading.files.grid import NoTableError, Origin
from transforms.reading.files.json_lines import JsonLinesGrid
from transforms.reading.files.text import TextFile

_PIECE_BYTES = 1 << 22
_NAMES_OF_COLUMNS = ("columns", "fields", "headers", "header", "cols")


def is_document(opening: str) -> bool:
    """Whether text that opens as JSON is one value, and not one on each line."""
    first, _, rest = opening.partition("\n")
    if first.startswith("["):
        return bool(re.match(r"\[\s*(?:\{|\[|\]\s*$)", opening))
    if not re.match(r'\{\s*"', opening):
        return False
    if not rest.strip():
        return bool(re.search(r'"\s*:\s*\[\s*[\[{\]]', first))
    return not rest.lstrip("\r\n").startswith("{") or first.rstrip().endswith(("[", "},"))


def document_grids(text: TextFile, scratch: Path) -> Iterator[JsonLinesGrid]:
    import ijson

    origin, whole = text.origin, scratch / "document.json"
    with whole.open("wb") as file:
        file.writelines(text.pieces(_PIECE_BYTES))
    try:
        arrays = [""] if text.opening.lstrip().startswith("[") else _arrays(whole)
        listed = [path for path in arrays if path.rpartition(".")[2] in _NAMES_OF_COLUMNS]
        tables = [path for path in arrays if path not in listed]
        if not tables:
            words = " ".join(text.opening[:1000].split())[:120]
            raise NoTableError(f"{origin.name} is JSON with no array of records in it: {words}")
        names = [_name(column) for column in _items(whole, listed[0])] if listed else []
        for number, path in enumerate(tables):
            lines = scratch / f"array-{number}.jsonl"
            with lines.open("w", encoding="utf-8", errors="replace") as out:
                out.writelines(_as_lines(_items(whole, path), names))
            part: Origin = origin.within(path) if len(tables) > 1 else origin
            grid = JsonLinesGrid(TextFile(replace(part, path=lines)))
            grid.facts |= {"format": "JSON", "encoding": text.encoding.name}
            grid.warnings += text.warnings
            yield grid
    except (ijson.JSONError, RecursionError, UnicodeError) as error:
        raise origin.damaged("JSON file", error) from None


def _arrays(document: Path) -> list[str]:
    """The paths of the outermost arrays that hold records or name columns; else of empty ones."""
    import ijson

    firsts: dict[str, str] = {}
    depth, opened = 0, None
    with document.open("rb") as file:
        for path, event, _ in ijson.parse(file):
            if opened is not None:
                firsts[opened], opened = event, None
            if event == "start_array":
                opened = None if depth else path
                depth += 1
            elif event == "end_array":
                depth -= 1
    filled = [
        path
        for path, first in firsts.items()
        if first.startswith("start") or path.rpartition(".")[2] in _NAMES_OF_COLUMNS
    ]
    empty = [path for path, first in firsts.items() if first == "end_array"]
    return filled or [path for path in empty if "error" not in path.lower()][:1]


def _items(document: Path, path: str) -> Iterator[Any]:
    import ijson

    with document.open("rb") as file:
        yield from ijson.items(file, f"{path}.item" if path else "item")


def _name(column: object) -> str:
    return str(column.get("name", "") if isinstance(column, dict) else column)


def _as_lines(items: Iterator[Any], names: list[str]) -> Iterator[str]:
    """Rows that are arrays take their names from the document's list, or else from the first."""
    encode = json.JSONEncoder(ensure_ascii=False, default=float).encode
    for first in items:
        is_header = isinstance(first, list) and not names
        names = list(map(_name, first)) if is_header else names
        for item in items if is_header else chain([first], items):
            if isinstance(item, list) and len(item) == len(names):
                item = dict(zip(names, item, strict=True))
            yield encode(_flat(item) if isinstance(item, dict) else item) + "\n"


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """`{"car": {"number": 1}}` has the column `car number`. A mere wrapper adds no word."""
    if dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            wrapper = key in ("attributes", "properties", "fields", "_source") or len(record) == 1
            flat |= {n if wrapper else f"{key} {n}": cell for n, cell in _flat(value).items()}
        else:
            flat[key] = value
    return flat
