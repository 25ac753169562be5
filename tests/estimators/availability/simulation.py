"""Event simulations that share no code with the models: SciPy draws the times."""

import math

import numpy as np
from scipy import stats

from estimators.laws import FAMILIES

SHAPES = {
    "gamma": 2.0,
    "rayleigh": None,
    "exponential": None,
    "truncated_normal": 2.0,
    "weibull": 0.7,
}


def law_pair(family, mean):
    """One law twice: ours, and SciPy's with the same mean."""
    shape = SHAPES[family]
    theirs = {
        "gamma": lambda scale: stats.gamma(shape, scale=scale),
        "rayleigh": lambda scale: stats.rayleigh(scale=scale),
        "exponential": lambda scale: stats.expon(scale=scale),
        "truncated_normal": lambda scale: stats.truncnorm(-shape, math.inf, shape * scale, scale),
        "weibull": lambda scale: stats.weibull_min(shape, scale=scale),
    }[family]
    return FAMILIES[family].with_mean(mean, shape), theirs(mean / theirs(1.0).mean())


def draw(source, size, rng):
    return source.rvs(size, random_state=rng) if hasattr(source, "rvs") else np.full(size, source)


def first_outages(life, repair, reserve, *, restored, units, rng):
    """Run new units to their first outage; return when it began and how long it lasted."""
    clock, length = np.zeros(units), np.zeros(units)
    slack = draw(reserve, units, rng).astype(float)
    running = np.arange(units)
    while running.size:
        work = draw(repair, running.size, rng)
        clock[running] += draw(life, running.size, rng) + np.minimum(work, slack[running])
        length[running] = work - slack[running]
        slack[running] = draw(reserve, running.size, rng) if restored else slack[running] - work
        running = running[length[running] <= 0]
    return clock, length


def share_in_outage(life, repair, reserve, times, *, units, rng):
    """The share of units, all new at 0, that are in an outage at each time."""
    clock, down = np.zeros(units), np.zeros(len(times))
    while clock.size:
        failure = clock + draw(life, clock.size, rng)
        begins = failure + draw(reserve, clock.size, rng)
        clock = failure + draw(repair, clock.size, rng)
        down += ((begins[:, None] < times) & (times < clock[:, None])).sum(axis=0)
        clock = clock[clock < max(times)]
    return down / units


def run_chain(rates, state, horizon, rng, stay_shape=1.0):
    """Move cars until the horizon; return their last states, the moves and the time in each state.

    Stays are gamma with the chain's means, so a shape of 1 is the Markov chain itself.
    """
    size, exits = len(rates), rates.sum(axis=1)
    state, clock = state.copy(), np.zeros(len(state))
    moves, time_in = np.zeros((size, size)), np.zeros(size)
    moving = np.arange(len(state))
    while moving.size:
        here = state[moving]
        stay = rng.gamma(stay_shape, 1 / stay_shape, moving.size) / exits[here]
        np.add.at(time_in, here, np.minimum(stay, horizon - clock[moving]))
        clock[moving] += stay
        goes_on = clock[moving] < horizon
        moving, here = moving[goes_on], here[goes_on]
        ticket = rng.random(moving.size) * exits[here]
        state[moving] = (rates[here].cumsum(axis=1) < ticket[:, None]).sum(axis=1)
        np.add.at(moves, (here, state[moving]), 1)
    return state, moves, time_in
