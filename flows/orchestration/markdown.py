"""Sections of a summary as Markdown, in which users' text stays text."""

import re
from collections.abc import Iterator, Mapping, Sequence

from flows.monitoring.summary import Section

# Markdown reads an escaped mark as itself, so users' text makes no link, picture, tag or cell.
_MARKS = re.compile(r"[!-/:-@\[-`{-~]")


def markdown(sections: Sequence[Section]) -> str:
    return "\n\n".join(block for section in sections for block in _blocks(section))


def _blocks(section: Section) -> Iterator[str]:
    yield f"## {_text(section.title)}"
    if section.rows:
        yield _table(section.rows)
    yield from map(_text, section.lines)


def _table(rows: Sequence[Mapping[str, object]]) -> str:
    header = [_text(name) for name in rows[0]]
    body = [[_text(value) for value in row.values()] for row in rows]
    lines = [header, ["---"] * len(header), *body]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _text(value: object) -> str:
    text = "-" if value is None else f"{value:,}" if type(value) is int else str(value)
    return _MARKS.sub(r"\\\g<0>", " ".join(text.split()))
