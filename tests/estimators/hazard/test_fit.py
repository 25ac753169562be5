from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from estimators.forecasting.relativities import Factor
from estimators.hazard.age_grid import AgeGrid
from estimators.hazard.episodes import Cars, Episodes, RepairEffect
from estimators.hazard.parameters import Term
from estimators.hazard.preparation import Problem
from estimators.hazard.unknown_ages import average_over_ages, gap_classes
from estimators.laws import Gamma, Weibull
from tests.estimators.hazard.models import model_of


@pytest.fixture(scope="module")
def problem():
    """Cars of two cohorts with five spells each, a third of them undated."""
    random, cars = np.random.default_rng(0), 300
    cohort = np.arange(cars) % 2
    days = random.weibull(1.3, (cars, 5)) * (100 + 200 * cohort[:, None])
    stop = days.cumsum(axis=1)
    gaps = np.resize([0, 400, np.nan], cars)
    episodes = Episodes(
        Cars(cohort, gaps, ~np.isnan(gaps), (Factor(cohort, 2),)),
        np.arange(cars).repeat(5),
        (stop - days).ravel(),
        stop.ravel(),
        np.resize([True, True, False, True, False], days.size),
        np.resize([False, False, False, True, False], days.size),
    )
    plain = replace(model_of(Weibull(1.3, 200)), curve_of_cohort=np.zeros(2, int))
    return Problem.of(episodes, plain, np.ones(1000), by_cohort=True)


@pytest.mark.parametrize("left_out", [Term.REPEATS, Term.FRAILTY])
def test_the_gradient_is_that_of_the_likelihood(problem, left_out):
    estimate = problem.start.with_terms(set(Term) - {left_out}).with_repair(RepairEffect(0.3))
    likelihood, free = estimate.on(problem.sample), estimate.layout.free(estimate.terms)
    at = estimate.parameters + np.random.default_rng(1).normal(0, 0.05, estimate.parameters.size)
    by_steps = optimize.approx_fprime(at, lambda x: likelihood.value_and_gradient(x)[0], 1e-7)
    assert likelihood.value_and_gradient(at)[1][free] == pytest.approx(by_steps[free], abs=0.01)


def test_after_a_long_gap_a_renewed_part_has_the_hazard_of_the_stationary_age():
    # An Erlang part is then in either of its two phases, and one in the second fails first.
    grid, law = AgeGrid.reaching(9000), Gamma(2, 100)
    hazard = law.hazard(grid.middles)
    averaging = average_over_ages(grid, hazard, RepairEffect(0), 45, np.ones(1))
    _, long_gaps = gap_classes(np.linspace(1500, 4000, 8), RepairEffect(0), 45)
    early = grid.middles < 300
    x = grid.middles[early] / 100
    found = (averaging.weights() @ hazard).reshape(45, -1)[long_gaps].mean(axis=0)
    assert found[early] == pytest.approx((1 + x) / (2 + x) / 100, rel=0.03)
    # The mean age is E[T²] ÷ 2·E[T].
    assert averaging.mean_ages[long_gaps].mean() == pytest.approx(150, rel=0.06)
