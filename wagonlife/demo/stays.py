"""Trials, supervised running, storage and idle time, laid into the runs between outages.

They change no hazard, and an outage cuts short whichever is under way.
"""

from dataclasses import dataclass

import numpy as np

from wagonlife.demo import parameters as given
from wagonlife.demo.calendar import CUTOFF, DAYS_PER_YEAR, Floats, Integers
from wagonlife.demo.outages import Service
from wagonlife.demo.parameters import STAYS
from wagonlife.demo.register import Cars

STAY_STATES = (*(stay.state for stay in STAYS), "initial", "supervised")

_ENTRIES_PER_DAY = np.array([stay.entries_per_year for stay in STAYS]) / DAYS_PER_YEAR
_MEDIAN_DAYS = np.array([stay.median_days for stay in STAYS])
_SIGMA = np.array([stay.sigma for stay in STAYS])


@dataclass(frozen=True)
class Stays:
    """In order of car and time. One that is still under way ends at the cut-off."""

    car: Integers
    state: Integers
    began: Floats
    ended: Floats


def simulate_stays(rng: np.random.Generator, cars: Cars, service: Service) -> Stays:
    outages, every_car = service.outages, np.arange(len(cars.built))
    # A car's runs begin with its watch and at each release, and end at each outage and at the last.
    first_outage = np.searchsorted(outages.car, every_car)
    after_last_outage = np.searchsorted(outages.car, every_car, side="right")
    car = np.insert(outages.car, first_outage, every_car)
    now = np.insert(outages.released, first_outage, cars.watched_from)
    run_ends = np.insert(outages.began, after_last_outage, np.minimum(service.retired, CUTOFF))
    new = now == cars.built[car]
    overhauled = np.insert(outages.kind >= given.OVERHAUL, first_outage, False)

    found = []

    def stay(run: Integers, state: Integers | int, days: Floats) -> None:
        began, ended = now[run], np.minimum(now[run] + days, run_ends[run])
        real = began < ended
        states = np.broadcast_to(state, run.shape)
        found.append((car[run][real], states[real], began[real], ended[real]))
        now[run] = ended

    run = np.flatnonzero(new)
    stay(run, STAY_STATES.index("initial"), rng.uniform(*given.TRIAL_DAYS, run.size))
    run = np.flatnonzero(new | overhauled)
    stay(run, STAY_STATES.index("supervised"), rng.uniform(*given.SUPERVISED_DAYS, run.size))
    run = np.arange(len(car))
    while run.size:
        now[run] += rng.exponential(1 / _ENTRIES_PER_DAY.sum(), run.size)
        run = run[now[run] < run_ends[run]]
        state = rng.choice(len(STAYS), run.size, p=_ENTRIES_PER_DAY / _ENTRIES_PER_DAY.sum())
        stay(run, state, _MEDIAN_DAYS[state] * rng.lognormal(0, _SIGMA[state]))

    owner, state, began, ended = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((began, owner))
    return Stays(owner[order], state[order], began[order], ended[order])
