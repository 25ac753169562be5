"""Partial pooling: each cohort's figure drawn toward its fleet's, as far as the evidence warrants.

How much cohorts truly differ is itself learnt from them. That spread is averaged over its
posterior, not estimated, because with a handful of cohorts its estimate is often exactly zero.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.arrays import Floats, Ints

# Equally likely values of a half-Cauchy law with median one.
_SPREADS = np.tan(np.pi / 2 * (np.arange(80) + 0.5) / 80)
# Before the data are seen, cohorts typically differ by a quarter in shape and a half in rate.
_SHAPE_SPREAD, _RATE_SPREAD = 0.25, 0.5


class Pooled(NamedTuple):
    mean: Floats
    variance: Floats
    # How much of the figure comes from the fleet, from 0 to 1.
    borrowed: Floats


def pooled_deviations(deviation: Floats, variance: Floats, fleet_of: Ints) -> Pooled:
    """True deviations of log shape from the fleet's, given normal estimates (NaN for none)."""
    seen = np.isfinite(deviation + variance)[:, None]
    deviation, noise = np.where(seen, deviation[:, None], 0), np.where(seen, variance[:, None], 1)
    spread = (_SHAPE_SPREAD * _SPREADS) ** 2
    log_likelihood = -(np.log(spread + noise) + deviation**2 / (spread + noise)) / 2
    kept = seen * spread / (spread + noise)
    return _averaged(
        seen * log_likelihood, fleet_of, kept * deviation, (1 - kept) * spread, 1 - kept
    )


def pooled_ratios(observed: Floats, expected: Floats, fleet_of: Ints) -> Pooled:
    """True ratios of failure rate to the fleet's, given Poisson counts and a gamma prior."""
    observed, expected = observed[:, None], expected[:, None]
    prior = 1 / (_RATE_SPREAD * _SPREADS) ** 2
    log_likelihood = (
        special.gammaln(observed + prior)
        - special.gammaln(prior)
        + prior * np.log(prior)
        - (observed + prior) * np.log(expected + prior)
    )
    ratio = (observed + prior) / (expected + prior)
    borrowed = prior / (expected + prior)
    return _averaged(log_likelihood, fleet_of, ratio, ratio / (expected + prior), borrowed)


def _averaged(
    log_likelihood: Floats, fleet_of: Ints, mean: Floats, variance: Floats, borrowed: Floats
) -> Pooled:
    """Average figures (cohorts, spreads) over the posterior of each fleet's spread."""
    per_fleet = np.zeros((fleet_of.max(initial=0) + 1, len(_SPREADS)))
    np.add.at(per_fleet, fleet_of, log_likelihood)
    posterior = special.softmax(per_fleet, axis=1)[fleet_of]
    centre = (posterior * mean).sum(axis=1)
    scatter = (posterior * (variance + (mean - centre[:, None]) ** 2)).sum(axis=1)
    return Pooled(centre, scatter, (posterior * borrowed).sum(axis=1))
