"""Settings for reading raw files."""

import codecs
from difflib import get_close_matches
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from transforms.options.base import Section, Text, Texts, as_list
from transforms.options.database import DatabaseOptions
from transforms.options.measures import MeasuresOptions
from warehouse.contracts import SOURCES
from warehouse.contracts.vocabulary import REPAIR_KINDS, STATES, Precision, RepairKind

COMBINED_SOURCES = ("cars", "uncouplings", "repairs")
"""The sources that one export may hold side by side."""

REPORTING_MARK = "reporting_mark"
TIME_SUFFIX = "_time"
_COMPANIONS = {REPORTING_MARK} | {
    column.name + TIME_SUFFIX
    for source in SOURCES.values()
    for column in source.columns
    if column.type == "timestamp"
}
"""Columns of a file that hold the rest of a car's id or of a time."""

_COLUMNS = {column.name for source in SOURCES.values() for column in source.columns}
_VOCABULARIES = {"repair_kind": REPAIR_KINDS, "state": STATES}


def _one_of(name: str, known: set[str], what: str) -> None:
    if name not in known:
        nearest = get_close_matches(name, sorted(known), n=1)
        mend = f"Write {nearest[0]}" if nearest else f"Choose from {', '.join(sorted(known))}"
        raise ValueError(f'"{name}" is not {what}. {mend}')


def _text_encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding. Try "utf-8" or "windows-1251"') from None
    return codecs.lookup(name).name


def _separator(mark: str) -> str:
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n' or mark.isalnum():
        raise ValueError('a separator is one punctuation mark, such as ";", or "\\t" for a tab')
    return mark


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        nearest = get_close_matches(name, available_timezones(), n=1) or ["Europe/Kyiv"]
        raise ValueError(f'"{name}" is not a time zone. Write one like "{nearest[0]}"') from None
    return name


class SourceOptions(Section):
    """How a source's files are read. A combined export obeys the source it is filed under."""

    path: Texts = Field(
        default=(),
        description="Files, folders or globs to read besides the inbox, relative to the home.",
    )
    columns: dict[str, str] = Field(
        default={},
        description='Headers that are not recognised, as `{ car_id = "wagnum" }`. '
        'A header of `""` leaves that column unread. `reporting_mark` and names such as '
        "`uncoupled_at_time` are for an owner's mark or a time of day in a column of its own.",
    )
    codes: dict[str, dict[str, Text]] = Field(
        default={},
        description="Local values and their meanings, by column, as "
        '`{ repair_kind = { "2" = "current_1" }, fault_code_2 = { "98" = "" } }`; `""` is none.',
    )
    keep_rows: dict[str, Texts] = Field(
        default={},
        description="Read only rows with one of these values under each header: `{ owner = [1] }`.",
    )
    skip_rows: dict[str, Texts] = Field(
        default={}, description="Pass over rows with one of these values under any header."
    )
    feeds: Annotated[
        tuple[Literal["cars", "uncouplings", "repairs"], ...] | None, BeforeValidator(as_list)
    ] = Field(
        default=None,
        description="The other sources that a combined export may feed. Default: all it holds.",
    )
    replaces_period: bool = Field(
        default=False,
        description="Whether each file is the whole truth from its first record to its last, so "
        "that earlier files' records which it lacks there were corrected or deleted.",
    )
    sheet: Text | None = Field(
        default=None,
        description="The workbook sheet, by name or number. Default: each that has the columns.",
    )
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = Field(
        default=None, description="The encoding of text files that do not show their own."
    )
    separator: Annotated[str, AfterValidator(_separator)] | None = Field(
        default=None, description="The mark between cells in text files, if it is an unusual one."
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None, description="How to read `01/02/2024` where the file cannot show it."
    )
    date_format: str | None = Field(
        default=None,
        description='A spelling of dates to try before the known ones, such as `"%d%m%Y"`.',
    )
    date_precision: Precision | None = Field(
        default=None,
        description="`month` or `year` where full dates stand for those. Default: as written.",
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="How to read `1.234` or `1,234` where the file cannot show it."
    )
    digits: dict[str, Annotated[int, Field(ge=1, le=32)]] = Field(
        default={},
        description="Pad identifiers that lost their leading zeros, as `{ station_code = 6 }`.",
    )
    # It decides which rows arrive and not how they are read, so no digest or manifest has it.
    database: DatabaseOptions | None = Field(
        default=None, exclude=True, description="A query to pull, besides any files."
    )

    @field_validator("codes", "digits")
    @classmethod
    def _by_known_columns(cls, by_column: dict[str, object]) -> dict[str, object]:
        for name in by_column:
            _one_of(name, _COLUMNS, "a column")
        return by_column

    @field_validator("codes")
    @classmethod
    def _to_known_words(cls, codes: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for column, words in _VOCABULARIES.items():
            for meaning in filter(None, codes.get(column, {}).values()):
                _one_of(meaning, set(words), f"a {column.replace('_', ' ')}")
        return codes


class LimitsOptions(Section):
    """A file beyond any of these is refused."""

    file_mb: int = Field(default=20_000, ge=1, description="The size of a file.")
    unpacked_mb: int = Field(
        default=20_000, ge=1, description="The size of what a gzip or zip file holds."
    )
    packing_ratio: int = Field(
        default=500, ge=1, description="Unpacked size over packed size, once past 64 MB."
    )
    workbook_cells: int = Field(
        default=50_000_000, ge=1, description="Rows times columns of a sheet, which is read whole."
    )
    line_kb: int = Field(default=1_000, ge=1, description="The length of a line or XML record.")
    columns: int = Field(default=1_000, ge=1, description="The number of columns.")


class ReadingOptions(MeasuresOptions):
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = Field(
        default=None,
        description='The railway\'s clock, such as "Europe/Kyiv". Times with an offset are '
        "converted to it. Default: they keep the clock time as written.",
    )
    sources: dict[str, SourceOptions] = Field(
        default={}, description="How each source's files are read, where they cannot show it."
    )
    repair_kinds: dict[str, RepairKind] = Field(
        default={}, description='Local codes and names of repairs, as `"7" = "current_1"`.'
    )
    aliases: dict[str, Texts] = Field(
        default={},
        description='More headers for a column in every source, as `car_id = ["Wagen-Nr"]`.',
    )
    limits: LimitsOptions = Field(
        default=LimitsOptions(), description="The largest input that is read."
    )

    @field_validator("sources")
    @classmethod
    def _known_sources(cls, sources: dict[str, SourceOptions]) -> dict[str, SourceOptions]:
        for name, section in sources.items():
            _one_of(name, set(SOURCES), "a source")
            if not SOURCES[name].keeps_other_columns:
                held = COMBINED_SOURCES if name in COMBINED_SOURCES else (name,)
                known = {column.name for each in held for column in SOURCES[each].columns}
                for column in section.columns:
                    _one_of(column, known | _COMPANIONS, f"a column of {name}")
        return sources

    @field_validator("aliases")
    @classmethod
    def _known_columns(cls, aliases: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for name in aliases:
            _one_of(name, _COLUMNS | _COMPANIONS, "a column")
        return aliases

    def of_source(self, name: str) -> SourceOptions:
        return self.sources.get(name, SourceOptions())
