import numpy as np
import pytest

from estimators.forecasting import count_interval, count_tail
from estimators.forecasting.counts import count_cdf, count_quantile, prediction_interval


def test_equal_mean_and_variance_is_poisson():
    # P(N ≥ 2) = 1 − e⁻³ (1 + 3).
    assert count_tail(3, 3, 2) == pytest.approx(1 - 4 * np.exp(-3))


def test_mean_one_and_variance_two_is_geometric():
    # P(N ≥ k) = 2⁻ᵏ, so 4 is the least count exceeded with a chance under 5%.
    assert count_tail(1, 2, [1, 2, 3]) == pytest.approx([1 / 2, 1 / 4, 1 / 8])
    assert count_interval(1, 2) == (0, 4)


def test_a_prediction_interval_drops_the_end_that_it_can_spare():
    # Geometric: 0 to 3 hold 15/16. Poisson about 3.2: 1 to 6 hold 0.915, and 1 to 5 only 0.854.
    # Poisson about 2.9: 0 to 6 hold 0.971, of which 1 to 6 hold 0.916 and 0 to 5 hold 0.926.
    lower, upper = prediction_interval([1, 3.2, 2.9, 0], [2, 3.2, 2.9, 0])
    assert (lower.tolist(), upper.tolist()) == ([0, 1, 0, 0], [3, 6, 5, 0])


def test_a_small_variance_is_binomial():
    # Four tosses of a coin have mean 2 and variance 1.
    assert count_cdf(2, 1, [0, 1, 4]) == pytest.approx([1 / 16, 5 / 16, 1])


def test_no_expected_failures_is_a_certain_zero():
    assert count_quantile([0, 0], [0, 0], 0.99).tolist() == [0, 0]
    assert count_tail(0, 0, [0, 1]).tolist() == [1, 0]
