"""Every family against its textbook survival function, evaluated by mpmath at high precision."""

import mpmath as mp
import numpy as np
import pytest

from estimators.errors import InvalidInputError
from estimators.laws import Exponential, Gamma, Rayleigh, Weibull, family_named
from tests.estimators.laws.exact import exact_density, exact_survival

LAWS = [
    ("weibull", 0.4),
    ("weibull", 3.5),
    ("gamma", 0.3),
    ("gamma", 12.0),
    ("exponential", 1.0),
    ("rayleigh", 2.0),
    ("lognormal", 0.8),
    ("truncated_normal", 3.5),
    ("truncated_normal", -2.0),
]
SCALE = 7.0
each_law = pytest.mark.parametrize(("family", "shape"), LAWS)


def close_to(expected, rel=1e-11):
    return pytest.approx(float(expected), rel=rel, abs=0)


@each_law
@pytest.mark.parametrize("age", [0.01, 0.3, 9.0, 60.0, 7e4])
def test_survival_and_hazard_hold_their_digits_in_both_tails(family, shape, age):
    law = family_named(family)(shape, SCALE)
    with mp.workdps(80):
        survival = exact_survival(family, shape, SCALE, age)
        density = exact_density(family, shape, SCALE, age)
        assert law.log_survival(age) == close_to(mp.log(survival))
        assert law.log_density(age) == close_to(mp.log(density))
        assert law.hazard(age) == close_to(density / survival)
        assert law.inverse_log_survival(float(mp.log(survival))) == close_to(age, rel=1e-10)


@each_law
def test_moments_equal_their_integrals(family, shape):
    law = family_named(family)(shape, SCALE)

    def integral(power, *points):
        return mp.quad(lambda t: t**power * exact_density(family, shape, SCALE, t), points)

    mean = integral(1, 0, 7, 70, 700, mp.inf)
    assert law.mean() == close_to(mean)
    assert law.variance() == close_to(integral(2, 0, 7, 70, 700, mp.inf) - mean**2, rel=1e-9)
    assert law.partial_moment(9.0, 2) == close_to(integral(2, 0, 9))
    beyond = integral(1, 9, 70, 700, mp.inf) - 9 * exact_survival(family, shape, SCALE, 9)
    assert law.excess(9.0) == close_to(beyond, rel=1e-9)


@each_law
def test_ages_of_zero_and_infinity_give_the_limits(family, shape):
    law = family_named(family).with_mean(5.0, shape)
    ends = np.array([0.0, np.inf])
    assert law.survival(ends).tolist() == [1, 0]
    assert law.inverse_log_survival(-ends).tolist() == [0, np.inf]
    assert law.excess(ends) == pytest.approx([5, 0])
    assert law.partial_moment(ends, 1) == pytest.approx([0, 5])


@each_law
@pytest.mark.parametrize("age", [0.0, 5.0, 1e7])
def test_residual_life_is_survived_with_the_asked_probability(family, shape, age):
    further = float(family_named(family)(shape, SCALE).residual_life(age, 0.99))
    with mp.workdps(80):
        later = exact_survival(family, shape, SCALE, mp.mpf(age) + further)
        assert float(mp.log(later / exact_survival(family, shape, SCALE, age))) == close_to(
            np.log(0.99), rel=1e-7
        )


def test_parameters_broadcast_and_can_be_indexed():
    law = Gamma([1.0, 2.0], 3.0)
    assert law[:, None].survival(np.arange(5.0)).shape == (2, 5)
    assert law[[1, 1, 0]].mean().tolist() == [6, 6, 3]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Weibull(0, 1), "shape must be"),
        (lambda: Weibull(2, np.nan), "scale must be"),
        (lambda: Gamma(scale=2), "needs a shape"),
        (lambda: Exponential(7.5), "always 1"),
        (lambda: Rayleigh.with_mean(-1), "mean must be"),
        (lambda: family_named("weibul"), "Choose from"),
    ],
)
def test_impossible_parameters_are_refused(make, message):
    with pytest.raises(InvalidInputError, match=message):
        make()
