"""Which candidates to open: the fewest unrepaired cars first, then the least haul.

Each aim takes the same three steps, and stops once its gap is closed or its time is up:
1. the linear program, grown route by route, which gives a bound and a shortlist;
2. the integer program on that shortlist, which gives a good answer quickly;
3. the integer program on everything that the bound cannot rule out.
"""

import time
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least, require_positive, require_whole
from estimators.siting.assignment import PRECISION, assign, fewest_unrepaired, least_haul
from estimators.siting.pricing import Priced, nearby_routes, price_routes
from estimators.siting.problem import Plan, SitingProblem
from estimators.siting.program import Aim, Program, Scope, Solved

FIRST_AIM_TIME_SHARE = 0.75
# Beyond this HiGHS spends the whole time limit, and more, before its first bound.
MOST_INTEGER_ROUTES = 60_000


@dataclass(frozen=True, eq=False)
class Choice:
    """No choice of sites leaves fewer than `least_unrepaired` cars.

    `gap` is how far above that bound these sites can get, as a share of their cars or of one car
    if that is more. `haul_gap` is the same for the haul, among the plans that tie with this one.
    """

    plan: Plan
    least_unrepaired: float
    gap: float
    haul_gap: float
    first_aim_seconds: float


def choose_sites(
    problem: SitingProblem, count: int, *, gap: float = 0.01, seconds: float = 60.0
) -> Choice:
    """Opens `count` candidates beside the existing points. There is an answer even if time runs
    out, and its gaps say how good it is."""
    require_whole(1, number_to_open=count)
    require_at_least(0, gap=gap)
    require_positive(time_limit=seconds)
    candidates = int((~problem.exists).sum())
    if count > candidates:
        raise InvalidInputError(
            f"Cannot open {count} of {candidates} candidate sites. Open fewer, or add candidates."
        )
    started = time.monotonic()
    scope = Scope(problem.exists, np.ones_like(problem.exists), int(problem.exists.sum()) + count)

    nearness = problem.cars[:, None] / (1 + np.where(problem.reaches, problem.km, np.inf))
    first = _Search(Aim(problem), scope, gap, started + FIRST_AIM_TIME_SHARE * seconds)
    first.run(start=scope.best_by(nearness.sum(axis=0)))
    first_aim_seconds = time.monotonic() - started

    limit = problem.tied_with(first.best.value)
    second = _Search(Aim(problem, limit), scope, gap, started + seconds)
    second.run(start=first.is_open)
    plan = assign(problem, second.is_open, limit)
    return Choice(plan, first.bound, first.gap, second.gap, first_aim_seconds)


class _Search:
    """The best sites so far for one aim, and the bound under them."""

    best: Solved

    def __init__(self, aim: Aim, scope: Scope, wanted_gap: float, deadline: float) -> None:
        self._aim, self._scope, self._deadline = aim, scope, deadline
        self._wanted_gap = max(wanted_gap, PRECISION)
        self._tried: set[bytes] = set()
        self.bound = 0.0

    @property
    def is_open(self) -> Bools:
        return self.best.openness > 0.5

    @property
    def gap(self) -> float:
        return max(0.0, self.best.value - self.bound) / max(self.best.value, 1.0)

    def run(self, start: Bools) -> None:
        self._consider(start)
        relaxation = self._relax()
        if relaxation is None:
            return
        relaxed, priced, routes = relaxation
        self._consider(self._scope.best_by(relaxed.openness))

        # For the first aim the shortlist is cheap, so it is searched more closely than was asked.
        close_gap = self._wanted_gap / (1 if self._aim.is_haul else 20)
        if self.gap > close_gap:
            shortlist = Scope(
                forced=(relaxed.openness > 1 - PRECISION)
                & (self.is_open | (not self._aim.is_haul)),
                allowed=(relaxed.openness > PRECISION) | self.is_open,
                count=self._scope.count,
            )
            routes = routes | (self.best.flows > 0)
            self._branch(shortlist, routes, close_gap / 2, self._seconds_left / 2)

        remaining = priced.narrowed(self._scope, self.best.value)
        routes = self._aim.problem.reaches & remaining.allowed
        if self.gap > self._wanted_gap and routes.sum() <= MOST_INTEGER_ROUTES:
            bound = self._branch(remaining, routes, self._wanted_gap, self._seconds_left)
            self.bound = max(self.bound, min(bound, self.best.value))

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _relax(self) -> tuple[Solved, Priced, Bools] | None:
        """Adds the routes and candidates that prices ask for, until the bound meets the program."""
        scope = self._scope
        routes = nearby_routes(self._aim.problem, scope) | (self.best.flows > 0)
        allowed, kept, relaxation = scope.allowed, self.is_open, None
        while self._seconds_left > 0:
            program = Program(self._aim, Scope(scope.forced, allowed, scope.count), routes)
            relaxed = program.solve_linear("highs-ipm", self._seconds_left)
            if relaxed is None:
                break
            priced = price_routes(self._aim, scope, relaxed)
            self.bound = max(self.bound, priced.bound)
            relaxation = relaxed, priced, routes

            promising = Scope(scope.forced, scope.allowed, 2 * scope.count).best_by(priced.profits)
            kept = kept | promising | (relaxed.openness > PRECISION)
            wanted = priced.wanted_routes & kept
            is_tight = relaxed.value - self.bound <= self._wanted_gap / 10 * max(relaxed.value, 1.0)
            if is_tight or not (wanted & ~(routes & allowed)).any():
                break
            allowed, routes = kept, routes | wanted
        return relaxation

    def _branch(self, scope: Scope, routes: Bools, gap: float, seconds: float) -> float:
        if seconds <= 0:
            return 0.0
        openness, bound = Program(self._aim, scope, routes).solve_integer(gap, seconds)
        if openness is not None:
            self._consider(scope.best_by(openness))
        return bound

    def _consider(self, is_open: Bools) -> None:
        if is_open.tobytes() in self._tried:
            return
        problem, limit = self._aim.problem, self._aim.most_unrepaired
        solved = fewest_unrepaired(problem, is_open)
        is_first = not self._tried
        self._tried.add(is_open.tobytes())
        if limit is not None:
            if not is_first and solved.value > limit + PRECISION * max(limit, 1.0):
                return
            solved = least_haul(problem, is_open, solved, max(limit, solved.value))
        if is_first or solved.value < self.best.value:
            self.best = solved
