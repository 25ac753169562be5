"""Which cohorts can have no finite estimate, decided from the data before any search."""

import numpy as np
from scipy.special import xlogy

from estimators.arrays import Bools, Floats
from estimators.fitting.sample import Sample


def single_age_likelihood(sample: Sample) -> Floats:
    """The log-likelihood that a law approaches as it narrows onto a single age.

    A finite estimate has to beat it. It is −inf unless every record agrees with all parts failing
    at one age, and +inf where nothing can beat it: for exact times, in the cohorts whose failures
    are all at the oldest age seen.
    """
    rows = sample.failure_rows
    first_failure = sample.runs.keeping(rows).reduce(np.minimum, sample.time[rows], np.inf)
    if sample.failed_after is None:
        return np.where(first_failure >= sample.oldest_age, np.inf, -np.inf)

    # A part that may have failed as soon as it entered is no evidence of survival.
    entry = 0.0 if sample.entry is None else sample.entry
    survived = np.where(sample.failed_after > entry, sample.failed_after, 0.0)
    age = sample.runs.spread(first_failure)
    by_then, not_before = sample.failed & (sample.time == age), survived == age
    early, late = sample.count(np.flatnonzero(by_then)), sample.count(np.flatnonzero(not_before))
    # The law can still put any share of its failures just before that age and the rest just after.
    split = xlogy(early, early) + xlogy(late, late) - xlogy(early + late, early + late)
    split[sample.count(np.flatnonzero(by_then & not_before)) > 0] = np.inf
    # Only late entry lets a law with any spread do better than that.
    if sample.entry is None:
        split[:] = np.inf
    return np.where(first_failure >= sample.runs.reduce(np.maximum, survived, 0.0), split, -np.inf)


def never_seen_working(sample: Sample) -> Bools:
    """Whether every part may have failed as soon as it entered, so that no scale is too small."""
    if sample.failed_after is None:
        return np.zeros(len(sample.groups), dtype=bool)
    watched = sample.failed_after - (0.0 if sample.entry is None else sample.entry)
    return sample.runs.reduce(np.maximum, watched, 0.0) <= 0
