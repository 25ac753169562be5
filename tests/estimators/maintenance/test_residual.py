import mpmath
import numpy as np
import pytest
from scipy import stats

from estimators import fit
from estimators.laws import Exponential, Gamma, Weibull
from estimators.maintenance import bounded_residual_resource, chance_of_lasting, residual_resource

COVARIANCE = np.array([[0.004, -0.002], [-0.002, 0.003]])


@pytest.mark.parametrize("age", [0, 1e-6, 20, 1e4, 1e9])
def test_weibull_keeps_its_digits_at_any_age(age):
    with mpmath.workdps(60):
        shape, scale = mpmath.mpf(1.68), mpmath.mpf(133.3)
        exact = scale * ((age / scale) ** shape - mpmath.log(0.99)) ** (1 / shape) - age
    found = residual_resource(Weibull(1.68, 133.3), age, 0.99)
    assert found == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize("age", [0.5, 30, 5000])
def test_an_erlang_part_lasts_its_resource_even_where_survival_underflows(age):
    # For shape 2, S(t) = (1 + t)·exp(−t).
    left = residual_resource(Gamma(2, 1), age, 0.99)
    assert (1 + left / (1 + age)) * np.exp(-left) == pytest.approx(0.99, rel=1e-10)
    assert chance_of_lasting(Gamma(2, 1), age, 3) == pytest.approx((1 + 3 / (1 + age)) / np.e**3)


def test_an_exponential_bound_is_that_of_its_scale():
    # y = −scale·ln γ, so log y has the error of log scale.
    covariance = np.array([[0, 0], [0, 0.04]])
    left, lower = bounded_residual_resource(Exponential(scale=500), covariance, 70.0, 0.99, 0.9)
    assert left == pytest.approx(-500 * np.log(0.99))
    assert lower == pytest.approx(left * np.exp(-0.2 * stats.norm.ppf(0.9)))


@pytest.mark.parametrize("law", [Weibull(1.68, 100), Gamma(2, 50)], ids=lambda law: law.name)
def test_the_lower_bound_holds_as_often_as_it_claims(law):
    cohorts, size = 600, 300
    lives = law.inverse_log_survival(-np.random.default_rng(5).exponential(size=cohorts * size))
    group = np.arange(cohorts).repeat(size)
    fitted = fit(law.name, np.minimum(lives, 60), lives < 60, group=group)
    _, lower = bounded_residual_resource(fitted.law, fitted.log_covariance, 40.0, 0.99, 0.9)
    held = np.mean(lower <= law.residual_life(40, 0.99))
    assert held == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / cohorts))
