import numpy as np
import pytest
from scipy import integrate, special, stats

from estimators.availability import least_reserve, with_time_reserve
from estimators.errors import InvalidInputError
from estimators.laws import Exponential, Gamma, Lognormal, Rayleigh, Weibull
from tests.estimators.availability.simulation import SHAPES, first_outages, law_pair


@pytest.mark.parametrize(
    ("repair", "between", "outage", "availability", "without"),
    [
        (Rayleigh.with_mean(10), 249.099358, 6.460605, 0.974720, 0.952381),
        (Exponential.with_mean(7.5), 396.654814, 7.5, 0.981443, 0.963855),
        (Gamma.with_mean(10, 2), 277.919592, 7.5, 0.973723, 0.952381),
    ],
)
def test_the_locomotive_example(repair, between, outage, availability, without):
    # The 2019 paper's three cases, recomputed from the closed forms of Ḡ(5) and Ψ(5).
    outcome = with_time_reserve(200, repair, [5, 0])
    assert outcome.mean_time_between_failures == pytest.approx([between, 200], abs=1e-6)
    assert outcome.mean_repair_time[0] == pytest.approx(outage, abs=1e-6)
    assert outcome.availability == pytest.approx([availability, without], abs=1e-6)


@pytest.mark.parametrize("mean_reserve", [1e-5, 5, 1e7])
def test_exponential_repair_and_reserve_race(mean_reserve):
    # Two exponential clocks: U = 1/(μ + ν) and q = ν/(μ + ν).
    mu, nu = 1 / 7.5, 1 / mean_reserve
    outcome = with_time_reserve(200, Exponential(scale=7.5), Exponential(scale=mean_reserve))
    assert outcome.mean_time_between_failures == pytest.approx((200 * (mu + nu) + 1) / nu, 1e-10)
    assert outcome.mean_repair_time == pytest.approx(7.5, 1e-10)


@pytest.mark.parametrize("repair_family", SHAPES)
@pytest.mark.parametrize("reserve_family", SHAPES)
def test_random_reserve_agrees_with_scipy_quadrature(repair_family, reserve_family):
    repair, their_repair = law_pair(repair_family, 10)
    reserve, their_reserve = law_pair(reserve_family, 5)
    hidden = integrate.tanhsinh(lambda t: their_repair.sf(t) * their_reserve.sf(t), 0, 2e3).integral
    chance = integrate.tanhsinh(
        lambda t: their_repair.sf(t) * their_reserve.pdf(t), 0, 2e3
    ).integral
    outcome = with_time_reserve(200, repair, reserve)
    assert outcome.mean_time_between_failures == pytest.approx((200 + hidden) / chance, 1e-8)
    assert outcome.mean_repair_time == pytest.approx((10 - hidden) / chance, 1e-8)
    assert outcome.availability == pytest.approx((200 + hidden) / 210, 1e-10)


@pytest.mark.parametrize("shape", [0.2, 1, 2, 50])
def test_used_up_reserve_follows_the_gamma_renewal_function(shape):
    # T·(1 + H(r)) + r, with H(r) = Σ P(n·shape, r/scale).
    reserves = np.array([0, 0.01, 5, 30, 400])
    terms = special.gammainc(np.arange(1, 2000)[:, None] * shape, reserves * shape / 10)
    repairs = 1 + terms.sum(axis=0)
    outcome = with_time_reserve(200, Gamma.with_mean(10, shape), reserves, restored=False)
    assert outcome.mean_time_between_failures == pytest.approx(200 * repairs + reserves, 1e-7)
    assert outcome.mean_repair_time == pytest.approx(10 * repairs - reserves, 1e-7)


@pytest.mark.parametrize("family", SHAPES)
def test_an_exponential_reserve_is_as_good_used_as_new(family):
    # Lack of memory: what is left of the reserve has the law of a whole one.
    repair, reserve = law_pair(family, 10)[0], Exponential(scale=25)
    used, whole = (with_time_reserve(200, repair, reserve, restored=r) for r in (False, True))
    assert used.mean_time_between_failures == pytest.approx(whole.mean_time_between_failures, 1e-7)
    assert used.mean_repair_time == pytest.approx(whole.mean_repair_time, 1e-7)


@pytest.mark.parametrize("restored", [True, False])
@pytest.mark.parametrize("random", [True, False])
@pytest.mark.parametrize("family", SHAPES)
def test_indicators_agree_with_an_event_simulation(family, random, restored):
    repair, their_repair = law_pair(family, 10)
    reserve, their_reserve = law_pair("gamma", 12) if random else (12, 12)
    rng = np.random.default_rng(5)
    began, lasted = first_outages(
        stats.uniform(0, 400), their_repair, their_reserve, restored=restored, units=20_000, rng=rng
    )
    outcome = with_time_reserve(200, repair, reserve, restored=restored)
    assert abs(outcome.mean_time_between_failures - began.mean()) < 4 * stats.sem(began)
    assert abs(outcome.mean_repair_time - lasted.mean()) < 4 * stats.sem(lasted)
    assert outcome.availability == pytest.approx(began.sum() / (began + lasted).sum(), abs=2e-3)


def test_a_reserve_that_no_repair_outlasts_gives_no_nan():
    # Rayleigh: Ψ(r)/Ḡ(r) = scale·(√π/2)·erfcx(r/scale), though both underflow.
    outcome = with_time_reserve(200, Rayleigh(scale=1), 100)
    assert outcome.availability == 1
    assert outcome.mean_time_between_failures == np.inf
    assert outcome.mean_repair_time == pytest.approx(np.sqrt(np.pi) / 2 * special.erfcx(100), 1e-8)


def test_least_reserve_of_exponential_repairs():
    # Ψ(r) = T_r·exp(−r/T_r) = (1 − K)(T + T_r); 0.9 is met with no reserve.
    reserve = least_reserve(200, Exponential(scale=7.5), [0.9, 0.99, 0.999999])
    expected = 7.5 * np.log(7.5 / (np.array([0.01, 1e-6]) * 207.5))
    assert reserve == pytest.approx([0, *expected], 1e-9)


@pytest.mark.parametrize("repair", [Lognormal(3, 0.3), Weibull(0.25, 2), Weibull(20, 10)])
def test_least_reserve_just_reaches_the_target(repair):
    reserve = least_reserve(200, repair, 0.9999)
    short, enough = with_time_reserve(200, repair, [0.999 * reserve, reserve]).availability
    assert short < 0.9999
    assert enough == pytest.approx(0.9999, abs=1e-13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: with_time_reserve(0, Exponential(), 1), "mean life is 0"),
        (lambda: with_time_reserve(1, Exponential(), -1), "reserve is -1"),
        (lambda: with_time_reserve(1, Exponential(), np.nan), "reserve is nan"),
        (lambda: with_time_reserve(1, Gamma([1, 2]), Exponential()), "one law at a time"),
        (lambda: least_reserve(1, Exponential(), 1), "below 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InvalidInputError, match=message):
        call()


def test_a_law_whose_median_underflows_is_refused_by_name():
    with pytest.raises(InvalidInputError, match="gamma law of shape 1e-05"):
        with_time_reserve(200, Gamma.with_mean(10, 1e-5), 5, restored=False)
