import numpy as np
import pytest

from estimators.maintenance.planned_interval import best_interval

AGES = np.geomspace(15, 1500, 200)


def test_a_square_law_is_best_renewed_where_the_two_costs_are_equal():
    # (1 + 4·(T / scale)²) ÷ T is least at T = scale / 2, which for the second lies beyond the ages.
    best = best_interval(AGES, (AGES / np.array([[1000], [4000]])) ** 2, 1, 4)
    assert (best.interval[0], best.cost_rate[0]) == pytest.approx((500, 2 / 500), rel=0.015)
    assert best.is_seen.tolist() == [True, False]
