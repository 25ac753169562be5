import numpy as np
import pytest

from estimators.forecasting.delays import completeness_from_entries, completeness_from_thinning

DAYS = np.arange(-300, 0).repeat(20)


def as_entered(entry):
    return completeness_from_entries(DAYS[entry < 0], entry[entry < 0])


def test_the_law_of_the_delays_comes_back_though_the_long_ones_are_not_in_yet():
    share = as_entered(DAYS + np.random.default_rng(0).integers(3, 11, DAYS.size))
    assert share[:15] == pytest.approx(np.clip((np.arange(15) - 2) / 8, 0, 1), abs=0.03)


def test_a_weekly_export_is_complete_on_its_day():
    assert (as_entered(DAYS + -DAYS % 7) == 1).all()


def test_neither_the_first_load_nor_one_outage_is_a_habit():
    entry = np.maximum(DAYS + 1, -150)
    entry[(DAYS > -100) & (DAYS < -80)] = -70
    assert as_entered(entry)[:3].tolist() == [0, 1, 1]


def test_a_single_load_shows_no_delays():
    assert as_entered(np.full(DAYS.size, -1)) is None


def test_days_that_thin_out_give_their_ramp():
    true_share = np.clip((np.arange(200) + 0.5 - 3) / 7, 0, 1)
    share = completeness_from_thinning(np.random.default_rng(0).poisson(100 * true_share))
    assert share == pytest.approx(true_share[: share.size], abs=0.1)


def test_a_quiet_weekend_or_a_fall_is_no_delay():
    random, lag = np.random.default_rng(1), np.arange(200)
    for rate in (np.where(lag % 7 < 2, 0.2, 30), np.where(lag < 30, 15, 30)):
        assert completeness_from_thinning(random.poisson(rate)) is None


def test_a_prompt_log_is_seldom_taken_for_a_late_one():
    counts = np.random.default_rng(2).poisson(2, (200, 120))
    assert sum(completeness_from_thinning(row) is not None for row in counts) <= 4
