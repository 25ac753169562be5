import numpy as np
import pytest

from estimators.hazard.model import Repeats
from estimators.hazard.simulation import Future, count_failures
from estimators.laws import Exponential, Gamma
from tests.estimators.hazard.models import model_of, parts_of

PATHS = 8000


def moments(model, days, repair_days=0.0):
    never = np.full(PATHS, np.inf)
    future = Future(
        np.array([0.0, days]), np.ones((1, PATHS)), never[None], never[:1], never, repair_days, 0.0
    )
    counts = count_failures(model, parts_of(np.zeros(PATHS)), future)
    return counts.mean.mean(), counts.variance.mean()


def test_renewals_of_an_erlang_part_are_every_other_poisson_event():
    events = np.arange(60)
    chance = np.exp(-5.0) * np.cumprod(np.append(1.0, 5.0 / events[1:]))
    mean = chance @ (events // 2)
    found = moments(model_of(Gamma(2, 100)), 500)
    assert found[0] == pytest.approx(mean, rel=2e-3)
    assert found[1] == pytest.approx(chance @ (events // 2) ** 2 - mean**2, rel=0.05)


def test_frail_cars_fail_as_a_negative_binomial():
    found = moments(model_of(Exponential(None, 500), 1.0, frailty_variance=0.8), 1000)
    assert found[0] == pytest.approx(2, rel=0.01)
    assert found[1] == pytest.approx(2 + 0.8 * 2**2, rel=0.05)


def test_each_failure_brings_a_geometric_run_of_repeats():
    model = model_of(Exponential(None, 1000), repeats=Repeats(-np.log(0.8), 0.01, 1))
    mean, variance = moments(model, 1000)
    assert mean == pytest.approx(1 / 0.8, rel=0.01)
    assert variance == pytest.approx((1 + 0.2) / 0.8**2, rel=0.05)


def test_a_part_does_not_fail_while_it_is_being_repaired():
    # A failure takes the rest of the time, so there is one at most.
    mean, _ = moments(model_of(Exponential(None, 100)), 200, repair_days=200)
    assert mean == pytest.approx(1 - np.exp(-2), rel=2e-3)
