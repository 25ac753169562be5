"""The paper's repair shop, in which a busy crew clears requests at the rate μ + ν."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.queues.birth_death import stationary_law, transient_law
from estimators.queues.shop import require_room
from estimators.ranges import checked_amounts, require_at_least, require_positive

# The transient takes a dense matrix exponential, whose cost is cubic in the capacity.
MOST_TRANSIENT_PLACES = 3000


@dataclass(frozen=True)
class PaperQueue:
    """`crews` crews with room for `capacity` requests in all. Rates share one unit of time."""

    arrival_rate: float
    service_rate: float
    leave_rate: float
    crews: int
    capacity: int

    def __post_init__(self) -> None:
        require_positive(service_rate=self.service_rate)
        require_at_least(0, arrival_rate=self.arrival_rate, leave_rate=self.leave_rate)
        require_room(self.crews, self.capacity)

    def stationary(self) -> Floats:
        """Long-run probability of 0 to `capacity` requests: idle first, refusal last."""
        return stationary_law(*self._rates())

    def transient(self, times: ArrayLike) -> Floats:
        """The same at each time after the shop opens empty. Shape: (times, capacity + 1)."""
        times = np.atleast_1d(checked_amounts("time", times))
        if self.capacity > MOST_TRANSIENT_PLACES:
            raise InvalidInputError(
                f"The capacity is {self.capacity}, too large for the transient. "
                f"Give at most {MOST_TRANSIENT_PLACES}, or ask for the long run alone."
            )
        return transient_law(*self._rates(), times)

    def _rates(self) -> tuple[Floats, Floats]:
        busy = np.minimum(np.arange(1.0, self.capacity + 1), self.crews)
        return np.full_like(busy, self.arrival_rate), busy * (self.service_rate + self.leave_rate)
