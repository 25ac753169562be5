"""Dates and times. The usual spellings are parsed directly, and only the rest taken apart."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import polars as pl

from transforms.reading.values.cells import Parsed, as_text, by_distinct, by_distinct_among, where
from transforms.reading.values.date_order import is_more_than_a_slip, kinds_of_date
from transforms.reading.values.spellings import OFFSET, take_apart
from warehouse.contracts import UserError

_TIME = pl.Datetime("us")
_EARLIEST, _LATEST = datetime(1900, 1, 2), datetime(2200, 1, 1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
# What databases and spreadsheets write for "no date" or "never".
_PLACEHOLDERS = [
    date(1, 1, 1),
    date(1753, 1, 1),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
]
_FIRST_YEAR_OF_NEVER = 2999
_CLOCKS = (" %H:%M:%S", "T%H:%M:%S", " %H:%M", "T%H:%M", " %H-%M", "")
_WITH_SECONDS = len("2024-01-31 00:00:00")
OPEN_ENDINGS = ("released_at", "ended_at")
"""A blank here says that the stay goes on, so it cannot stand for a date that was garbled."""
WORDS_FOR_A_DATE = "is words, and not a date"
_NO_ZONE = (
    "Times with an offset were read as their clock shows. "
    "Set time_zone in wagonlife.toml to convert them."
)


@dataclass
class TimeReader:
    """Reads one column, block after block."""

    column: str
    zone: str | None
    own_format: str | None
    decide_day_first: Callable[[bool, str], bool]
    """Surveys the column's dotted dates, or else its slashed ones; given one as an example."""
    refusal: Callable[[str], UserError]
    order_is_stated: bool = False
    day_first: dict[bool, bool] = field(default_factory=dict)
    """What is decided so far, by whether the dates are dotted."""
    spellings: dict[str, None] = field(default_factory=dict)
    took_dotted_unasked: bool = False
    """Whether dotted dates were read day first only because that is usual."""

    def read(self, cells: pl.Series) -> Parsed:
        if isinstance(cells.dtype, pl.Date | pl.Datetime):
            self.spellings["typed as dates"] = None
            return self._finish(_of_typed(cells))
        text = as_text(cells)
        # A stated order is only a default, so the file is asked before any date is read by it.
        for dotted in kinds_of_date(text) if self.order_is_stated else ():
            if dotted not in self.day_first:
                self.day_first[dotted] = self.decide_day_first(dotted, "")
        assumed = True not in self.day_first
        times = self._of_text(text)
        if assumed and self.day_first.get(True) is False:
            # Dotted dates were taken day first until one of them showed otherwise.
            self.spellings.clear()
            times = self._of_text(text)
        if True not in self.day_first and not self.own_format:
            self.took_dotted_unasked |= any(
                key.startswith(("DD.", "dotted")) for key in self.spellings
            )
        parsed = self._finish(times)
        if self.column in OPEN_ENDINGS and parsed.faults is not None:
            # Such as "in repair", which says what a blank says; but not an error such as #REF!.
            wordy = parsed.faults.is_not_null() & ~text.str.contains(r"[\d#=]").fill_null(True)
            return replace(
                parsed, faults=parsed.faults.set(wordy, f"{self.column} {WORDS_FOR_A_DATE}")
            )
        return parsed

    def _of_text(self, text: pl.Series) -> pl.DataFrame:
        """`time`, and where they arise, `offset` in minutes, `precision` and `unreadable`."""
        times = self._of_usual(text)
        left = times["time"].is_null() & text.is_not_null()
        if not left.any():
            return times
        rest = by_distinct_among(text, left, self._of_any)
        return rest.with_columns(pl.coalesce(name, pl.lit(times[name])) for name in times.columns)

    def _of_usual(self, text: pl.Series) -> pl.DataFrame:
        if self.own_format:
            return self._of_own_format(text, self.own_format)
        lengths = text.str.len_bytes()
        tailed = (lengths > _WITH_SECONDS).any()
        heads = text.str.head(_WITH_SECONDS) if tailed else text
        times = pl.Series("time", dtype=_TIME).extend_constant(None, len(text))
        for form in self._usual_formats(heads):
            length = len(_EARLIEST.strftime(form))
            parsed = heads.str.to_datetime(form, time_unit="us", strict=False, cache=False)
            # Polars would take 28.09.15 for the year 15, and puts a short year's century elsewhere.
            span = (
                (datetime(1970, 1, 1), datetime(2049, 1, 1))
                if "%y" in form
                else (_EARLIEST, _LATEST)
            )
            fits = lengths >= length if length == _WITH_SECONDS else lengths == length
            parsed = pl.select(pl.when(fits & parsed.is_between(*span)).then(parsed)).to_series()
            if parsed.null_count() < len(parsed):
                self.spellings[_in_letters(form)] = None
                times = times.fill_null(parsed) if times.count() else parsed.alias("time")
        if not tailed:
            return times.to_frame()
        tails = by_distinct(text.str.slice(_WITH_SECONDS), _of_tails)
        times = (times + tails["fraction"]).alias("time")
        return tails.select(time=times, offset=pl.when(times.is_not_null()).then("offset"))

    def _usual_formats(self, heads: pl.Series) -> list[str]:
        """The fixed-width formats that a spread of the cells has."""
        sample = heads.drop_nulls()
        shapes = set(sample.gather_every(len(sample) // 50 + 1).str.replace_all(r"\d", "0"))
        dates = ["%Y-%m-%d"]
        for mark, dotted in ((".", True), ("/", False)):
            day_first = self.day_first.get(dotted, (dotted and not self.order_is_stated) or None)
            if day_first is not None:
                start = f"%d{mark}%m{mark}" if day_first else f"%m{mark}%d{mark}"
                dates += [start + "%Y", start + "%y"]
        forms = (day + clock for day in dates for clock in _CLOCKS)
        zeros = str.maketrans("123456789", "0" * 9)
        return [form for form in forms if _EARLIEST.strftime(form).translate(zeros) in shapes]

    def _of_own_format(self, text: pl.Series, form: str) -> pl.DataFrame:
        try:
            parsed = text.str.strip_chars().str.to_datetime(form, time_unit="us", strict=False)
        except pl.exceptions.PolarsError:
            raise UserError(
                f'date_format = "{form}" in wagonlife.toml is not a whole date or time. '
                'Write it like "%d%m%Y %H:%M".'
            ) from None
        if parsed.count():
            self.spellings[_in_letters(form)] = None
        if parsed.null_count() > text.null_count():
            self._refuse_other_order(text.filter(parsed.is_null()), parsed, form)
        times = _of_typed(parsed)
        usable = pl.col("time").is_between(_EARLIEST, _LATEST)
        times = times.select(pl.when(usable).then(pl.all()).name.keep())
        if any(code in form for code in ("%d", "%e", "%j", "%s", "%F", "%D", "%+")):
            return times
        precision = "month" if any(code in form for code in ("%m", "%b", "%B")) else "year"
        return times.with_columns(precision=pl.when(usable).then(pl.lit(precision)))

    def _refuse_other_order(self, unread: pl.Series, parsed: pl.Series, form: str) -> None:
        swapped = "%d".join(piece.replace("%d", "%m") for piece in form.split("%m"))
        if "%d" in form and "%m" in form:
            fits = unread.str.strip_chars().str.to_datetime(swapped, strict=False).count()
            if is_more_than_a_slip(fits, int((parsed.dt.day() > 12).sum())):
                raise self.refusal(f'has dates that fit "{swapped}" and not date_format = "{form}"')

    def _of_any(self, distinct: pl.Series) -> pl.DataFrame:
        parts = self._with_day_and_month(take_apart(distinct))
        year, month, day, serial = map(pl.col, ("year", "month", "day", "serial"))
        hour, minute, second = (pl.col(at).cast(pl.Int64) for at in ("hour", "minute", "second"))
        midnight = pl.format(
            "{}-{}-{}", year.cast(pl.String).str.zfill(4), month.fill_null(1), day.fill_null(1)
        ).str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
        half = pl.col("half")
        sound_clock = hour.is_null() | day.is_not_null() & (
            pl.when(half.is_null())
            .then((hour < 24) | (hour * 3600 + minute * 60 + second.fill_null(0) == 86_400))
            .otherwise(hour <= 12)
        )
        hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
        clock = pl.duration(hours=hour, minutes=minute, seconds=second.fill_null(0), time_unit="us")
        time = midnight + (clock + _fraction()).fill_null(pl.duration(time_unit="us"))
        # A serial number's last digits are rounding, so it is read to the second.
        of_serial = _EXCEL_EPOCH + pl.duration(seconds=(serial * 86_400).round().cast(pl.Int64))
        time = pl.when(sound_clock).then(pl.coalesce(of_serial.cast(_TIME), time))
        read = parts.filter(time.is_not_null())["spelling"]
        self.spellings |= dict.fromkeys(read.unique().sort())
        zeros = pl.col("text").str.contains(r"^0[0 .:/t-]*$")
        return parts.select(
            time=pl.when(zeros).then(pl.lit(_EXCEL_EPOCH, _TIME)).otherwise(time),
            offset=_offset_minutes(),
            precision=pl.when(serial.is_null() & day.is_null()).then(
                pl.when(month.is_null()).then(pl.lit("year")).otherwise(pl.lit("month"))
            ),
            unreadable=pl.col("text").is_not_null() & time.is_null() & ~zeros,
        )

    def _with_day_and_month(self, parts: pl.DataFrame) -> pl.DataFrame:
        first, middle, spelling = pl.col("first"), pl.col("middle"), pl.col("spelling")
        dotted = spelling == "dotted"
        # 15-09-28 could as well begin with its year.
        unsure = (spelling == "dashed") & pl.col("short_year") & (not self.order_is_stated)
        undecided = {
            True: dotted & ((middle > 12) | self.order_is_stated),
            False: ~dotted & first.is_not_null() & ~unsure,
        }
        for is_dotted, rows in undecided.items():
            if is_dotted not in self.day_first and (found := parts.filter(rows)["text"]).len():
                self.day_first[is_dotted] = self.decide_day_first(is_dotted, found.sort()[0])
        day_first = (
            pl.when(dotted)
            .then(self.day_first.get(True, True))
            .otherwise(self.day_first.get(False, True))
        )
        order = pl.when(day_first).then(pl.lit(", day first")).otherwise(pl.lit(", month first"))
        return parts.with_columns(
            day=pl.coalesce("day", pl.when(day_first).then(first).otherwise(middle)),
            month=pl.coalesce("month", pl.when(day_first).then(middle).otherwise(first)),
            year=pl.when(~unsure).then("year"),
            spelling=pl.when(first.is_null()).then(spelling).otherwise(spelling + order),
        )

    def _finish(self, times: pl.DataFrame) -> Parsed:
        values, doubts = times["time"], {}
        unreadable = times.get_column("unreadable", default=values.is_null() & False).fill_null(
            False
        )
        if (outside := ~values.is_between(_EARLIEST, _LATEST).fill_null(True)).any():
            never = values.dt.year() >= _FIRST_YEAR_OF_NEVER
            placeholder = outside & (values.dt.date().is_in(_PLACEHOLDERS) | never).fill_null(False)
            doubts[f"A placeholder such as 01.01.1900 in {self.column} was read as no date."] = (
                placeholder
            )
            values, unreadable = values.set(outside, None), unreadable | (outside & ~placeholder)
        offset = times.get_column("offset", default=None)
        if offset is not None and offset.count():
            self.spellings["with an offset"] = None
            if self.zone:
                utc = (
                    values - offset.cast(pl.Int64).cast(pl.Duration("us")) * 60_000_000
                ).dt.replace_time_zone("UTC")
                local = utc.dt.convert_time_zone(self.zone).dt.replace_time_zone(None)
                values = local.fill_null(values)
            else:
                doubts[_NO_ZONE] = offset.is_not_null()
        precision = times.get_column("precision", default=None)
        if precision is not None:
            precision = precision.fill_null("exact") if precision.count() else None
        return Parsed(values, where(unreadable, f"{self.column} is not a date"), doubts, precision)


def _of_typed(cells: pl.Series) -> pl.DataFrame:
    if not (isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone):
        return pl.DataFrame({"time": cells.cast(_TIME)})
    offset = (cells.dt.base_utc_offset() + cells.dt.dst_offset()).dt.total_minutes()
    return pl.DataFrame({"time": cells.dt.replace_time_zone(None).cast(_TIME), "offset": offset})


def _of_tails(tails: pl.Series) -> pl.DataFrame:
    """The `fraction` of a second, null if the tail is anything unusual, and the `offset`."""
    pattern = rf"^(?:[.,](?P<fraction>\d+))? ?{OFFSET}?$"
    tails = tails.str.to_lowercase().str.replace_all(r"[\d--0-9]", "?")
    parts = tails.str.extract_groups(pattern).struct.unnest()
    usual = tails.str.contains(pattern)
    return parts.select(fraction=pl.when(usual).then(_fraction()), offset=_offset_minutes())


def _fraction() -> pl.Expr:
    digits = pl.col("fraction").fill_null("").str.pad_end(6, "0").str.head(6)
    return digits.cast(pl.Int64).cast(pl.Duration("us"))


def _offset_minutes() -> pl.Expr:
    offset = pl.col("offset").str.replace(r"^[a-z]+$", "+00").str.replace(":", "")
    digits = offset.str.slice(1).str.pad_end(4, "0").cast(pl.Int64)
    return pl.when(offset.str.starts_with("-")).then(-1).otherwise(1) * (
        digits // 100 * 60 + digits % 100
    )


def _in_letters(form: str) -> str:
    letters = {"%Y": "YYYY", "%y": "YY", "%m": "MM", "%d": "DD", "%H": "hh", "%M": "mm", "%S": "ss"}
    for code, spelt in letters.items():
        form = form.replace(code, spelt)
    return form
