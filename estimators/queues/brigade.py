"""The size of a reserve brigade that takes over the extra labour of hard jobs on a flow line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least, require_positive, require_whole


def excess_labour(labour_hours: ArrayLike, norm_hours: float) -> float:
    """The paper's W = n·Σ(qᵢ − q̄) over the n units that the line refused."""
    labour = np.atleast_1d(np.asarray(labour_hours, dtype=float))
    require_positive(labour_norm=norm_hours)
    if not labour.size or not np.all(np.isfinite(labour) & (labour >= norm_hours)):
        raise InvalidInputError(
            f"A refused unit needs at least the norm of {norm_hours:g} hours. "
            "List the labour of one or more refused units, and of no others."
        )
    return float(labour.size * (labour - norm_hours).sum())


@dataclass(frozen=True)
class ReserveBrigade:
    """A line of `positions`, each taking `position_hours`, that repairs `programme` units in the
    period for which a worker earns `wage`.

    The extra labour delays a unit once, or at every position as in the paper's equation 19.
    """

    wage: float
    programme: float
    idle_hour_cost: float
    positions: int
    position_hours: float
    excess_hours: float
    delay_at_every_position: bool = False

    def __post_init__(self) -> None:
        require_positive(wage=self.wage, programme=self.programme)
        require_whole(1, number_of_positions=self.positions)
        require_at_least(
            0,
            cost_of_an_idle_hour=self.idle_hour_cost,
            time_at_a_position=self.position_hours,
            excess_labour=self.excess_hours,
        )
        require_at_least(0, best_size_from_these_costs=self.continuous_optimum)

    def stay_hours(self, workers: ArrayLike) -> Floats:
        """m·R + W/δ, or (R + W/δ)·m."""
        return self.positions * self.position_hours + self._delaying_hours / np.asarray(
            workers, dtype=float
        )

    def unit_cost(self, workers: ArrayLike) -> Floats:
        """θ(δ): the brigade's wages and the unit's idle time, per repaired unit."""
        wages = self.wage * np.asarray(workers, dtype=float) / self.programme
        return wages + self.idle_hour_cost * self.stay_hours(workers)

    @property
    def continuous_optimum(self) -> float:
        """The cheapest number of workers, were fractions of one possible."""
        return math.sqrt(self.idle_hour_cost * self._delaying_hours * self.programme / self.wage)

    @property
    def best_workers(self) -> int:
        """The cheapest whole brigade. θ is convex, so it is next to the continuous optimum."""
        below = max(1, math.floor(self.continuous_optimum))
        return below + int(np.argmin(self.unit_cost([below, below + 1])))

    @property
    def _delaying_hours(self) -> float:
        return self.excess_hours * (self.positions if self.delay_at_every_position else 1)
