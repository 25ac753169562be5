"""Chains that move up or down by one: the number of requests in a shop.

`births[k]` is the rate from k to k + 1, and `deaths[k]` the rate from k + 1 back to k.
"""

import numpy as np
import scipy

from estimators.arrays import Floats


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
