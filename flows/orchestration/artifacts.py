"""A run's summary and data quality, as pages in Prefect's interface."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flows.backfill import Backfilled
from flows.home import Home
from flows.pipeline.run import scan
from flows.summary import Section, summarise

_MOST_ROWS = 500
# Markdown reads an escaped mark as itself, so users' text makes no link, picture, tag or cell.
_MARKS = re.compile(r"[!-/:-@\[-`{-~]")


def show_run(home: Home, as_of: date) -> None:
    quality = scan(home.published / as_of.isoformat() / "data_quality.parquet").drop("as_of")
    warnings_first = quality.sort("severity", descending=True, maintain_order=True).collect()
    shown = Section(f"Data quality on {as_of}", rows=warnings_first.head(_MOST_ROWS).to_dicts())
    if warnings_first.height > _MOST_ROWS:
        shown.lines.append(f"{warnings_first.height - _MOST_ROWS:,} more rows are in data_quality.")
    _show("summary", summarise(home, as_of))
    _show("data-quality", [shown])


def show_backfill(outcome: Backfilled) -> None:
    failed: list[dict[str, object]] = [
        {"failed date": day, "cause": cause} for day, cause in outcome.failed.items()
    ]
    _show("backfill", [Section("Backfill", [str(outcome)], failed[:_MOST_ROWS])])


def markdown(sections: Sequence[Section]) -> str:
    return "\n\n".join(block for section in sections for block in _blocks(section))


def _show(name: str, sections: Sequence[Section]) -> None:
    create_markdown_artifact(markdown(sections), key=f"wagonlife-{name}")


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
