"""Chains that move up or down by one: the number of requests in a shop.

`births[k]` is the rate from k to k + 1, and `deaths[k]` the rate from k + 1 back to k.
"""

import numpy as np
import scipy

from estimators.arrays import Floats

_MOST_CYCLES, _SETTLED = 12, 0.002


def stationary_law(births: Floats, deaths: Floats) -> Floats:
    """Long-run probability of each state, worked in logs since aᵏ/k! overflows near k = 170."""
    with np.errstate(divide="ignore"):
        log_weights = np.concatenate([[0.0], np.cumsum(np.log(births) - np.log(deaths))])
    weights: Floats = np.exp(log_weights - log_weights.max())
    return weights / float(weights.sum())


def transient_law(births: Floats, deaths: Floats, times: Floats) -> Floats:
    """Probability of each state at each time, from state 0. Shape: (times, states)."""
    generator = np.diag(births, 1) + np.diag(deaths, -1)
    generator -= np.diag(generator.sum(axis=1))
    law = np.array([scipy.linalg.expm(generator * time)[0] for time in times])
    law = np.maximum(law.reshape(len(times), len(generator)), 0.0)
    normalised: Floats = law / law.sum(axis=1, keepdims=True)
    return normalised


def periodic_law(births: Floats, deaths: Floats, step: float) -> Floats:
    """The probability of each state, averaged over a cycle of births that repeats without end.

    `births` has a row for each `step` of the cycle. The forward equations are solved by implicit
    steps, which give the stationary law of the moment wherever the chain settles within one.
    """
    quietest = int(np.argmin(births[:, 0]))
    births = np.roll(births, -1 - quietest, axis=0) * step
    law, deaths = stationary_law(births[-1], deaths * step), deaths * step
    leaving = 1 + np.pad(births, ((0, 0), (0, 1))) + np.pad(deaths, (1, 0))
    states, total = np.arange(law.size), law
    for _ in range(_MOST_CYCLES):
        began, total = states @ law, np.zeros(law.size)
        for up, diagonal in zip(births, leaving, strict=True):
            law = scipy.linalg.lapack.dgtsv(-up, diagonal, -deaths, law)[3]
            total += law
        if abs(states @ law - began) < _SETTLED * (states @ total) / len(births):
            break
    return np.asarray(total / total.sum())
