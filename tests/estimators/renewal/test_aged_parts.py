import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.renewal_references import gamma_moments
from estimators.laws import Exponential, Gamma, Weibull
from estimators.renewal import renewals, renewals_from_age


def test_an_exponential_part_forgets_its_age():
    horizons = np.array([0, 1e-3, 0.4, 3, 200])
    found = renewals_from_age(Exponential(scale=2), np.array([0, 1, 5000])[:, None], horizons)
    assert found.mean == pytest.approx(np.tile(horizons / 2, (3, 1)), rel=2e-4)
    assert found.variance == pytest.approx(np.tile(horizons / 2, (3, 1)), rel=1e-3)


@pytest.mark.parametrize("shape", [0.2, 0.7, 1.68, 10])
def test_age_zero_is_a_new_part(shape):
    law, horizons = Weibull.with_mean(1, shape), np.geomspace(1e-3, 50, 60)
    found, new = renewals_from_age(law, 0, horizons), renewals(law, horizons)
    assert found.mean == pytest.approx(new.mean, rel=2e-4, abs=0)
    assert found.variance == pytest.approx(new.variance, rel=2e-3)


@pytest.mark.parametrize("shape", [0.5, 3])
@pytest.mark.parametrize(("age", "horizon"), [(0.02, 0.3), (1, 0.05), (2, 1), (0.5, 6)])
def test_gamma_matches_adaptive_quadrature_of_the_exact_sums(shape, age, horizon):
    peer = stats.gamma(shape, scale=1 / shape)

    def moments_after(wait):
        mean, variance = gamma_moments(shape, [horizon - wait], terms=80)
        return np.r_[1 + mean, variance + (1 + mean) ** 2] * peer.pdf(age + wait) / peer.sf(age)

    (mean, square), _ = integrate.quad_vec(moments_after, 0, horizon, epsrel=1e-6)
    found = renewals_from_age(Gamma.with_mean(1, shape), age, horizon)
    assert found.mean == pytest.approx(mean, rel=2e-4)
    assert found.variance == pytest.approx(square - mean**2, rel=2e-3)


def test_parts_in_the_steady_state_fail_once_per_mean_life():
    # Ages then have the density S/μ, and the expected count is exactly horizon/μ.
    law, ages = Weibull(2.5, 10), np.linspace(0, 40, 2001)
    counts = renewals_from_age(law, ages, 7).mean
    assert integrate.simpson(counts * law.survival(ages), x=ages) == pytest.approx(7, rel=1e-4)


def test_a_part_whose_survival_underflows_fails_at_once():
    law = Weibull(4, 1)
    assert renewals_from_age(law, 60, 2).mean == pytest.approx(1 + renewals(law, 2).mean, rel=1e-4)


def test_each_part_keeps_its_own_law_and_horizon():
    rng = np.random.default_rng(1)
    laws = Weibull([0.6, 1.5, 3], [900, 400, 700])[rng.integers(0, 3, 30)]
    ages, horizons = rng.uniform(0, 900, 30), rng.choice([0, 30, 365, 2000], 30)
    separate = [renewals_from_age(laws[i], ages[i], horizons[i]).mean for i in range(30)]
    assert renewals_from_age(laws, ages, horizons).mean == pytest.approx(separate, rel=1e-10)
