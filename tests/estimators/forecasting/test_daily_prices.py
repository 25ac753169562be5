from dataclasses import astuple

import numpy as np
import pytest

from estimators.forecasting.prices import Prices


def test_daily_means_give_the_prices_of_the_single_repairs():
    rng = np.random.default_rng(0)
    cell = rng.integers(2 * 900, size=4000)
    day, kind = -(cell // 2.0), cell % 2
    cost = (1 + 4 * kind) * np.exp(0.1 * day / 365) * rng.gamma(8, 100, cell.size)
    cells, inverse, repairs = np.unique(cell, return_inverse=True, return_counts=True)
    mean, mean_square = (np.bincount(inverse, cost**power) / repairs for power in (1, 2))
    daily = Prices.fit(-(cells // 2.0), cells % 2, mean, 2, repairs, mean_square)
    assert daily.growth == pytest.approx(0.1, abs=0.03)
    for found, single in zip(astuple(daily), astuple(Prices.fit(day, kind, cost, 2)), strict=True):
        assert found == pytest.approx(single, rel=1e-9)
