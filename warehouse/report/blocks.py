"""The pieces that a page is laid out from. They hold plain text, which the templates escape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar, Literal

from warehouse.report.charts.grammar import Chart, Key
from warehouse.report.language import Language
from warehouse.report.material import Row

Tone = Literal["attention", "calm", "unknown"]


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None = None
    """What the cell sorts by, where that is not its text."""
    aside: str = ""
    tone: Tone | None = None


Columns = dict[str, Callable[[Row], Cell | str]]
"""Each heading's key in the catalogue, with the function that fills its cells."""


@dataclass(frozen=True)
class Listing:
    kind: ClassVar[str] = "listing"
    name: str
    title: str
    reading: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [any(cell.order is not None for cell in column) for column in columns]


@dataclass(frozen=True)
class Figure:
    kind: ClassVar[str] = "figure"
    title: str
    reading: str
    chart: Chart
    notes: Sequence[str] = ()
    wide: bool = False


@dataclass(frozen=True)
class Gallery:
    """Small charts of one kind, which share a title, a legend and a sentence."""

    kind: ClassVar[str] = "gallery"
    title: str
    reading: str
    charts: Sequence[tuple[str, Chart]]
    notes: Sequence[str] = ()

    @property
    def legend(self) -> list[Key]:
        return list(dict.fromkeys(key for _, chart in self.charts for key in chart.legend))


@dataclass(frozen=True)
class Gap:
    """Stands where something could not be drawn, and says what would fill it."""

    kind: ClassVar[str] = "gap"
    title: str
    reason: str


@dataclass(frozen=True)
class Panel:
    """Figures on one subject, which fold away."""

    kind: ClassVar[str] = "panel"
    title: str
    summary: str
    blocks: Sequence[Figure | Gap]
    notes: Sequence[str]
    unfolded: bool


Block = Listing | Figure | Gallery | Gap | Panel


@dataclass(frozen=True)
class Card:
    """One answer on the first screen. It links to the section or listing named `target`."""

    title: str
    target: str
    tone: Tone
    figure: str
    caption: str
    lines: Sequence[str] = field(default_factory=list)


def gap(words: Language, name: str, needs: str) -> Gap:
    return Gap(words(f"{name}.title"), words(f"needs.{needs}"))


def figure(words: Language, name: str, chart: Chart, *notes: str, wide: bool = False) -> Figure:
    return Figure(words(f"{name}.title"), words(f"{name}.reading"), chart, _said(notes), wide)


def listing(
    words: Language,
    name: str,
    rows: Sequence[Row],
    columns: Columns,
    *notes: str,
    **values: object,
) -> Listing:
    """A table, whose title, sentence and headings are the catalogue's group `name`."""
    cells = [[fill(row) for fill in columns.values()] for row in rows]
    return Listing(
        name,
        words(f"{name}.title"),
        words(f"{name}.reading", None, **values),
        [words(f"{name}.{heading}") for heading in columns],
        [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in cells],
        _said(notes),
    )


def only_top(words: Language, shown: int, total: int, by: str, table: str) -> str:
    """The note under anything that shows only the first of its rows; empty if it shows all."""
    if shown >= total:
        return ""
    return words(
        "top.note",
        shown=words.number(shown),
        total=words.number(total),
        by=words(f"top.{by}"),
        table=table,
    )


def shown_as(form: Callable[[float | None], str], column: str) -> Callable[[Row], Cell]:
    """Fills a listing's column with a number in the given form."""
    return lambda row: Cell(form(row[column]), row[column])


def day_cell(words: Language, day: date | None) -> Cell:
    return Cell(words.day(day), day.toordinal() if day else None)


def _said(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if note]
