import mpmath
import numpy as np
import pytest
from scipy import linalg, stats

from estimators.availability import SERVICEABLE, STATES, StateModel, estimate_rates
from estimators.availability.life_cycle import WORKING
from estimators.availability.outlook import PastMixes, availability_outlook
from estimators.errors import InvalidInputError
from tests.estimators.availability.simulation import run_chain

ALL_WORKING = np.eye(len(STATES))[WORKING]


def star(leave, back):
    rates = np.zeros((*np.shape(leave), len(STATES)))
    rates[..., WORKING, :], rates[..., :, WORKING] = leave, back
    rates[..., WORKING, WORKING] = 0
    return rates


def life_cycle():
    """A star, but `initial` is left for good and the overhauls lead through `supervised`."""
    rates = star(np.linspace(0.002, 0.02, 11), np.linspace(0.5, 0.05, 11))
    rates[WORKING, 0] = 0
    rates[7:9, 1], rates[1, 7:9] = 0.1, 0.02
    return rates


def test_the_star_formula_holds_over_twelve_orders_of_magnitude():
    leave, back = 10 ** np.random.default_rng(1).uniform(-8, 4, (2, 200, 11))
    ratio = leave / back
    ratio[:, WORKING] = 1
    stationary = StateModel(star(leave, back)).stationary(ALL_WORKING)
    assert stationary == pytest.approx(ratio / ratio.sum(axis=1, keepdims=True), rel=1e-11, abs=0)


@pytest.mark.parametrize("time", [0, 1e-4, 3, 1e9])
def test_two_states_have_a_closed_form(time):
    lam, mu = 1e-6, 2.0
    down = lam / (lam + mu) * -np.expm1(-(lam + mu) * time)
    forecast = StateModel(np.array([[0, lam], [mu, 0]])).forecast([7, 0], time)
    assert forecast == pytest.approx([1 - down, down], rel=1e-12, abs=0)


@pytest.mark.parametrize("time", [0.5, 365, 1e6])
def test_a_stiff_chain_matches_a_sixty_digit_exponential(time):
    rates = 10 ** np.random.default_rng(2).uniform(-6, 2, (5, 5)) * (1 - np.eye(5))
    with mpmath.workdps(60):
        generator = mpmath.matrix(rates.tolist())
        generator -= mpmath.diag(generator * mpmath.ones(5, 1))
        exact = np.array(mpmath.expm(generator * time).tolist(), dtype=float)
    assert StateModel(rates).transition_matrix(time) == pytest.approx(exact, rel=1e-11, abs=0)


def test_any_chain_conserves_probability_and_settles_where_flows_balance():
    rng = np.random.default_rng(3)
    rates = 10 ** rng.uniform(-4, 2, (300, 11, 11)) * (rng.random((300, 11, 11)) < 0.15)
    model, start = StateModel(rates), rng.integers(1, 9, (300, 11))
    stationary = model.stationary(start)
    for shares in (model.forecast(start, 30), stationary):
        assert shares.min() >= 0
        assert shares.sum(axis=1) == pytest.approx(1, abs=1e-13)
    inflow = np.vecmat(stationary, model.rates)
    assert inflow == pytest.approx(stationary * model.exit_rates, rel=1e-10, abs=1e-300)
    assert model.forecast(start, 1e60) == pytest.approx(stationary, abs=1e-11)
    assert np.array_equal(StateModel(rates[17]).stationary(start[17]), stationary[17])


def test_absorbing_states_share_the_cars_by_their_entry_rates():
    rates = np.zeros((4, 4))
    rates[0, 1:3] = 1e-6, 3e-6
    model = StateModel(rates)
    assert model.stationary([1, 0, 0, 0]) == pytest.approx([0, 0.25, 0.75, 0], rel=1e-12, abs=0)
    assert model.absorbing([1, 0, 0, 0]).tolist() == [False, True, True, False]


def test_a_chain_with_no_moves_stays_as_it_is():
    model = StateModel(np.zeros((3, 3)))
    assert model.stationary([1, 3, 0]).tolist() == [0.25, 0.75, 0]
    assert model.forecast([1, 3, 0], 30).tolist() == [0.25, 0.75, 0]


def test_a_scaled_stay_equals_solving_again_with_faster_exits():
    rng = np.random.default_rng(4)
    rates = rng.random((40, 6, 6)) * (rng.random((40, 6, 6)) < 0.25)
    scaled = StateModel(rates).stationary_with_scaled_stay(np.ones(6), 0.9)
    for state in range(6):
        faster = rates.copy()
        faster[:, state] /= 0.9
        assert scaled[:, state] == pytest.approx(StateModel(faster).stationary(np.ones(6)))


def test_sensitivities_are_scipys_frechet_derivatives():
    model, start = StateModel(life_cycle()), np.full(11, 1 / 11)
    found = model.sensitivity(start, SERVICEABLE, 30)
    for origin, target in [(WORKING, 6), (6, WORKING), (7, 1), (0, 4)]:
        change = np.zeros((11, 11))
        change[origin, [target, origin]] = 1, -1
        _, derivative = linalg.expm_frechet(30 * model.generator, 30 * change)
        assert found[origin, target] == pytest.approx(start @ derivative @ SERVICEABLE, rel=1e-9)


def test_the_forecast_agrees_with_an_event_simulation():
    cars = np.repeat(np.arange(11), 4000)
    last, _, _ = run_chain(life_cycle(), cars, 12, np.random.default_rng(5))
    expected = StateModel(life_cycle()).forecast(np.ones(11), 12)
    simulated = np.bincount(last, minlength=11) / len(cars)
    assert np.all(np.abs(simulated - expected) < 4 * np.sqrt(expected / len(cars)))


def test_the_stationary_law_survives_skewed_stays():
    cars = np.full(20_000, WORKING)
    last, _, _ = run_chain(life_cycle(), cars, 600, np.random.default_rng(6), stay_shape=0.3)
    expected = StateModel(life_cycle()).stationary(ALL_WORKING)
    simulated = np.bincount(last, minlength=11) / len(cars)
    assert np.all(np.abs(simulated - expected) <= 4 * np.sqrt(expected / len(cars)))


def test_rate_intervals_are_the_chi_squared_ones():
    counts = np.array([0, 1, 10, 500])
    estimate = estimate_rates(counts, 50)
    assert estimate.rate == pytest.approx(counts / 50)
    assert estimate.lower == pytest.approx([0, *stats.chi2.ppf(0.025, 2 * counts[1:]) / 100])
    assert estimate.upper == pytest.approx(stats.chi2.ppf(0.975, 2 * counts + 2) / 100)


def test_the_outlook_covers_nine_futures_in_ten():
    # Twenty days of history only, so that error in the rates matters as much as chance.
    rng, rates, covered = np.random.default_rng(7), life_cycle(), []
    for _ in range(300):
        today, moves, exposure = run_chain(rates, rng.integers(1, 11, 1000), 20, rng)
        future, _, _ = run_chain(rates, today, 30, rng)
        model = StateModel(estimate_rates(moves, exposure[:, None]).rate)
        outlook = availability_outlook(
            model, exposure, np.bincount(today, minlength=11), SERVICEABLE, 30
        )
        covered.append(outlook.lower <= SERVICEABLE[future].mean() <= outlook.upper)
    assert 0.85 < np.mean(covered) < 0.95


def test_the_outlook_widens_to_the_misses_of_the_past():
    # The model expects 90% whatever the start; the past was 2 points off either way.
    model, million = StateModel(np.array([[0, 1.0], [9.0, 0]])), 1e6
    cars = million * np.array([0.9, 0.1])
    after = million * np.array([[0.88, 0.12], [0.92, 0.08]])
    outlook = availability_outlook(
        model, 1e3 * cars, cars, np.array([True, False]), 30, past=PastMixes(after[::-1], after, 30)
    )
    # A beta law of mean 0.9 and deviation 0.02 has a + b = 0.9 × 0.1 ÷ 0.02² − 1 = 224.
    expected = stats.beta.ppf([0.05, 0.95], 0.9 * 224, 0.1 * 224)
    assert [outlook.lower, outlook.upper] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StateModel(np.ones((2, 3))), "square"),
        (lambda: StateModel(-np.ones((2, 2))), "negative"),
        (lambda: StateModel(np.ones((2, 2))).stationary([0, 0]), "empty"),
        (lambda: StateModel(np.ones((2, 2))).stationary([1]), "each of 2 states"),
        (lambda: StateModel(np.ones((2, 2))).forecast([1, 0], -1), "time is -1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InvalidInputError, match=message):
        call()
