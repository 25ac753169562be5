import numpy as np
import pytest
from scipy import integrate, optimize, stats

from estimators.errors import InvalidInputError
from estimators.laws import Exponential, Gamma, Lognormal, Weibull
from estimators.maintenance import best_age_with_minimal_repair, best_age_with_renewal


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Weibull(2.5, 1000), stats.weibull_min(2.5, scale=1000)),
        (Gamma(4, 250), stats.gamma(4, scale=250)),
        (Lognormal(0.4, 1000), stats.lognorm(0.4, scale=1000)),
    ],
)
def test_the_best_age_is_scipys_minimum_of_the_cost_rate(law, peer):
    def cost_rate(age):
        return (peer.sf(age) + 5 * peer.cdf(age)) / integrate.quad(peer.sf, 0, age)[0]

    expected = optimize.minimize_scalar(cost_rate, bounds=(50, 1500))
    best = best_age_with_renewal(law, planned_cost=1, failure_cost=5)
    assert best.age == pytest.approx(expected.x, rel=1e-6)
    assert best.cost_rate == pytest.approx(expected.fun)
    assert best.saving == pytest.approx(1 - expected.fun * peer.mean() / 5)


@pytest.mark.parametrize(
    ("law", "failure_cost"),
    [
        (Exponential(scale=10), 100),
        (Weibull(0.7, 10), 100),
        (Weibull(3, 10), 1),
        (Weibull(3, 10), 0.5),
        # A gamma hazard is bounded: an age pays only if failure/planned > shape/(shape − 1).
        (Gamma(2, 10), 1.9),
    ],
)
def test_running_to_failure_is_best_without_wear_or_without_a_penalty(law, failure_cost):
    best = best_age_with_renewal(law, 1, failure_cost)
    assert (best.age, best.saving) == (np.inf, 0)
    assert best.cost_rate == pytest.approx(failure_cost / law.mean())


def test_minimal_repair_of_a_weibull_part_has_barlow_and_hunters_closed_form():
    shapes, planned = np.array([1.05, 1.68, 4]), np.array([[0.01], [30]])
    best = best_age_with_minimal_repair(Weibull(shapes, 700), planned, failure_cost=2)
    assert best.age == pytest.approx(700 * (planned / (2 * (shapes - 1))) ** (1 / shapes))


@pytest.mark.parametrize("law", [Weibull(1, 5), Weibull(0.6, 5), Gamma(0.5, 5), Lognormal(2, 5)])
def test_a_part_whose_hazard_does_not_grow_is_mended_for_ever(law):
    assert best_age_with_minimal_repair(law, 1, 3).age == np.inf


def test_a_hazard_that_fades_only_after_many_lives_does_not_make_mending_free():
    # The lognormal hazard peaks at three lives here. SciPy finds the least cost before that.
    def cost_rate(age):
        return (1 - 5 * stats.lognorm.logsf(age, 0.3, scale=100)) / age

    least = optimize.minimize_scalar(cost_rate, bounds=(1, 200), options={"xatol": 1e-9})
    best = best_age_with_minimal_repair(Lognormal([0.3, 2], 100), 1, 5)
    assert (best.age[0], best.cost_rate[0]) == pytest.approx((least.x, least.fun))
    assert np.isnan([*best.run_to_failure_cost_rate, best.cost_rate[1]]).all()


def test_a_free_replacement_is_refused():
    with pytest.raises(InvalidInputError, match="above zero"):
        best_age_with_renewal(Weibull(2, 1), 0, 5)
