import numpy as np
import pytest
from scipy import stats

from estimators.queues import check_dispersion, fit_gaps


def test_dispersion_worked_by_algebra():
    # Mean 2 and variance 4; chi-squared with 2 degrees of freedom has the tail exp(−x/2).
    result = check_dispersion([0, 2, 4])
    assert (result.index, result.p_value) == pytest.approx((2, 2 * np.exp(-2)))


@pytest.mark.parametrize("shape", [0.5, 1, 6])
def test_the_gamma_fit_and_its_test_match_scipy(shape):
    times = np.random.default_rng(1).gamma(shape, 2, 300).cumsum()
    gaps, fit = np.diff(times), fit_gaps(times)
    their_shape, _, scale = stats.gamma.fit(gaps, floc=0)
    gain = stats.gamma.logpdf(gaps, their_shape, 0, scale) - stats.expon.logpdf(
        gaps, 0, gaps.mean()
    )
    assert (fit.shape, fit.scale) == pytest.approx((their_shape, scale))
    assert fit.p_value == pytest.approx(stats.chi2.sf(2 * gain.sum(), 1), rel=1e-4)


def test_poisson_arrivals_written_to_the_hour_are_rejected_only_by_chance():
    rng = np.random.default_rng(2)
    fits = [fit_gaps(np.floor(rng.exponential(0.7, 400).cumsum()), 1) for _ in range(400)]
    assert np.mean([fit.p_value < 0.05 for fit in fits]) == pytest.approx(0.05, abs=0.03)
    covered = [fit.shape_lower < 1 < fit.shape_upper for fit in fits]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_cars_that_come_in_threes_are_seen_to_bunch():
    minutes = np.floor(np.random.default_rng(3).exponential(600, 100).cumsum()).repeat(3)
    assert fit_gaps(minutes, 1).shape_upper < 0.5


@pytest.mark.parametrize("times", [[], [1, 2], range(50)])
def test_too_few_or_equal_gaps_have_no_fit(times):
    assert fit_gaps(list(times)) is None
