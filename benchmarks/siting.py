"""Siting on a large network, beside two rules of thumb: `python -m benchmarks.siting`.

The greedy rule adds the best single point, again and again. The other opens the candidates at the
busiest stations. Each is given the best assignment of cars for its sites.
"""

import argparse
import heapq
import time

import numpy as np
from scipy.spatial import Delaunay

from estimators.arrays import Bools, Ints
from estimators.siting import RepairPoint, SitingProblem, assign, choose_sites
from estimators.siting.assignment import fewest_unrepaired
from estimators.siting.distances import track_distances
from wagonlife.cli.output import print_table, say

KM_PER_STATION = 45
CARS_PER_CREW = 3


def draw_problem(
    stations: int, candidates: int, safe_haul_km: float, load: float, seed: int
) -> tuple[SitingProblem, Ints]:
    """A planar network with a few busy regions, and the station of each point.

    Today's points number a fifth of the candidates, and the peak day brings `load` times the cars
    that they can repair.
    """
    rng = np.random.default_rng(seed)
    places = rng.random((stations, 2)) * KM_PER_STATION * np.sqrt(stations) * [1.3, 1 / 1.3]
    triangles = Delaunay(places).simplices
    sides = np.concatenate([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])
    sides = np.unique(np.sort(sides, axis=1), axis=0)
    links = sides[rng.random(len(sides)) < 0.6]
    km = 1.15 * np.linalg.norm(places[links[:, 0]] - places[links[:, 1]], axis=1)

    hubs = places[rng.choice(stations, 12)]
    nearness = np.exp(-((places[:, None] - hubs) ** 2).sum(axis=-1) / (2 * 200**2)).sum(axis=1)
    traffic = rng.lognormal(0, 1, stations) * (0.3 + nearness)
    existing = max(1, candidates // 5)
    appeal = np.sqrt(traffic)
    sites = rng.choice(stations, existing + candidates, replace=False, p=appeal / appeal.sum())
    repairs = CARS_PER_CREW * np.concatenate([rng.integers(3, 9, existing), np.full(candidates, 5)])
    sizes = {cars: RepairPoint(round(1.3 * cars), cars, 0.97) for cars in set(repairs.tolist())}
    problem = SitingProblem(
        cars=load * repairs[:existing].sum() * traffic / traffic.sum(),
        km=track_distances(stations, links, km, sites),
        points=[sizes[cars] for cars in repairs],
        exists=np.arange(len(sites)) < existing,
        safe_haul_km=safe_haul_km,
    )
    return problem, sites


def greedy_sites(problem: SitingProblem, count: int) -> Bools:
    """A point never gains more for others opening, so only the leading gain needs refreshing."""
    is_open, numbers = problem.exists.copy(), np.arange(len(problem.points))
    left = fewest_unrepaired(problem, is_open).value
    gains = [(-np.inf, point, -1) for point in numbers[~is_open]]
    for step in range(count):
        while gains[0][2] != step:
            point = gains[0][1]
            loss = fewest_unrepaired(problem, is_open | (numbers == point)).value - left
            heapq.heapreplace(gains, (round(loss, 4), point, step))
        loss, point, _ = heapq.heappop(gains)
        is_open[point], left = True, left + loss
    return is_open


def busiest_sites(problem: SitingProblem, sites: Ints, count: int) -> Bools:
    traffic = np.where(problem.exists, -1.0, problem.cars[sites])
    return problem.exists | np.isin(np.arange(len(sites)), np.argsort(-traffic)[:count])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=2000)
    parser.add_argument("--candidates", type=int, default=200)
    parser.add_argument("--open", type=int, default=20)
    parser.add_argument("--safe-haul-km", type=float, default=300)
    parser.add_argument("--load", type=float, default=1.4)
    parser.add_argument("--time-limit", type=float, default=55)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-greedy", action="store_true", help="It is slow on long hauls.")
    given = parser.parse_args()
    problem, sites = draw_problem(
        given.stations, given.candidates, given.safe_haul_km, given.load, given.seed
    )

    started = time.monotonic()
    choice = choose_sites(problem, given.open, seconds=given.time_limit)
    seconds = time.monotonic() - started
    rules = {"busiest stations": busiest_sites(problem, sites, given.open), "today": problem.exists}
    if not given.no_greedy:
        rules = {"greedy": greedy_sites(problem, given.open)} | rules
    plans = {"wagonlife": choice.plan} | {name: assign(problem, s) for name, s in rules.items()}
    print_table(
        [
            {
                "sites": name,
                "cars unrepaired": round(plan.unrepaired_cars, 2),
                "÷ wagonlife": round(plan.unrepaired_cars / choice.plan.unrepaired_cars, 4),
                "÷ lower bound": round(plan.unrepaired_cars / choice.least_unrepaired, 4),
                "car-km": round(plan.car_km),
            }
            for name, plan in plans.items()
        ],
        f"{given.stations:,} stations, {given.open} of {given.candidates} candidates",
    )
    say(f"Cars: gap {choice.gap:.2%} after {choice.first_aim_seconds:.1f} s (target: 1% in 60 s).")
    say(f"Haul: gap {choice.haul_gap:.2%} after {seconds:.1f} s in all.")


if __name__ == "__main__":
    main()
