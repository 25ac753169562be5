"""Data quality: warnings, the counts of records, and what was set aside."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from warehouse.contracts import SOURCES
from warehouse.contracts.vocabulary import RECORD_COUNTS
from warehouse.report.blocks import Block, Cell, Columns, listing, only_top, shown_as
from warehouse.report.language import Language
from warehouse.report.material import Material, Row

_NOTABLE_QUARANTINE = 0.01
_MOST_CHECKS = 100
_MOST_RECORDS = 50
_LONGEST_TEXT = 300


def blocks(material: Material) -> Iterator[Block]:
    words = material.words
    if warnings := warnings_by_count(material):
        yield _checks(words, "warnings", warnings)
    if counts := record_counts(material):
        columns: Columns = {"source": lambda row: words.term("sources", row["source"])}
        columns |= {outcome: shown_as(words.number, outcome) for outcome in RECORD_COUNTS}
        columns["quarantined"] = lambda row: _set_aside(words, row)
        yield listing(words, "counts", counts, columns)
    others = ~pl.col("check").is_in(RECORD_COUNTS) & (pl.col("count") > 0)
    if rules := material.rows("data_quality", others, severity="info"):
        yield _checks(words, "rules", sorted(rules, key=lambda row: -row["count"]))
    yield from _quarantine(material)


def warnings_by_count(material: Material) -> list[Row]:
    return sorted(material.rows("data_quality", severity="warning"), key=lambda row: -row["count"])


def record_counts(material: Material) -> list[Row]:
    """A row for each source that was read, with a count for each outcome."""
    rows = material.rows("data_quality", pl.col("check").is_in(RECORD_COUNTS))
    counts = {(row["source"], row["check"]): row["count"] for row in rows}
    return [
        {"source": source} | {outcome: counts[source, outcome] for outcome in RECORD_COUNTS}
        for source in SOURCES
        if (source, "read") in counts
    ]


def loses_many(counts: Row) -> bool:
    return bool(counts["quarantined"] > _NOTABLE_QUARANTINE * counts["read"])


def finding(words: Language, check: Row) -> str:
    """What a check found, in the report's language if it has the words."""
    return str(words.catalogue["checks"].get(check["check"], check["meaning"]))


def _set_aside(words: Language, counts: Row) -> Cell:
    count = counts["quarantined"]
    if loses_many(counts):
        return Cell(words.number(count), count, words.percent(count / counts["read"]), "attention")
    return Cell(words.number(count), count)


def _checks(words: Language, name: str, checks: list[Row]) -> Block:
    columns: Columns = {
        "source": lambda row: words.term("sources", row["source"]),
        "count": shown_as(words.number, "count"),
        "finding": lambda row: Cell(finding(words, row), aside=_clipped(row["detail"])),
    }
    top = only_top(words, _MOST_CHECKS, len(checks), "count", "data_quality")
    table = listing(words, "warnings", checks[:_MOST_CHECKS], columns, top)
    return replace(table, name=name, title=words(f"{name}.title"), reading=words(f"{name}.reading"))


def _quarantine(material: Material) -> Iterator[Block]:
    words = material.words
    records, total = material.head("quarantine", _MOST_RECORDS)
    columns: Columns = {
        "file": lambda row: Cell(row["file"], aside=row["part"] or ""),
        "line": shown_as(words.number, "line"),
        "reason": lambda row: Cell(
            words.term("quarantine_kinds", row["kind"]), aside=_clipped(row["reason"])
        ),
    }
    if records:
        top = only_top(words, len(records), total, "file", "quarantine")
        yield listing(words, "quarantine", records, columns, top)


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
