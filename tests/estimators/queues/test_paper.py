import mpmath
import numpy as np
import pytest
from scipy import stats

from benchmarks.queues import simulate
from estimators.errors import InvalidInputError
from estimators.queues import PaperQueue, Workload

RATES = [(0.25, 0.125), (1.13, 0.264), (2.75, 0.985), (3.25, 0.253)]


@pytest.mark.parametrize(
    ("crews", "expected"),
    [
        (5, [(0.3678, 0.0001), (0.0541, 0.0315), (0.0833, 0.0159), (0.0004, 0.4448)]),
        (2, [(0.3351, 0.0052), (0.0122, 0.3321), (0.0270, 0.2415), (0.0000, 0.7674)]),
    ],
)
def test_the_papers_table_as_recomputed_from_its_equations(crews, expected):
    laws = np.array([PaperQueue(*rates, 0.125, crews, 7).stationary() for rates in RATES])
    assert laws[:, [0, -1]] == pytest.approx(np.array(expected), abs=5e-5)


@pytest.mark.parametrize("load", [400, 790, 2000])
def test_hundreds_of_crews_match_the_formula_in_exact_arithmetic(load):
    crews, capacity, a = 800, 1000, mpmath.mpf(load)
    weights = [
        a**k / mpmath.factorial(min(k, crews)) / mpmath.mpf(crews) ** max(k - crews, 0)
        for k in range(capacity + 1)
    ]
    total = sum(weights)
    law = PaperQueue(load, 0.75, 0.25, crews, capacity).stationary()
    assert law == pytest.approx([float(w / total) for w in weights], rel=1e-9, abs=1e-300)


def test_it_is_a_simulated_shop_whose_crews_work_at_both_rates_together():
    simulated = simulate(Workload(1.13, 0.264 + 0.125), crews=2, capacity=7, arrivals=15_000)
    refusal = PaperQueue(1.13, 0.264, 0.125, 2, 7).stationary()[-1]
    assert refusal == pytest.approx(simulated.refusal_probability, abs=0.02)


def test_one_place_fills_as_the_two_state_chain_does():
    times = np.array([0, 0.1, 1, 1e6])
    busy = PaperQueue(2, 2.5, 0.5, 1, 1).transient(times)[:, 1]
    assert busy == pytest.approx(2 / 5 * -np.expm1(-5 * times))


def test_crews_that_never_run_short_fill_as_a_poisson_count():
    # With unlimited servers the number present is Poisson with mean a·(1 − exp(−μt)).
    (law,) = PaperQueue(150, 1, 0, 300, 300).transient(0.7)
    assert law == pytest.approx(stats.poisson.pmf(range(301), 150 * -np.expm1(-0.7)), abs=1e-12)


def test_the_transient_settles_on_the_stationary_law():
    shop = PaperQueue(3.25, 0.253, 0.125, 5, 7)
    assert shop.transient(500)[0] == pytest.approx(shop.stationary())


def test_a_shop_with_no_arrivals_is_idle():
    assert PaperQueue(0, 1, 0, 1, 2).stationary().tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((-1, 1, 0, 1, 1), "arrival rate"),
        ((1, 0, 0, 1, 1), "service rate"),
        ((1, 1, np.nan, 1, 1), "leave rate"),
        ((1, 1, 0, 0, 1), "number of crews"),
        ((1, 1, 0, 5, 3), "at least 5"),
        ((1, 1, 0, 5, 10**12), "too large"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(InvalidInputError, match=named):
        PaperQueue(*arguments)
