"""A lower bound over all routes, from the prices of a program that held only some of them.

Once each station pays a price for every car taken off it, the points no longer depend on one
another: each takes the cars that pay best, and the most profitable candidates open. Whatever the
prices, the total is a lower bound (Lagrange's), and the routes taken are those worth adding.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools, Floats
from estimators.siting.problem import SitingProblem
from estimators.siting.program import Aim, Scope, Solved

FEW_ROUTES = 3000
NEARBY_POINTS = 3


@dataclass(frozen=True, eq=False)
class Priced:
    bound: float
    profits: Floats
    wanted_routes: Bools

    def narrowed(self, scope: Scope, value: float) -> Scope:
        """Rules out each opening or closing that by itself would lift the bound above `value`."""
        chosen = scope.best_by(self.profits) & scope.undecided
        others = scope.undecided & ~chosen
        room = value - self.bound + 1e-6 * max(value, 1.0)
        needed = chosen & (self.profits - self.profits[others].max(initial=0.0) > room)
        hopeless = others & (self.profits[chosen].min(initial=np.inf) - self.profits > room)
        return Scope(scope.forced | needed, scope.allowed & ~hopeless, scope.count)


def price_routes(aim: Aim, scope: Scope, solved: Solved) -> Priced:
    problem = aim.problem
    margins = solved.prices[:, None] - aim.route_costs
    profits = np.zeros(len(problem.points))
    wanted = np.zeros(margins.shape, dtype=bool)
    for number in np.flatnonzero(scope.allowed).tolist():
        paying = np.flatnonzero(margins[:, number] > 0)
        paying = paying[np.lexsort((problem.km[paying, number], -margins[paying, number].round(9)))]
        loads = np.concatenate([[0.0], np.cumsum(problem.cars[paying])])
        incomes = np.concatenate([[0.0], np.cumsum(problem.cars[paying] * margins[paying, number])])
        slopes, intercepts = problem.points[number].tangents
        # Income and loss are both piecewise linear, so the best load is at a corner of one.
        corners = np.concatenate([loads, np.clip(_crossings(slopes, intercepts), 0, loads[-1])])
        losses = (corners[:, None] * slopes + intercepts).max(axis=1)
        gains = np.interp(corners, loads, incomes) - solved.loss_price * losses
        profits[number] = gains.max()
        wanted[paying[loads[:-1] < corners[gains.argmax()]], number] = True

    stranding_cost = solved.loss_price + (problem.stranded_km if aim.is_haul else 0.0)
    may_strand = ~problem.reaches[:, scope.forced].any(axis=1)
    paid = np.where(may_strand, np.minimum(solved.prices, stranding_cost), solved.prices)
    bound = (paid * problem.cars).sum() - profits[scope.best_by(profits)].sum()
    return Priced(float(bound - solved.loss_price * (aim.most_unrepaired or 0.0)), profits, wanted)


def _crossings(slopes: Floats, intercepts: Floats) -> Floats:
    rise = np.diff(slopes)
    crossings: Floats = -np.diff(intercepts)[rise > 0] / rise[rise > 0]
    return crossings


def nearby_routes(problem: SitingProblem, scope: Scope) -> Bools:
    """The routes to start from: all if they are few, else each station's shortest."""
    routes = problem.reaches & scope.allowed
    if routes.sum() <= FEW_ROUTES:
        return routes
    nearby = np.zeros(routes.shape, dtype=bool)
    for kind in (scope.forced, scope.undecided):
        shortest = np.argsort(np.where(routes & kind, problem.km, np.inf), axis=1, kind="stable")
        np.put_along_axis(nearby, shortest[:, :NEARBY_POINTS], True, axis=1)
    return nearby & routes
