import numpy as np
import pytest

from estimators.forecasting.relativities import Factor, fit_relativities

ROWS = 100_000


def fitted(random, true_relativity, factors):
    expected = random.uniform(0.02, 0.18, ROWS)
    observed = random.poisson(expected * true_relativity).astype(float)
    return fit_relativities(observed, expected, factors)


def test_two_correlated_factors_are_told_apart():
    random = np.random.default_rng(0)
    first = random.integers(0, 3, ROWS)
    second = np.where(random.random(ROWS) < 0.5, first % 2, random.integers(0, 2, ROWS))
    truth = np.array([1, 2, 0.5])[first] * np.array([1, 1.5])[second]
    by_first, by_second = fitted(random, truth, [Factor(first, 3), Factor(second, 2)]).by_factor
    assert by_first / by_first[0] == pytest.approx([1, 2, 0.5], rel=0.07)
    assert by_second[1] / by_second[0] == pytest.approx(1.5, rel=0.07)


def test_factors_that_mean_nothing_fade():
    random = np.random.default_rng(1)
    factors = [Factor(random.integers(0, 8, ROWS), 8, ordered=k % 2 == 0) for k in range(10)]
    assert fitted(random, 1.0, factors).of(factors) == pytest.approx(np.ones(ROWS), abs=0.04)


def test_an_echo_of_a_factor_is_not_counted_twice():
    random = np.random.default_rng(2)
    classes = random.integers(0, 2, ROWS)
    factors = [Factor(classes, 2), Factor(1 - classes, 2)]
    risk = fitted(random, np.array([1, 2.0])[classes], factors).of(factors)
    assert risk.max() / risk.min() == pytest.approx(2, rel=0.05)


def test_an_unseen_ordered_class_takes_after_its_neighbour():
    random = np.random.default_rng(3)
    classes = random.integers(0, 3, ROWS)
    truth = np.array([0.3, 1, 2])[classes]
    (ordered,) = fitted(random, truth, [Factor(classes, 4, ordered=True)]).by_factor
    assert ordered[3] == pytest.approx(ordered[2])


def test_without_failures_every_car_is_average():
    factor = Factor(np.array([0, 1, 1]), 2)
    assert fit_relativities(np.zeros(3), np.ones(3), [factor]).of([factor]).tolist() == [1, 1, 1]
