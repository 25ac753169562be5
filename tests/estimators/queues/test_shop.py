import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from benchmarks.queues import simulate
from estimators.queues import Workload, mutual_help, separate_crews, with_reserve_crews


def erlang_b(load, crews):
    return stats.poisson.pmf(crews, load) / stats.poisson.cdf(crews, load)


@pytest.mark.parametrize(("load", "crews"), [(1.6, 2), (9.99, 10), (480, 500)])
def test_unlimited_room_gives_erlangs_delay_formula(load, crews):
    loss = erlang_b(load, crews)
    delay = crews * loss / (crews - load * (1 - loss))
    shop = separate_crews(Workload(2 * load, 2), crews)
    assert shop.mean_wait == pytest.approx(delay / (2 * (crews - load)))
    assert shop.utilisation == pytest.approx(load / crews)


def test_with_no_waiting_room_the_skew_does_not_matter():
    # Erlang's loss formula holds for any service law.
    shop = separate_crews(Workload(4, 1, service_variation=3), 5, 5)
    assert shop.refusal_probability == pytest.approx(erlang_b(4, 5))


@pytest.mark.parametrize("variation", [0, 0.5, 3])
def test_one_crew_gives_the_pollaczek_khinchine_wait(variation):
    shop = separate_crews(Workload(0.8, 1, service_variation=variation), 1)
    assert shop.mean_wait == pytest.approx(0.8 / 0.2 * (1 + variation**2) / 2)


def test_patience_as_long_as_service_makes_the_number_present_poisson():
    shop = separate_crews(Workload(6, 1, leave_rate=1), 4)
    assert shop.idle_probability == pytest.approx(math.exp(-6))
    assert shop.mean_stay == pytest.approx(1)


def test_groups_match_the_full_chain_solved_by_linear_algebra():
    crews, capacity, ends = 3, 8, 0.4
    generator = np.zeros((capacity + 1, capacity + 1))
    for present in range(capacity + 1):
        for size in range(1, 200):
            generator[present, min(capacity, present + size)] += (
                2.5 * ends * stats.geom.pmf(size, ends)
            )
        generator[present, present - 1] += min(present, crews) + 0.3 * max(present - crews, 0)
    generator -= np.diag(generator.sum(axis=1))
    law = linalg.null_space(generator.T)[:, 0]
    law /= law.sum()

    shop = separate_crews(Workload(2.5, 1, 0.3, dispersion=2 / ends - 1), crews, capacity)
    assert shop.mean_queue == pytest.approx(law @ np.maximum(np.arange(9) - crews, 0))
    assert shop.service_probability == pytest.approx(law @ np.minimum(np.arange(9), crews) / 2.5)


@pytest.mark.parametrize(
    "workload",
    [
        Workload(2.7, 1, leave_rate=0.4),
        Workload(2.4, 1, dispersion=3),
        Workload(2.7, 1, service_variation=0.4),
        Workload(2.4, 1, leave_rate=0.2, service_variation=2),
    ],
    ids=["patience", "groups", "even", "skewed"],
)
def test_it_agrees_with_ciw(workload):
    # The stated error of the approximation, which here also has to hold the simulation's noise.
    simulated, shop = simulate(workload, 3, 8, arrivals=20_000), separate_crews(workload, 3, 8)
    assert shop.service_probability == pytest.approx(simulated.service_probability, abs=0.02)
    assert shop.refusal_probability == pytest.approx(simulated.refusal_probability, abs=0.02)
    assert shop.mean_wait == pytest.approx(simulated.mean_wait, rel=0.1)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    workload=st.builds(
        Workload,
        st.floats(0.01, 300),
        st.just(1.0),
        st.floats(0, 5),
        st.floats(0, 8),
        st.floats(1, 10),
    ),
    crews=st.integers(1, 200),
    yard=st.integers(0, 50),
)
def test_every_request_is_served_refused_or_leaves_and_a_further_crew_helps(workload, crews, yard):
    shop = separate_crews(workload, crews, crews + yard)
    outcomes = shop.service_probability + shop.refusal_probability + shop.leave_probability
    assert outcomes == pytest.approx(1)
    larger = separate_crews(workload, crews + 1, crews + 1 + yard)
    assert larger.service_probability >= shop.service_probability - 1e-9


def test_an_overloaded_shop_with_no_limit_has_no_mean_wait():
    shop = separate_crews(Workload(5, 1), 4)
    assert (shop.mean_wait, shop.service_probability, shop.utilisation) == (math.inf, 0.8, 1)


def test_mutual_help_is_one_fast_crew():
    # M/M/1 at the rate 4μ: the stay is 1/(4μ − λ).
    assert mutual_help(Workload(3, 1), 4).mean_stay == pytest.approx(1)


def test_a_reserve_works_only_while_the_regular_crew_is_busy():
    # Two places at a load of 1 are occupied 0, 1 and 2 deep as 1 : 1 : 1/2.
    shop, reserve_busy = with_reserve_crews(Workload(1, 1), 1, 1, capacity=2)
    assert (reserve_busy, shop.utilisation, shop.refusal_probability) == pytest.approx(
        (0.2, 0.6, 0.2)
    )
