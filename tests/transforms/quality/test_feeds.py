from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from transforms.quality.feeds import stoppage

FIRST = date(2023, 1, 2)  # A Monday.
LENGTH = 103 * 7 + 5  # To a Friday.


def day(place):
    return FIRST + timedelta(days=int(place))


def account(counts):
    rows = pl.DataFrame({"day": map(day, range(len(counts))), "records": counts})
    rows = rows.with_columns(source=pl.lit("repairs"), precision=pl.lit("exact"))
    return rows.filter(pl.col("records") > 0).lazy()


def nights_until_told(counts, nights=()):
    days, last = account(counts), len(counts) - 1
    return next(n for n in range(99) if stoppage(days, "repairs", day(last + n), nights))


def test_a_busy_log_is_missed_on_the_first_night():
    counts = np.random.default_rng(1).poisson(60, LENGTH)
    assert nights_until_told(counts) == 1
    found = stoppage(account(counts), "repairs", day(LENGTH + 24))
    assert (found.after, found.days) == (day(LENGTH - 1), 25)
    assert found.expected_records == pytest.approx(25 * 60, rel=0.05)


def test_a_quiet_log_is_missed_once_chance_cannot_explain_it():
    # A record every other day: 2^-17 is the first power under 1e-5. The law's exp(-1/2) for an
    # empty day takes 24, and the doubt in a quarter's mean a few more.
    assert 17 <= nights_until_told(np.arange(LENGTH) % 2 ^ 1) <= 28


def test_weekends_and_last_years_holidays_are_no_evidence():
    weekdays = 60 * (np.arange(LENGTH) % 7 < 5)
    assert nights_until_told(weekdays) == 3
    holidays = np.full(LENGTH, 60)
    holidays[LENGTH - 365 :][:4] = 0
    assert nights_until_told(holidays) == 5


def test_a_mistyped_date_does_not_keep_a_log_alive():
    counts = np.concatenate([np.full(LENGTH, 60), np.zeros(9, int), [1]])
    assert stoppage(account(counts), "repairs", day(LENGTH + 9)).after == day(LENGTH - 1)


def test_weekly_exports_are_learnt_and_two_outages_are_not():
    def waits(count, days):
        return [(day(last + days), day(last)) for last in range(600, 600 + 30 * count, 30)]

    counts = np.full(LENGTH, 60)
    assert nights_until_told(counts, waits(3, 6)) == 7
    assert nights_until_told(counts, waits(2, 20)) == 1


def test_a_log_dated_by_month_owes_nothing_until_the_month_ends():
    months = pl.date_range(date(2023, 1, 1), date(2024, 6, 1), "1mo", eager=True)
    days = pl.LazyFrame({"day": months, "records": 900, "source": "repairs", "precision": "month"})
    assert stoppage(days, "repairs", date(2024, 7, 30)) is None
    assert stoppage(days, "repairs", date(2024, 7, 31)).after == date(2024, 6, 30)


@pytest.mark.parametrize("mean", [0.1, 1, 8])
def test_a_live_log_with_bursts_and_seasons_raises_no_alarm(mean):
    random, places = np.random.default_rng(2), np.arange(3 * 365)
    level = mean * (1 + 0.4 * np.cos(2 * np.pi * places / 365)) * random.gamma(2, 0.5, places.size)
    counts = random.poisson(level)
    # An alarm would come at the end of a gap, so the longest gaps are the test.
    busy = np.flatnonzero(counts)
    longest = busy[1:][np.argsort(np.diff(busy))[-15:]] - 1
    assert not any(stoppage(account(counts), "repairs", day(last)) for last in longest)
