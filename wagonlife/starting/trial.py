"""Reading the sorted files once, to learn what their settings still lack."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from flows.settings import Settings
from transforms.history.faults import NO_CODE, understood_codes
from transforms.reading import Chunk, read_file
from wagonlife.starting.sorting import Filed
from warehouse.contracts import SOURCES, UserError

_CODES = ("fault_code", "fault_code_2", "fault_code_3")
_UNKNOWN_KIND = re.compile(r'repair_kind "(.*)" is not known')


@dataclass
class Outcome:
    file: Filed
    records: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    warnings: dict[str, None] = field(default_factory=dict)
    feeds: dict[str, None] = field(default_factory=dict)
    """The other sources that it holds."""
    refusal: str | None = None


@dataclass
class Trial:
    outcomes: list[Outcome] = field(default_factory=list)
    unknown_kinds: Counter[str] = field(default_factory=Counter)
    undeclared_measures: dict[str, None] = field(default_factory=dict)
    described_by: set[str] = field(default_factory=set)
    """The register's columns that some car fills."""
    uncoupled_on: set[date] = field(default_factory=set)
    faults: int = 0
    unmapped: list[tuple[str, int]] = field(default_factory=list)
    """The codes that no component has, the commonest first, each with its count of faults."""

    @property
    def is_dated_by_month(self) -> bool:
        """Whether many faults all fell on the 1st of a month."""
        on_firsts = all(day.day == 1 for day in self.uncoupled_on)
        return on_firsts and len(self.uncoupled_on) > 2 and self.faults >= 20

    @property
    def sources(self) -> set[str]:
        return {name for each in self.outcomes for name in (each.file.source, *each.feeds)}


def try_reading(files: Sequence[Filed], settings: Settings) -> Trial:
    trial = Trial()
    faults = [pl.DataFrame(schema={"code": pl.String(), "event": pl.UInt64()})]
    for file in files:
        outcome, found = Outcome(file), []
        try:
            for chunk in read_file(file.copy, SOURCES[file.source], settings, name=file.name):
                _note(chunk, outcome, trial, settings)
                if chunk.source.name == "uncouplings":
                    trial.uncoupled_on |= set(chunk.records["uncoupled_at"].dt.date().unique())
                    event = pl.struct("car_id", "uncoupled_at").hash()
                    found += [
                        chunk.records.select(code=code, event=event).drop_nulls() for code in _CODES
                    ]
        except UserError as error:
            outcome, found = Outcome(file, refusal=str(error)), []
        # Exports overlap, and a fault that two of them list is one fault.
        faults += found
        trial.outcomes.append(outcome)
    counts = pl.concat(faults).unique().filter(pl.col("code") != NO_CODE).group_by("code").len()
    trial.faults = int(counts["len"].sum())
    unmapped = counts.filter(~pl.col("code").is_in(understood_codes(settings)))
    trial.unmapped = unmapped.sort("len", "code", descending=[True, False]).rows()
    return trial


def _note(chunk: Chunk, outcome: Outcome, trial: Trial, settings: Settings) -> None:
    outcome.warnings |= dict.fromkeys(chunk.warnings)
    reasons = dict(chunk.rejected["reason"].value_counts().iter_rows())
    for reason, count in reasons.items():
        if kind := _UNKNOWN_KIND.match(reason):
            trial.unknown_kinds[kind[1]] += count
    if chunk.source.name == "cars":
        trial.described_by |= {column.name for column in chunk.records if column.count()}
    if chunk.source.name == "measurements":
        measures = set(chunk.records["measure"].drop_nulls().unique()) - settings.measures.keys()
        trial.undeclared_measures |= dict.fromkeys(sorted(measures))
    if chunk.source.name == outcome.file.source:
        outcome.records += chunk.each_record.height
        outcome.reasons.update(reasons)
    elif chunk.source.name != "cars":
        outcome.feeds[chunk.source.name] = None
