from datetime import date, timedelta

import numpy as np
import pytest

from tests.flows.loading.homes import Yard

FIRST = date(2020, 1, 1)
FORTNIGHTS = [FIRST + timedelta(14 * step) for step in range(53)]  # to 2021-12-29


def stocked(root, days, built_on="2000-01-01", **settings):
    yard = Yard(root, **settings)
    yard.drop("cars/register.csv", *(f"{car},{built_on}" for car in "AB"))
    yard.drop("uncouplings/log.csv", *(f"A,{day},102" for day in days))
    yard.drop("repairs/log.csv")
    return yard.load()


def silences(yard, as_of=None):
    rows = yard.table("data_quality", as_of).filter(severity="warning", source="uncouplings")
    return rows.select("check", "detail", "count").rows()


def test_a_history_that_starts_before_the_log_is_a_warning(tmp_path):
    yard = stocked(tmp_path, FORTNIGHTS, history_starts=date(2016, 1, 1))
    assert silences(yard) == [("silent_start", "2020-01-01", 4 * 365 + 1)]


def test_one_mistyped_year_does_not_begin_or_end_the_log(tmp_path):
    early = stocked(tmp_path / "early", [date(2002, 1, 1), *FORTNIGHTS])
    assert silences(early) == [("stray_start", "2020-01-01", 1)]
    assert early.fleet().history_starts.date() == FIRST
    late = stocked(tmp_path / "late", [*FORTNIGHTS, date(2024, 12, 29)])
    assert silences(late) == [("silent_days", "2021-12-29", 3 * 365 + 1)]


def test_time_before_the_cars_were_built_or_run_in_is_no_silence(tmp_path):
    yard = stocked(tmp_path, FORTNIGHTS, "2019-01-01", history_starts=date(2000, 1, 1))
    assert silences(yard) == []


@pytest.mark.parametrize("count", [1, 3, 30])
def test_a_log_spread_by_chance_raises_no_warning(tmp_path, count):
    offsets = np.random.default_rng(count).integers(0, 1800, count).tolist()
    yard = stocked(tmp_path, [FIRST + timedelta(days) for days in offsets], history_starts=FIRST)
    assert silences(yard, "2024-12-05") == []


def test_records_after_the_cut_off_are_counted(tmp_path):
    yard = stocked(tmp_path, [FIRST, FIRST + timedelta(1), date(2120, 1, 1)])
    yard.drop("cars/more.csv", "C,2145-01-01")
    later = yard.load().table("data_quality", "2020-01-01").filter(check="after_cutoff")
    assert dict(later.select("source", "count").rows()) == {"cars": 1, "uncouplings": 2}
