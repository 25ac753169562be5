"""Failures and repairs, simulated one outage a round for all the cars of a batch at once.

A component stays at risk while its car waits, is repaired or is stored. One that fails during an
outage gets an uncoupling record of its own, and the repair already under way answers it. Dropping
or putting off such a failure would bias every fit.
"""

from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from wagonlife.demo import parameters as given
from wagonlife.demo.calendar import CUTOFF, Floats, Integers
from wagonlife.demo.lives import RENEWED, Lives
from wagonlife.demo.network import Network
from wagonlife.demo.parameters import COMPONENTS, REPAIRS
from wagonlife.demo.register import Cars

_LIGHT_SHARE = np.array([component.light_share for component in COMPONENTS])
_WAIT_DAYS = np.array([repair.wait_days for repair in REPAIRS])
_WORK_DAYS = np.array([repair.work_days for repair in REPAIRS])
_EARLIEST_CALL_DAYS = 10


@dataclass(frozen=True)
class Outages:
    """In order of car and time. The last of a car may start or end after the cut-off."""

    car: Integers
    began: Floats
    started: Floats
    released: Floats
    kind: Integers
    station: Integers


@dataclass(frozen=True)
class Failures:
    """In order of car and time, up to the cut-off."""

    car: Integers
    at: Floats
    component: Integers
    station: Integers


@dataclass(frozen=True)
class Service:
    """What befell a batch of cars. `retired` and `next_planned` have one element for each."""

    outages: Outages
    failures: Failures
    retired: Floats
    next_planned: Floats


def simulate_service(
    rng: np.random.Generator, cars: Cars, network: Network, *, textbook: bool
) -> Service:
    interval = cars.planned_interval
    planned_so_far = cars.earlier_planned_repairs
    next_planned = cars.last_renewed + interval
    retired = cars.retires.copy()
    free_from = cars.watched_from.copy()
    lives = Lives(rng, cars, textbook=textbook)
    fails_at = lives.fails_at
    called_at = _call_for_planned_repair(rng, next_planned, free_from)

    outages, failures = [], []
    car = np.arange(len(free_from))
    while car.size:
        planned_kind = _planned_kind((planned_so_far[car] + 1) * interval[car])
        began, kind = _next_outage(rng, fails_at[car], called_at[car], planned_kind, free_from[car])
        watched = began < np.minimum(retired[car], CUTOFF)
        car, began, kind = car[watched], began[watched], kind[watched]
        outage = _repair(rng, network, car, began, kind)
        outages.append(outage)
        free_from[car] = outage.released
        # A car is not struck off in the middle of a repair.
        retired[car] = np.maximum(retired[car], np.ceil(outage.released))

        planned = kind >= given.DEPOT
        replaced = planned[:, None] & RENEWED
        at_risk_until = np.where(replaced, outage.started[:, None], outage.released[:, None])
        failed = fails_at[car] < np.minimum(at_risk_until, CUTOFF)
        row, part = np.nonzero(failed)
        failures.append(Failures(car[row], fails_at[car[row], part], part, outage.station[row]))

        row, part = np.nonzero(failed | replaced)
        poor = network.nearest_depot[outage.station[row]] == given.POOR_DEPOT
        lives.release(car[row], part, outage.released[row], replaced[row, part], poor)

        done = car[planned & (outage.released < CUTOFF)]
        planned_so_far[done] += 1
        next_planned[done] = np.floor(free_from[done]) + interval[done]
        called_at[done] = _call_for_planned_repair(rng, next_planned[done], free_from[done])
        car = car[outage.released < CUTOFF]

    return Service(_in_order(outages, "began"), _in_order(failures, "at"), retired, next_planned)


def _call_for_planned_repair(rng: np.random.Generator, due: Floats, now: Floats) -> Floats:
    return rng.uniform(np.maximum(due - _EARLIEST_CALL_DAYS, now), due)


def _planned_kind(nominal_age: Floats) -> Integers:
    overhauls, since_overhaul = np.divmod(nominal_age, given.DAYS_BETWEEN_OVERHAULS)
    heavy = np.where(overhauls == 2, given.OVERHAUL_EXTENSION, given.OVERHAUL)
    return np.where(since_overhaul == 0, heavy, given.DEPOT)


def _next_outage(
    rng: np.random.Generator,
    fails_at: Floats,
    called_at: Floats,
    planned_kind: Integers,
    free_from: Floats,
) -> tuple[Floats, Integers]:
    """The first of a failure, a planned repair and an inspection, with the repair it needs."""
    count = len(free_from)
    part = fails_at.argmin(axis=1)
    failure = fails_at[np.arange(count), part]
    light = rng.random(count) < _LIGHT_SHARE[part]
    # A car that was called during another repair runs to the depot first.
    planned = np.where(called_at > free_from, called_at, free_from + rng.uniform(0.5, 2, count))
    inspection = free_from + rng.exponential(given.DAYS_BETWEEN_INSPECTIONS, count)
    began = np.minimum(failure, np.minimum(planned, inspection))
    kind = np.select(
        [began == failure, began == planned],
        [np.where(light, given.CURRENT_1, given.CURRENT_2), planned_kind],
        given.MAINTENANCE,
    )
    return began, kind


def _repair(
    rng: np.random.Generator, network: Network, car: Integers, began: Floats, kind: Integers
) -> Outages:
    station = rng.choice(len(network.traffic_share), car.size, p=network.traffic_share)
    usual_wait = _WAIT_DAYS[kind] * network.wait_factor[network.nearest_depot[station]]
    wait = usual_wait * rng.lognormal(0, given.WAIT_SIGMA, car.size)
    started = began + given.LONGEST_WAIT_DAYS * np.tanh(wait / given.LONGEST_WAIT_DAYS)
    released = started + _WORK_DAYS[kind] * rng.lognormal(0, given.WORK_SIGMA, car.size)
    return Outages(car, began, started, released, kind, station)


Events = TypeVar("Events", Outages, Failures)


def _in_order(rounds: list[Events], time: str) -> Events:
    columns = {
        field.name: np.concatenate([getattr(events, field.name) for events in rounds])
        for field in fields(rounds[0])
    }
    order = np.lexsort((columns[time], columns["car"]))
    return type(rounds[0])(**{name: values[order] for name, values in columns.items()})
