"""The expected dates are read off a calendar."""

from datetime import date, datetime, timedelta

import pytest

from flows.backfill import date_range, last_whole_day, missed_nights
from flows.settings import Settings
from warehouse.contracts import UserError


def days(text):
    return [date.fromisoformat(day) for day in text.split()]


@pytest.mark.parametrize(
    ("ends", "every", "expected"),
    [
        ("2024-02-28 2024-03-01", "day", "2024-02-28 2024-02-29 2024-03-01"),
        ("2024-03-05 2024-03-05", "month", "2024-03-05"),
        ("2023-12-25 2024-01-14", "week", "2023-12-25 2024-01-01 2024-01-08"),
        ("2023-11-30 2024-03-30", "month", "2023-11-30 2023-12-31 2024-01-31 2024-02-29"),
        ("2023-01-30 2023-03-31", "month", "2023-01-30 2023-02-28 2023-03-30"),
    ],
)
def test_a_range_steps_from_its_first_date(ends, every, expected):
    assert date_range(*days(ends), every) == days(expected)


def test_a_range_runs_forward_and_lies_in_the_past():
    with pytest.raises(UserError, match="is after --to"):
        date_range(*days("2024-02-02 2024-02-01"), "day")
    with pytest.raises(UserError, match="in the future"):
        date_range(date.today(), date.today() + timedelta(days=2), "day")


@pytest.mark.parametrize(
    ("moment", "zone", "expected"),
    [
        ("2025-03-09T21:30Z", "UTC", "2025-03-08"),
        ("2025-03-09T21:30Z", "Asia/Tashkent", "2025-03-09"),
        ("2025-03-10T02:30Z", "America/Chicago", "2025-03-08"),
        # The night after the clocks went forward: 24 hours earlier was two dates back.
        ("2025-03-30T22:30Z", "Europe/Berlin", "2025-03-30"),
    ],
)
def test_a_scheduled_run_is_for_the_last_day_that_has_ended(moment, zone, expected):
    assert [last_whole_day(datetime.fromisoformat(moment), zone)] == days(expected)


@pytest.mark.parametrize(
    ("published", "settings", "expected"),
    [
        ("", {}, ""),
        ("2025-06-09", {}, ""),
        ("2025-06-20", {}, ""),
        ("2025-06-06 2025-06-08", {}, "2025-06-07 2025-06-09"),
        ("2020-01-01", {"catch_up_nights": 2}, "2025-06-08 2025-06-09"),
        ("2020-01-01", {"catch_up_nights": 0}, ""),
        ("2020-01-01", {"keep_days": 1}, "2025-06-09"),
    ],
)
def test_missed_nights_are_the_recent_gaps(published, settings, expected):
    assert missed_nights(days(published), date(2025, 6, 10), Settings(**settings)) == days(expected)
