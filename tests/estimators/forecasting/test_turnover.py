import numpy as np
import pytest

from estimators.forecasting.turnover import arrival_of_strangers


def change(rate, seed=0):
    """Of 2,000 unequal cars over four years; `rate(car, day)` is at most 1."""
    random = np.random.default_rng(seed)
    car = np.arange(2000).repeat(random.poisson(random.gamma(2, 3, 2000)))
    day = random.uniform(0, 1460, car.size)
    kept = np.flatnonzero(random.random(car.size) < rate(car, day))
    kept = kept[np.argsort(day[kept])]
    is_first = np.zeros(kept.size, bool)
    is_first[np.unique(car[kept], return_index=True)[1]] = True
    return arrival_of_strangers(day[kept], is_first, 1460)


def test_cars_that_join_are_dated_and_counted():
    found = change(lambda car, day: (car >= 800) | (day > 1000))
    assert found.day == pytest.approx(1000, abs=10)
    assert found.share == pytest.approx(0.4, abs=0.15)


def test_a_rate_that_triples_brings_no_strangers():
    assert change(lambda car, day: np.where(day > 1000, 1, 1 / 3)) is None
