"""The usual repair shop, which a request leaves unserved only while it waits.

The model is one birth-and-death chain. It is exact for exponential service, whether requests come
singly or in groups of geometric size, and approximate for other service times.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.queues.birth_death import periodic_law, stationary_law
from estimators.ranges import require_at_least, require_positive, require_whole

MOST_PLACES = 2**21
NEGLIGIBLE = 1e-14
_NEGLIGIBLE_IN_A_CYCLE, _MOST_PLACES_IN_A_CYCLE = 1e-7, 2**16


@dataclass(frozen=True)
class Workload:
    """What a shop is asked to do. Rates share one unit of time.

    `leave_rate` is 1 ÷ the mean patience of a waiting request. `service_variation` is the standard
    deviation of the service time over its mean. `dispersion` is the variance of the number of
    arrivals in a period over its mean. Both are 1 in the classical model.

    `season` holds the arrival rate over its mean in equal parts of a `cycle` that repeats. A
    backlog then carries over from part to part, and the performance is the mean over the cycle.
    """

    arrival_rate: float
    service_rate: float
    leave_rate: float = 0.0
    service_variation: float = 1.0
    dispersion: float = 1.0
    season: tuple[float, ...] = ()
    cycle: float = 365.25

    def __post_init__(self) -> None:
        require_positive(arrival_rate=self.arrival_rate, service_rate=self.service_rate)
        require_at_least(0, leave_rate=self.leave_rate, service_variation=self.service_variation)
        require_at_least(1, dispersion=self.dispersion)
        require_positive(cycle=self.cycle, least_season_factor=min(self.season, default=1.0))

    @property
    def offered_load(self) -> float:
        """The crews that would be busy on average if every request were served."""
        return self.arrival_rate / self.service_rate

    @property
    def mean_group(self) -> float:
        """The mean size of the geometric groups that give this dispersion."""
        return (self.dispersion + 1) / 2


@dataclass(frozen=True)
class Performance:
    """A shop in the long run. Times are means over the requests that were let in.

    Where the queue grows without end, it and the times are infinite.
    """

    idle_probability: float
    refusal_probability: float
    leave_probability: float
    service_probability: float
    mean_queue: float
    mean_wait: float
    mean_stay: float
    utilisation: float


def separate_crews(workload: Workload, crews: int, capacity: int | None = None) -> Performance:
    """Each crew takes one request at a time. A `capacity` of None is unlimited room."""
    require_room(crews, capacity)
    law = _occupancy(workload, crews, capacity)
    if law is None:
        served = min(1.0, crews / workload.offered_load)
        return Performance(0.0, 0.0, 0.0, served, math.inf, math.inf, math.inf, 1.0)

    present = np.arange(len(law))
    mean_busy = float((law * np.minimum(present, crews)).sum())
    mean_queue = float((law * np.maximum(present - crews, 0)).sum())
    served_rate = mean_busy * workload.service_rate
    left_rate = mean_queue * workload.leave_rate
    # Besides those that find the shop full, the tail of a group that fills it is refused.
    emptying_rate = _departure_rates(workload, crews, len(law) - 1)[-1]
    refused = law[-1] * (1 + (workload.mean_group - 1) * emptying_rate / workload.arrival_rate)
    if workload.season:
        refused = max(1 - (served_rate + left_rate) / workload.arrival_rate, 0.0)
    return Performance(
        idle_probability=float(law[0]),
        refusal_probability=0.0 if capacity is None else float(refused),
        leave_probability=left_rate / workload.arrival_rate,
        service_probability=min(1.0, served_rate / workload.arrival_rate),
        mean_queue=mean_queue,
        mean_wait=mean_queue / (served_rate + left_rate),
        mean_stay=(mean_queue + mean_busy) / (served_rate + left_rate),
        utilisation=min(1.0, mean_busy / crews),
    )


def mutual_help(workload: Workload, crews: int, capacity: int | None = None) -> Performance:
    """All free crews join a job, so the shop works as one crew that is `crews` times as fast."""
    require_room(crews, capacity)
    together = replace(workload, service_rate=crews * workload.service_rate)
    return separate_crews(together, 1, capacity)


def with_reserve_crews(
    workload: Workload, crews: int, reserve: int, capacity: int | None = None
) -> tuple[Performance, float]:
    """A reserve steps in while every regular crew is busy, and hands back as soon as one is free.

    Returns the performance, with the utilisation of the regular crews, and the mean number of
    reserve crews at work.
    """
    require_room(crews, capacity)
    require_whole(0, number_of_reserve_crews=reserve)
    all_crews = crews + reserve if capacity is None else min(crews + reserve, capacity)
    performance = separate_crews(workload, all_crews, capacity)
    law = _occupancy(workload, all_crews, capacity)
    if law is None:
        return performance, float(reserve)
    reserve_busy = float((law * np.clip(np.arange(len(law)) - crews, 0, reserve)).sum())
    regular_busy = performance.utilisation * all_crews - reserve_busy
    return replace(performance, utilisation=min(1.0, regular_busy / crews)), reserve_busy


def require_room(crews: int, capacity: int | None) -> None:
    require_whole(1, number_of_crews=crews)
    if max(crews, capacity or 0) > MOST_PLACES:
        raise InvalidInputError(f"The shop is too large. Give at most {MOST_PLACES:,} places.")
    if capacity is None:
        return
    require_whole(1, capacity=capacity)
    if capacity < crews:
        raise InvalidInputError(
            f"The capacity is {capacity}, less than the {crews} crews. "
            f"It counts the requests being served too: give at least {crews}."
        )


def _occupancy(workload: Workload, crews: int, capacity: int | None) -> Floats | None:
    """The law of the number present, or None where an unlimited queue never settles."""
    shake = _shaking_rate(workload, crews, math.inf if capacity is None else capacity - crews)
    if workload.season:
        return _seasonal_occupancy(workload, crews, capacity, shake)
    if capacity is not None:
        return stationary_law(*_rates(workload, crews, capacity, shake))
    if workload.leave_rate == 0 and workload.offered_load >= crews:
        return None
    waiting_places = 256
    while waiting_places <= MOST_PLACES:
        law = stationary_law(*_rates(workload, crews, crews + waiting_places, shake))
        if law[-1] < NEGLIGIBLE:
            return law
        waiting_places *= 4
    return None


def _seasonal_occupancy(
    workload: Workload, crews: int, capacity: int | None, shake: float
) -> Floats | None:
    if capacity is None and workload.leave_rate == 0 and workload.offered_load >= crews:
        return None
    factors, step = np.array(workload.season), workload.cycle / len(workload.season)
    swing = (factors / factors.mean() - 1) * workload.arrival_rate
    excess = workload.arrival_rate + swing - crews * workload.service_rate
    backlog = 0.0 if workload.leave_rate else np.maximum(excess, 0.0).sum() * step
    waiting_places = 128 + 2 * round(min(backlog, _MOST_PLACES_IN_A_CYCLE / 4))
    while waiting_places <= _MOST_PLACES_IN_A_CYCLE:
        room = min(crews + waiting_places, capacity or MOST_PLACES)
        births, deaths = _rates(workload, crews, room, shake)
        # Where service is even, the shaking rate is negative and may outweigh a lull's arrivals.
        law = periodic_law((births + swing[:, None] / workload.mean_group).clip(0), deaths, step)
        if room == capacity or law[-1] < _NEGLIGIBLE_IN_A_CYCLE:
            return law
        waiting_places *= 4
    return None


def _departure_rates(workload: Workload, crews: int, capacity: int) -> Floats:
    present: Floats = np.arange(capacity + 1.0)
    busy: Floats = np.minimum(present, crews)
    return busy * workload.service_rate + (present - busy) * workload.leave_rate


def _rates(workload: Workload, crews: int, capacity: int, shake: float) -> tuple[Floats, Floats]:
    departures = _departure_rates(workload, crews, capacity)
    # Geometric groups cross each level as often as single arrivals would at this rate.
    arrivals = (
        workload.arrival_rate + (workload.mean_group - 1) * departures
    ) / workload.mean_group
    # Uneven service shakes the queue without moving it, so the same rate is added up and down.
    shaking = np.zeros(capacity + 1)
    shaking[crews:capacity] = shake
    return (arrivals + shaking)[:-1], (departures + shaking)[1:]


def _shaking_rate(workload: Workload, crews: int, waiting_places: float) -> float:
    """The added rate that stretches the wait by a factor between its light and heavy limits.

    With v the service variation, the factor is about (crews + v²)/(crews + 1) in a quiet shop and
    (1 + v²)/2 in a crowded one. For one crew both are the Pollaczek-Khinchine factor. A queue that
    room or patience keeps short feels less of it. Both blends were chosen against simulation.
    """
    variance = workload.service_variation**2
    utilisation = min(1.0, workload.offered_load / crews)
    crowding = math.pow(utilisation, math.sqrt(crews))
    stretch = (variance - 1) * ((1 - crowding) / (crews + 1) + crowding / 2)
    impatience = math.sqrt(workload.leave_rate / (crews * workload.service_rate))
    felt = 1 / (1 + variance * (impatience + 1 / max(1, waiting_places)))
    throughput = utilisation * crews * workload.service_rate
    return stretch * felt * throughput / workload.mean_group
