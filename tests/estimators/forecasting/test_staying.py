import numpy as np
import pytest

from estimators.forecasting.staying import StayingCurve


def test_late_entry_and_censoring_leave_an_exponential_wait_as_it_is():
    random = np.random.default_rng(0)
    entry = random.uniform(0, 300, 40_000) * (random.random(40_000) < 0.5)
    end, watched_until = entry + random.exponential(200, entry.size), entry + 300
    curve = StayingCurve.fit(entry, np.minimum(end, watched_until), end <= watched_until)
    elapsed = np.array([0.0, 250.0])
    assert curve.staying(elapsed, 100) == pytest.approx([np.exp(-0.5)] * 2, rel=0.02)
    assert curve.wait_days(elapsed) == pytest.approx([200 * np.log(2)] * 2, rel=0.03)


def test_no_wait_is_guessed_beyond_what_was_seen():
    curve = StayingCurve.fit(np.zeros(10), np.full(10, 100.0), np.arange(10) < 2)
    assert curve.wait_days(np.array([0.0, 500.0])).tolist() == [np.inf, np.inf]
