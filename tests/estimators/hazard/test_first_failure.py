import numpy as np
import pytest
from scipy import integrate, stats

from estimators.hazard.model import Repeats
from estimators.laws import Exponential, Gamma, Lognormal, TruncatedNormal, Weibull
from tests.estimators.hazard.models import left_to_run, model_of, parts_of

ALLOWED = -np.log(0.99)
AGES = np.append(0, np.geomspace(0.01, 12_000, 200))


@pytest.mark.parametrize("shape", [0.6, 1.7, 4])
@pytest.mark.parametrize(
    ("family", "tolerance"),
    [(Weibull, 2e-7), (Gamma, 2e-5), (Lognormal, 2e-5), (TruncatedNormal, 2e-5)],
)
def test_the_table_gives_the_resource_of_the_laws_own_formula(family, tolerance, shape):
    law = family.with_mean(4000, shape)
    found = left_to_run(model_of(law), parts_of(AGES)).days_to(ALLOWED)
    exact = law.residual_life(AGES, 0.99)
    # The table begins at ten seconds.
    within = AGES + exact > 2e-4
    assert found[within] == pytest.approx(exact[within], rel=tolerance)


def test_a_hazard_that_triples_after_a_month_spends_the_rest_three_times_as_fast():
    running = left_to_run(model_of(Exponential(None, 10_000)), parts_of([7]), factors=(1, 3))
    assert running.days_to(ALLOWED) == pytest.approx(30 + (10_000 * ALLOWED - 30) / 3)


def test_frailty_is_the_mean_survival_over_the_cars_posterior():
    # A gamma prior of variance 0.5, after three failures where 1.2 were expected.
    posterior, rise = stats.gamma(2 + 3, scale=1 / (2 + 1.2)), (0.9**2 - 0.5**2)
    survival, _ = integrate.quad(lambda z: np.exp(-z * rise) * posterior.pdf(z), 0, np.inf)
    model = model_of(Weibull(2, 1000), frailty_variance=0.5)
    ahead = model.ahead(parts_of([500], failures=3, expected=1.2))
    assert ahead(np.array([400.0])) == pytest.approx(-np.log(survival))


def test_repeats_shorten_the_resource_only_while_they_last():
    model = model_of(Exponential(None, 5000), repeats=Repeats(0.2, 10, 1))
    since = np.array([0, 20, 400])
    days = left_to_run(model, parts_of(since, since)).days_to(ALLOWED)
    spent = days / 5000 + 0.2 * np.exp(-since / 10) * (1 - np.exp(-days / 10))
    assert spent == pytest.approx(ALLOWED, rel=1e-6)


@pytest.mark.parametrize(("kijima", "expected"), [(1, 700 - 0.6 * 200), (2, 0.4 * 700)])
def test_a_repair_mends_the_latest_wear_or_all_of_it(kijima, expected):
    model = model_of(Weibull(2, 1000), 0.4, kijima)
    assert model.repaired(parts_of([700], since_repair=200)).age == pytest.approx(expected)
