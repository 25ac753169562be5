import numpy as np
import pytest
from scipy import integrate, linalg, special

from estimators.availability import availability_curve, survival_curve, with_time_reserve
from estimators.errors import InvalidInputError
from estimators.laws import Exponential, Gamma, Lognormal, Weibull
from tests.estimators.availability.simulation import (
    SHAPES,
    first_outages,
    law_pair,
    share_in_outage,
)

YEAR_HOURS = 8766.0


@pytest.mark.parametrize("mean_life", [20, 200, 10 * YEAR_HOURS])
def test_all_exponential_curves_are_a_three_state_chain(mean_life):
    # States: running, under repair within the reserve, in outage.
    lam, mu, nu = 1 / mean_life, 1 / 3, 1 / 2
    chain = np.array([[-lam, lam, 0], [mu, -mu - nu, nu], [mu, 0, -mu]])
    times = np.geomspace(0.1, 30 * mean_life, 25)
    laws = Exponential(scale=mean_life), Exponential(scale=3), Exponential(scale=2)
    down = [linalg.expm(chain * t)[0, 2] for t in times]
    unbroken = [linalg.expm(chain[:2, :2] * t)[0].sum() for t in times]
    assert 1 - availability_curve(*laws, times) == pytest.approx(down, rel=1e-6)
    assert survival_curve(*laws, times) == pytest.approx(unbroken, abs=1e-8)


@pytest.mark.parametrize("mean_life", [200, 10 * YEAR_HOURS])
def test_exponential_availability_with_a_fixed_reserve(mean_life):
    # In outage at t means under repair at t − r and not repaired since.
    lam, mu, reserve = 1 / mean_life, 1 / 7.5, 5.0
    times = np.array([0, 4, 5, 5.01, 6, 10, 50, 1e3, 1e7])
    under_repair = lam / (lam + mu) * -np.expm1(-(lam + mu) * np.maximum(times - reserve, 0))
    curve = availability_curve(Exponential(scale=mean_life), Exponential(scale=7.5), reserve, times)
    assert 1 - curve == pytest.approx(under_repair * np.exp(-mu * reserve), rel=1e-7)


@pytest.mark.parametrize(("life_shape", "repair_shape"), [(0.4, 0.2), (3, 0.05), (200, 2)])
def test_gamma_laws_of_one_scale_have_an_exact_series(life_shape, repair_shape):
    # Sums of such laws are gamma: P(down) = Σ P(nth failure ≤ t) − P(nth release ≤ t).
    times = life_shape * np.array([0.5, 0.9, 1, 1.5, 2, 10.3, 40.5])
    release = np.arange(1, 400)[:, None] * (life_shape + repair_shape)
    down = special.gammainc(release - repair_shape, times) - special.gammainc(release, times)
    curve = availability_curve(Gamma(life_shape), Gamma(repair_shape), 0, times)
    assert curve == pytest.approx(1 - down.sum(axis=0), abs=1e-8)


def test_with_no_reserve_survival_is_the_life_law():
    life, times = Weibull(1.68, 1e5), np.geomspace(1, 1e6, 20)
    assert survival_curve(life, Gamma(2, 5), 0, times) == pytest.approx(
        life.survival(times), abs=1e-8
    )


def check_limits(life, repair, reserve):
    outcome = with_time_reserve(life.mean(), repair, reserve)
    far = 1e4 * (life.mean() + repair.mean())
    down = 1 - availability_curve(life, repair, reserve, far)
    assert down == pytest.approx(1 - outcome.availability, rel=1e-6)
    between = outcome.mean_time_between_failures
    # The curve is 1 up to a fixed reserve and has a corner there, so the quadrature starts at it.
    corner = reserve if isinstance(reserve, float) else 0.0
    after = between * np.geomspace(1e-8, 120, 300)
    curve = survival_curve(life, repair, reserve, corner + after)
    area = corner + integrate.trapezoid(curve * after, np.log(after))
    assert area == pytest.approx(between, rel=1e-6)


@pytest.mark.parametrize("life", SHAPES)
@pytest.mark.parametrize("repair", SHAPES)
def test_availability_settles_and_survival_integrates_to_the_mean(life, repair):
    check_limits(law_pair(life, 200)[0], law_pair(repair, 10)[0], 5.0)


@pytest.mark.parametrize("reserve", [5.0, 60.0, Weibull(0.5, 4), Gamma(3, 8)])
@pytest.mark.parametrize("repair", [Gamma(2, 3), Lognormal(1.2, 3)])
def test_the_limits_hold_when_repairs_take_hours_and_lives_take_years(repair, reserve):
    check_limits(Weibull(1.68, 11.1 * YEAR_HOURS), repair, reserve)


@pytest.mark.parametrize("life_family", SHAPES)
@pytest.mark.parametrize("random", [True, False])
def test_curves_agree_with_an_event_simulation(life_family, random):
    ours, theirs = zip(
        law_pair(life_family, 30),
        law_pair("rayleigh", 10),
        law_pair("weibull", 6) if random else (6, 6),
        strict=True,
    )
    times, units, rng = np.array([8, 12, 20, 35, 60, 120]), 50_000, np.random.default_rng(7)
    began, _ = first_outages(*theirs, restored=True, units=units, rng=rng)
    for model, simulated in [
        (survival_curve(*ours, times), (began[:, None] > times).mean(axis=0)),
        (
            availability_curve(*ours, times),
            1 - share_in_outage(*theirs, times, units=units, rng=rng),
        ),
    ]:
        assert np.all(np.abs(model - simulated) < 4 * np.sqrt(model * (1 - model) / units))


def test_a_life_too_regular_to_solve_is_refused():
    with pytest.raises(InvalidInputError, match="too close to a fixed time"):
        availability_curve(Weibull(500, 100), Exponential(scale=0.1), 0, [1e4])
