"""What a siting question is made of, and what an answer to it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.siting.unrepaired import RepairPoint, Unrepaired


@dataclass(frozen=True, eq=False)
class Plan:
    """Where the peak day's cars go when the points marked `is_open` are open.

    `flows` has shape (stations, points). `stranded` is by station, `unrepaired` by point.
    """

    is_open: Bools
    flows: Floats
    stranded: Floats
    unrepaired: Unrepaired
    car_km: float

    @property
    def unrepaired_cars(self) -> float:
        """All cars left unrepaired, with those that reach no point."""
        return float(self.unrepaired.total.sum() + self.stranded.sum())


@dataclass(frozen=True, eq=False)
class SitingProblem:
    """`cars` are expected at each station on the peak day; `km` has shape (stations, points).

    The points not marked `exists` are the candidates. Plans that differ by no more than
    `tie_cars`, or by `tie_share` of the cars left unrepaired, count as equal, and the haul decides.
    """

    cars: Floats
    km: Floats
    points: Sequence[RepairPoint]
    exists: Bools
    safe_haul_km: float = np.inf
    tie_cars: float = 0.01
    tie_share: float = 0.001

    def __post_init__(self) -> None:
        if self.km.shape != (len(self.cars), len(self.points)) or (
            self.exists.shape != (len(self.points),)
        ):
            raise InvalidInputError(
                "The shapes disagree. Give distances with a row for each station and a column for "
                "each point, and say of each point whether it exists."
            )
        if not (np.all(np.isfinite(self.cars) & (self.cars >= 0)) and np.all(self.km >= 0)):
            raise InvalidInputError(
                "Cars and distances must be 0 or more. Give an infinite distance for no route."
            )
        if not (self.safe_haul_km >= 0 and self.tie_cars >= 0 and self.tie_share >= 0):
            raise InvalidInputError("The safe haul or a tie is negative. Give 0 or more.")

    @cached_property
    def reaches(self) -> Bools:
        """Which station can safely send a car to which point."""
        return np.isfinite(self.km) & (self.km <= self.safe_haul_km)

    @cached_property
    def stranded_km(self) -> float:
        """The haul charged for a stranded car: more than any route, so stranding never pays."""
        return float(self.km[self.reaches].max(initial=0.0)) + 1

    @cached_property
    def tangents(self) -> tuple[Ints, Floats, Floats]:
        """The point, slope and intercept of every line under the points' expected losses."""
        slopes, intercepts = zip(*(point.tangents for point in self.points), strict=True)
        owners = np.repeat(np.arange(len(self.points)), [len(lines) for lines in slopes])
        return owners, np.concatenate(slopes), np.concatenate(intercepts)

    def tied_with(self, unrepaired_cars: float) -> float:
        """The most unrepaired cars that count as equal to these."""
        return unrepaired_cars + max(self.tie_cars, self.tie_share * unrepaired_cars)

    def evaluate(self, is_open: Bools, flows: Floats) -> Plan:
        """The exact expected outcome of sending cars so."""
        outcomes = [
            point.unrepaired(load)
            for point, load in zip(self.points, flows.sum(axis=0), strict=True)
        ]
        return Plan(
            is_open=is_open,
            flows=flows,
            stranded=np.where(self.reaches[:, is_open].any(axis=1), 0.0, self.cars),
            unrepaired=Unrepaired(
                yard_full=np.array([outcome.yard_full for outcome in outcomes]),
                no_part=np.array([outcome.no_part for outcome in outcomes]),
                no_crew=np.array([outcome.no_crew for outcome in outcomes]),
            ),
            car_km=float((flows * np.where(self.reaches, self.km, 0.0)).sum()),
        )

    def send_to_nearest(self, is_open: Bools) -> Plan:
        """The outcome if no point passes any car on."""
        usable = self.reaches & is_open
        served = np.flatnonzero(usable.any(axis=1))
        flows = np.zeros(self.km.shape)
        if served.size:
            nearest = np.where(usable, self.km, np.inf)[served].argmin(axis=1)
            flows[served, nearest] = self.cars[served]
        return self.evaluate(is_open, flows)
