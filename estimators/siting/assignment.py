"""The best way to share the stations' cars among points that are already chosen.

These are linear programs solved to the end, with no clock: the same problem gives the same plan.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools
from estimators.siting.pricing import nearby_routes, price_routes
from estimators.siting.problem import Plan, SitingProblem
from estimators.siting.program import Aim, Program, Scope, Solved

PRECISION = 1e-6
HAUL_PRECISION = 1e-4


@dataclass(frozen=True)
class Addition:
    """What a new point saves: alone on today's network, and after those listed before it."""

    point: int
    cars_alone: float
    car_km_alone: float
    cars: float
    car_km: float


def assign(problem: SitingProblem, is_open: Bools, most_unrepaired: float = np.inf) -> Plan:
    """The plan with the least haul among those that tie for the fewest unrepaired cars."""
    if not (problem.reaches & is_open).any():
        return problem.send_to_nearest(is_open)
    fewest = fewest_unrepaired(problem, is_open)
    limit = max(fewest.value, min(most_unrepaired, problem.tied_with(fewest.value)))
    return problem.evaluate(is_open, least_haul(problem, is_open, fewest, limit).flows)


def rank_additions(problem: SitingProblem, today: Plan, chosen: Plan) -> list[Addition]:
    """The new points, the best alone first. Their savings in turn add up to the whole gain."""
    numbers = np.arange(len(problem.points))
    added = numbers[chosen.is_open & ~today.is_open].tolist()
    alone = {
        point: chosen if len(added) == 1 else assign(problem, today.is_open | (numbers == point))
        for point in added
    }
    tied = problem.tied_with(min((plan.unrepaired_cars for plan in alone.values()), default=0.0))
    added.sort(key=lambda point: (max(tied, alone[point].unrepaired_cars), alone[point].car_km))

    additions, before = [], today
    for point in added:
        if point == added[-1]:
            after = chosen
        elif point == added[0]:
            after = alone[point]
        else:
            after = assign(problem, before.is_open | (numbers == point))
        additions.append(Addition(point, *_savings(today, alone[point]), *_savings(before, after)))
        before = after
    return additions


def fewest_unrepaired(problem: SitingProblem, is_open: Bools) -> Solved:
    scope = Scope.exactly(is_open)
    return _solve_over_all_routes(Aim(problem), scope, nearby_routes(problem, scope))


def least_haul(problem: SitingProblem, is_open: Bools, fewest: Solved, limit: float) -> Solved:
    """`fewest` must be within the `limit` on unrepaired cars: its routes make a feasible start."""
    scope = Scope.exactly(is_open)
    aim = Aim(problem, limit + PRECISION * max(limit, 1.0))
    return _solve_over_all_routes(aim, scope, nearby_routes(problem, scope) | (fewest.flows > 0))


def _solve_over_all_routes(aim: Aim, scope: Scope, routes: Bools) -> Solved:
    precision = HAUL_PRECISION if aim.is_haul else PRECISION
    while True:
        program = Program(aim, scope, routes)
        # The interior-point method is the faster for the haul, and the simplex method the surer.
        solved = program.solve_linear("highs-ipm") if aim.is_haul else None
        solved = solved or program.solve_linear("highs-ds")
        if solved is None:
            raise ArithmeticError("HiGHS failed on an assignment that is known to be feasible.")
        priced = price_routes(aim, scope, solved)
        is_proven = solved.value - priced.bound <= precision * max(solved.value, 1.0)
        if is_proven or not (priced.wanted_routes & ~routes).any():
            return solved
        routes = routes | priced.wanted_routes


def _savings(before: Plan, after: Plan) -> tuple[float, float]:
    return before.unrepaired_cars - after.unrepaired_cars, before.car_km - after.car_km
