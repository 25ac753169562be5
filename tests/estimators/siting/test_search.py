import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import optimize

from benchmarks.siting import busiest_sites, draw_problem, greedy_sites
from estimators.errors import InvalidInputError
from estimators.siting import RepairPoint, SitingProblem, assign, choose_sites, pricing
from estimators.siting.assignment import fewest_unrepaired, least_haul, rank_additions

NO_LIMIT = RepairPoint(math.inf, math.inf)


def small_problem(seed, points=None, existing=1):
    rng = np.random.default_rng(seed)
    places = 300 * rng.random((9, 2))
    km = np.linalg.norm(places[:, None] - places[:6], axis=-1)
    sizes = [RepairPoint(rng.integers(2, 9), rng.uniform(1, 6), rng.uniform(0.8, 1)) for _ in km.T]
    return SitingProblem(
        rng.gamma(2, 0.8, 9), km, points or sizes, np.arange(6) < existing, rng.uniform(90, 220)
    )


def every_choice(problem, count):
    for added in combinations(np.flatnonzero(~problem.exists), count):
        yield problem.exists | np.isin(np.arange(len(problem.points)), added)


def fewest_by_descent(problem, is_open):
    """Minimises the exact curves directly, with no tangents and no HiGHS."""
    station, point = np.nonzero(problem.reaches & is_open)
    served = np.unique(station)
    leaving = (station == served[:, None]).astype(float)
    points = [problem.points[number] for number in np.flatnonzero(is_open)]
    arriving = (point == np.flatnonzero(is_open)[:, None]).astype(float)

    def left_and_slope(flows):
        loads = (arriving @ flows).clip(0)[:, None] + [0, 1e-6]
        left = np.array([p.unrepaired(load).total for p, load in zip(points, loads, strict=True)])
        return left[:, 0].sum(), (left[:, 1] - left[:, 0]) / 1e-6 @ arriving

    result = optimize.minimize(
        left_and_slope,
        problem.cars[station] / np.bincount(station)[station],
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * len(station),
        constraints=optimize.LinearConstraint(leaving, problem.cars[served], problem.cars[served]),
    )
    return result.fun + problem.cars.sum() - problem.cars[served].sum()


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_cars_equal_exhaustive_search(seed, capfd):
    problem = small_problem(seed, existing=seed % 2)
    choice = choose_sites(problem, 2, gap=0)
    best = min(fewest_by_descent(problem, sites) for sites in every_choice(problem, 2))
    tangent_error = 0.005
    assert choice.least_unrepaired <= best + 1e-5
    assert best - 1e-4 <= choice.plan.unrepaired_cars <= problem.tied_with(best) + tangent_error
    assert max(choice.gap, choice.haul_gap) < 1e-4

    plan = choice.plan
    assert plan.is_open.sum() == problem.exists.sum() + 2
    assert not plan.flows[~(problem.reaches & plan.is_open)].any()
    assert plan.flows.sum(axis=1) + plan.stranded == pytest.approx(problem.cars)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", range(8))
def test_with_no_limits_it_covers_the_most_cars_and_then_hauls_least(seed):
    problem = replace(small_problem(seed, [NO_LIMIT] * 6), tie_cars=0, tie_share=0)

    def stranded_and_haul(is_open):
        km = problem.km[:, is_open].min(axis=1)
        near = km <= problem.safe_haul_km
        return problem.cars[~near].sum(), problem.cars[near] @ km[near]

    plan = choose_sites(problem, 3, gap=0).plan
    best = min(map(stranded_and_haul, every_choice(problem, 3)))
    assert (plan.unrepaired_cars, plan.car_km) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_growing_the_routes_from_a_few_loses_nothing(seed, monkeypatch):
    problem, _ = draw_problem(40, 7, safe_haul_km=150 + 60 * seed, load=2.5, seed=seed)
    fewest = [(sites, fewest_unrepaired(problem, sites)) for sites in every_choice(problem, 2)]
    least = min(solved.value for _, solved in fewest)
    limit = problem.tied_with(least)
    shortest = min(
        least_haul(problem, *pair, limit).value for pair in fewest if pair[1].value <= limit
    )

    monkeypatch.setattr(pricing, "FEW_ROUTES", 0)
    monkeypatch.setattr(pricing, "NEARBY_POINTS", 1)
    choice = choose_sites(problem, 2, gap=0)
    assert choice.least_unrepaired == pytest.approx(least, rel=1e-4)
    haul = choice.plan.car_km + problem.stranded_km * choice.plan.stranded.sum()
    assert haul == pytest.approx(shortest, rel=1e-4)


def test_a_swamped_point_passes_cars_to_its_neighbour_but_not_beyond_the_safe_haul():
    point = RepairPoint(math.inf, 5)
    problem = SitingProblem(
        np.array([10.0]), np.array([[0, 80, 101.0]]), [point] * 3, np.ones(3, bool), 100
    )
    plan = assign(problem, problem.exists)
    # By symmetry an even split is best; the tie keeps a little more at home.
    assert plan.unrepaired_cars == pytest.approx(2 * point.unrepaired(5).total + 0.01, abs=0.003)
    assert 4.5 < plan.flows[0, 1] < 5
    assert plan.flows[0, 2] == 0


def test_it_does_no_worse_than_the_rules_of_thumb_and_its_gains_add_up():
    problem, sites = draw_problem(120, 15, safe_haul_km=130, load=1.6, seed=1)
    choice, today = choose_sites(problem, 4), assign(problem, problem.exists)
    for rule in (greedy_sites(problem, 4), busiest_sites(problem, sites, 4)):
        assert choice.plan.unrepaired_cars <= assign(problem, rule).unrepaired_cars + 1e-6

    additions = rank_additions(problem, today, choice.plan)
    gain = today.unrepaired_cars - choice.plan.unrepaired_cars
    assert sum(addition.cars for addition in additions) == pytest.approx(gain)
    assert additions[0].cars == additions[0].cars_alone > additions[-1].cars_alone


def test_with_no_time_there_is_still_a_plan_and_the_gap_says_that_nothing_is_proved():
    choice = choose_sites(small_problem(0), 2, seconds=1e-9)
    assert (choice.plan.is_open.sum(), choice.least_unrepaired, choice.gap) == (3, 0, 1)


def test_where_nothing_is_in_reach_every_car_is_stranded():
    problem = replace(small_problem(0), km=np.full((9, 6), np.inf))
    assert choose_sites(problem, 1).plan.unrepaired_cars == pytest.approx(problem.cars.sum())


def test_more_sites_than_candidates_is_an_error():
    with pytest.raises(InvalidInputError, match="6 of 5"):
        choose_sites(small_problem(0), 6)
