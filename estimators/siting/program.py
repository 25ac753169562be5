"""The siting problem as a linear or integer program for HiGHS.

The variables are the cars on each allowed route from a station to a point, the cars stranded at
each station, and for each point whether it is open, its load and the cars that it leaves.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.siting.problem import SitingProblem

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
Method = Literal["highs-ipm", "highs-ds"]


@dataclass(frozen=True, eq=False)
class Aim:
    """The fewest unrepaired cars or, given `most_unrepaired`, the least haul within that limit."""

    problem: SitingProblem
    most_unrepaired: float | None = None

    @property
    def is_haul(self) -> bool:
        return self.most_unrepaired is not None

    @cached_property
    def route_costs(self) -> Floats:
        """What a car costs on each route, infinite beyond the safe haul."""
        return np.where(self.problem.reaches, self.problem.km if self.is_haul else 0.0, np.inf)


@dataclass(frozen=True, eq=False)
class Scope:
    """`count` points are open in all: those `forced`, and others among those `allowed`."""

    forced: Bools
    allowed: Bools
    count: int

    @classmethod
    def exactly(cls, is_open: Bools) -> "Scope":
        return cls(is_open, is_open, int(is_open.sum()))

    @property
    def undecided(self) -> Bools:
        return self.allowed & ~self.forced

    def best_by(self, merit: Floats) -> Bools:
        """The forced points, made up to the count with the undecided ones of most merit."""
        undecided = np.flatnonzero(self.undecided)
        ranked = undecided[np.argsort(-merit[undecided], kind="stable")]
        is_open = self.forced.copy()
        is_open[ranked[: self.count - self.forced.sum()]] = True
        return is_open


@dataclass(frozen=True, eq=False)
class Solved:
    """`prices` is what one more car at each station would add to the aim, and `loss_price` what
    one more unrepaired car is worth."""

    value: float
    flows: Floats
    openness: Floats
    prices: Floats
    loss_price: float


class Program:
    """One aim over a scope of points, using only the given routes."""

    def __init__(self, aim: Aim, scope: Scope, routes: Bools) -> None:
        self._aim, self._scope, self._problem = aim, scope, aim.problem
        self._station, self._point = np.nonzero(routes & scope.allowed)
        stations, points = routes.shape
        sizes = [len(self._station), stations, points, points, points]
        self._width = sum(sizes)
        self._flow, self._stranded, self._open, self._load, self._left = np.split(
            np.arange(self._width), np.cumsum(sizes[:-1])
        )

    def solve_linear(self, method: Method, seconds: float = np.inf) -> Solved | None:
        """With points that may be partly open. None if it is infeasible or time runs out."""
        (equal, targets), (within, limits) = self._equalities(), self._inequalities()
        result = scipy.optimize.linprog(
            self._costs(),
            A_ub=within,
            b_ub=limits,
            A_eq=equal,
            b_eq=targets,
            bounds=np.column_stack(self._bounds()),
            method=method,
            options={"time_limit": max(seconds, 0.0)},
        )
        if not result.success:
            return None
        loss_price = max(0.0, -result.ineqlin.marginals[-1]) if self._aim.is_haul else 1.0
        return self._read(result, result.eqlin.marginals[: len(self._stranded)], loss_price)

    def solve_integer(self, gap: float, seconds: float) -> tuple[Floats | None, float]:
        """The best openness found, if any, and a lower bound on this program's value."""
        (equal, targets), (within, limits) = self._equalities(), self._inequalities()
        with _silenced_standard_output():
            result = scipy.optimize.milp(
                self._costs(),
                integrality=np.isin(np.arange(self._width), self._open),
                bounds=self._bounds(),
                constraints=[(equal, targets, targets), (within, -np.inf, limits)],
                options={"mip_rel_gap": gap, "time_limit": max(seconds, 0.0)},
            )
        if result.x is None:
            return None, 0.0
        return result.x[self._open], float(result.mip_dual_bound or 0.0)

    def _costs(self) -> Floats:
        costs = np.zeros(self._width)
        if self._aim.is_haul:
            costs[self._flow] = self._problem.km[self._station, self._point]
            costs[self._stranded] = self._problem.stranded_km
        else:
            costs[self._stranded] = costs[self._left] = 1.0
        return costs

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(self._width), np.full(self._width, np.inf)
        lower[self._open], upper[self._open] = self._scope.forced, self._scope.allowed
        upper[self._stranded[self._problem.reaches[:, self._scope.forced].any(axis=1)]] = 0.0
        return lower, upper

    def _equalities(self) -> tuple[Any, Floats]:
        stations, points = np.arange(len(self._stranded)), np.arange(len(self._open))
        every_car_goes = self._rows(
            len(stations), (self._station, self._flow, 1), (stations, self._stranded, 1)
        )
        loads_add_up = self._rows(
            len(points), (self._point, self._flow, 1), (points, self._load, -1)
        )
        points_open = self._rows(1, (0, self._open, 1))
        return (
            scipy.sparse.vstack([every_car_goes, loads_add_up, points_open], format="csr"),
            np.concatenate([self._problem.cars, np.zeros(len(points)), [self._scope.count]]),
        )

    def _inequalities(self) -> tuple[Any, Floats]:
        point, slopes, intercepts = self._problem.tangents
        allowed = self._scope.allowed[point]
        point, slopes, intercepts = point[allowed], slopes[allowed], intercepts[allowed]
        row = np.arange(len(point))
        # A half-open point has half the capacity, which keeps the linear bound tight.
        left_is_above_tangents = self._rows(
            len(row),
            (row, self._load[point], slopes),
            (row, self._open[point], intercepts),
            (row, self._left[point], -1),
        )
        route = np.flatnonzero(~self._scope.forced[self._point])
        row = np.arange(len(route))
        routes_need_an_open_point = self._rows(
            len(row),
            (row, self._flow[route], 1),
            (row, self._open[self._point[route]], -self._problem.cars[self._station[route]]),
        )
        blocks = [left_is_above_tangents, routes_need_an_open_point]
        limits = np.zeros(len(point) + len(route))
        if self._aim.most_unrepaired is not None:
            blocks.append(self._rows(1, (0, self._left, 1), (0, self._stranded, 1)))
            limits = np.append(limits, self._aim.most_unrepaired)
        return scipy.sparse.vstack(blocks, format="csr"), limits

    def _rows(self, height: int, *entries: Entries) -> Any:
        """Constraint rows from (row, variable, coefficient) arrays that broadcast."""
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        rows, columns, values = map(np.concatenate, parts)
        return scipy.sparse.csr_array((values, (rows, columns)), (height, self._width), float)

    def _read(self, result: Any, prices: Floats, loss_price: float) -> Solved:
        flows = np.zeros(self._problem.km.shape)
        cars = result.x[self._flow]
        is_rounding = cars < 1e-9 * self._problem.cars[self._station]
        flows[self._station, self._point] = np.where(is_rounding, 0.0, cars)
        return Solved(float(result.fun), flows, result.x[self._open], prices, loss_price)


@contextmanager
def _silenced_standard_output() -> Iterator[None]:
    """HiGHS's integer solver has a debugging print that no option turns off."""
    sys.stdout.flush()
    standard_output, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(standard_output, 1)
        os.close(standard_output)
        os.close(nowhere)
