import numpy as np
import pytest
from scipy import stats

from estimators.laws import Weibull
from estimators.maintenance.stock import Demand
from estimators.renewal import renewals_from_age


def test_stock_is_the_least_that_reaches_the_level():
    # Poisson with mean 2: P(≤ 4) = 7/e² = 0.947, just short, and P(≤ 5) = 0.983.
    demand = Demand([2, 0], [2, 0])
    assert demand.stock_for(0.95).tolist() == [5, 0]
    assert demand.service_level(4.9) == pytest.approx([7 / np.e**2, 1])


def test_a_share_has_the_moments_of_the_beta_binomial_law():
    share, peer = Demand(40, 0).share(seen=3, out_of=12), stats.betabinom(40, 3, 9)
    assert (share.mean, share.variance) == pytest.approx((peer.mean(), peer.var()))


@pytest.mark.parametrize("shape", [0.6, 3])
def test_stock_for_a_fleet_of_aged_parts_reaches_its_level_in_simulation(shape):
    rng, trials, horizon = np.random.default_rng(3), 4000, 0.7
    ages = rng.uniform(0, 1, 300)
    each = renewals_from_age(Weibull(shape, 1), ages, horizon)
    stock = Demand(each.mean.sum(), each.variance.sum()).stock_for(0.9)

    fails_at = (ages**shape + rng.exponential(size=(trials, ages.size))) ** (1 / shape) - ages
    used = np.zeros(trials)
    while (failed := fails_at < horizon).any():
        used += failed.sum(axis=1)
        fails_at[failed] += rng.weibull(shape, failed.sum())
    noise = 3 * np.sqrt(0.9 * 0.1 / trials)
    assert np.mean(used <= stock) > 0.9 - noise
    assert np.mean(used <= stock - 1) < 0.9 + noise
