import numpy as np
import pytest
from scipy import special, stats

from benchmarks.renewal_references import by_midpoints, gamma_moments, weibull_series
from estimators.errors import InvalidInputError
from estimators.laws import Exponential, Gamma, Lognormal, Rayleigh, TruncatedNormal, Weibull
from estimators.renewal import (
    gamma_percent_life,
    generations,
    renewal_function,
    renewals,
    resource_coefficient,
)
from estimators.renewal.normal import normal_generations

# Weibull with mean 1 at t = 0.1, 0.5, 1 and 2, from the power series at 150 digits.
WEIBULL_TABLE = {
    0.2: [3.593171, 6.763167, 9.197553, 12.827083],
    0.4: [0.800470, 1.840861, 2.745372, 4.231315],
    0.8: [0.178368, 0.675528, 1.224381, 2.264396],
    1.0: [0.1, 0.5, 1, 2],
    2.0: [0.007833, 0.184298, 0.624070, 1.637899],
    4.0: [0.000067, 0.041333, 0.496763, 1.515852],
}


def test_the_weibull_table_reproduces_in_one_call():
    laws = Weibull.with_mean(1, list(WEIBULL_TABLE))[:, None]
    times, table = [0.1, 0.5, 1, 2], np.array(list(WEIBULL_TABLE.values()))
    assert renewal_function(laws, times) == pytest.approx(table, rel=2e-5, abs=6e-7)
    assert renewal_function(laws, times, fineness=8) == pytest.approx(table, abs=6e-7)


def test_the_normal_table_reproduces():
    # Mean 3.5σ, from −3σ to +3σ about the mean, recomputed to six places.
    table = [0.001352, 0.022801, 0.159389, 0.506691, 0.880162, 1.123629, 1.371036]
    found = normal_generations(1 / 3.5, 1 + np.arange(-3, 4) / 3.5).sum(axis=0)
    assert found == pytest.approx(table, abs=6e-7)


def test_a_narrow_normal_law_gives_the_sum_of_normal_laws():
    times, n = np.linspace(5, 300, 60), np.arange(1, 60)[:, None]
    exact = special.ndtr((times - 10 * n) / np.sqrt(n)).sum(axis=0)
    assert renewal_function(TruncatedNormal(10, 1), times) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "longest"), [(0.2, 100), (0.3, 100), (0.6, 100), (0.8, 30), (1.68, 5), (3, 2)]
)
def test_weibull_matches_its_power_series(shape, longest):
    times = np.geomspace(1e-7, longest, 80)
    found = renewal_function(Weibull.with_mean(1, shape), times)
    assert found == pytest.approx(weibull_series(shape, times), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        Weibull.with_mean(1, 4),
        Weibull.with_mean(1, 10),
        Rayleigh.with_mean(1),
        Lognormal.with_mean(1, 0.3),
        Lognormal.with_mean(1, 1.2),
        TruncatedNormal.with_mean(1, -1),
        TruncatedNormal.with_mean(1, 2.5),
    ],
    ids=lambda law: f"{law.name}-{law.shape}",
)
def test_every_family_matches_a_fine_direct_recursion(law):
    times, expected = by_midpoints(law.cdf, 12, 6000)
    assert renewal_function(law, times[100:]) == pytest.approx(expected[100:], rel=1e-4, abs=0)


@pytest.mark.parametrize("shape", [0.8, 1.68, 4, 10])
def test_a_hundred_lives_reach_the_asymptote(shape):
    # Smith's theorem: H(t) → t/μ + (cv² − 1)/2.
    law = Weibull.with_mean(1, shape)
    variation = stats.weibull_min(shape).std() / stats.weibull_min(shape).mean()
    assert renewal_function(law, 100) == pytest.approx(100 + (variation**2 - 1) / 2, rel=1e-6)


@pytest.mark.parametrize("shape", [0.2, 0.5, 2, 30, 100])
def test_gamma_mean_and_variance_match_the_exact_sums(shape):
    times = np.geomspace(0.01, 100, 40)
    mean, variance = gamma_moments(shape, times, terms=1500)
    found = renewals(Gamma.with_mean(1, shape), times)
    assert found.mean == pytest.approx(mean, rel=2e-5, abs=0)
    assert found.variance == pytest.approx(variance, rel=1e-3, abs=0)


def test_exponential_counts_are_poisson_at_any_horizon():
    times = np.array([0, 1e-12, 1, 1e3, 1e9])
    found = renewals(Exponential(scale=4), times)
    assert found.mean == pytest.approx(times / 4, rel=1e-6, abs=0)
    assert found.variance == pytest.approx(times / 4, rel=1e-3, abs=0)


@pytest.mark.parametrize("shape", [0.3, 1, 4])
def test_gamma_generations_add_their_shapes(shape):
    times = np.linspace(0, 20, 41)
    exact = special.gammainc(shape * np.arange(1, 4)[:, None], times / 2)
    assert generations(Gamma(shape, 2), times) == pytest.approx(exact, abs=2e-6)


def test_a_batch_equals_separate_calls():
    shapes, scales = np.array([3.0, 0.5, 1.7, 0.5]), np.array([10.0, 2.0, 300.0, 7.0])
    separate = [renewal_function(Weibull(k, s), 40) for k, s in zip(shapes, scales, strict=True)]
    assert renewal_function(Weibull(shapes, scales), 40) == pytest.approx(
        np.array(separate), rel=1e-12
    )


def test_no_laws_give_no_answers():
    assert renewals(Weibull(np.empty(0), np.empty(0)), 5).mean.shape == (0,)


def test_the_resource_coefficient_is_the_quantile_over_the_mean():
    peer = stats.weibull_min(2, scale=50)
    assert gamma_percent_life(Weibull(2, 50), 0.9) == pytest.approx(peer.isf(0.9))
    assert resource_coefficient(Weibull(2, 50), 0.9) == pytest.approx(peer.isf(0.9) / peer.mean())


@pytest.mark.parametrize("time", [-1, np.nan, np.inf])
def test_an_impossible_time_is_named(time):
    with pytest.raises(InvalidInputError, match="The time is"):
        renewal_function(Weibull(2, 1), [1, time])


@pytest.mark.parametrize("shape", [1e4, 1e9])
def test_nearly_fixed_lives_keep_their_steps_beyond_the_lattice(shape):
    times = np.array([0.5, 1.5, 2.5, 60.1, 100.5, 20_000.3])
    mean, variance = gamma_moments(shape, times, terms=20_100)
    found = renewals(Gamma.with_mean(1, shape), times)
    assert found.mean == pytest.approx(mean, rel=1e-5)
    assert found.variance == pytest.approx(variance, abs=1e-3)
    assert generations(Gamma.with_mean(1, shape), 2.5) == pytest.approx([1, 1, 0], abs=1e-6)
