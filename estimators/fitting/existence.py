"""Which cohorts can have no finite estimate, decided from the data before any search."""

import numpy as np

from estimators.arrays import Bools
from estimators.fitting.sample import Sample


def fits_a_single_age(sample: Sample) -> Bools:
    """Whether every record agrees with all parts failing at one and the same age.

    The likelihood then never stops rising as the law narrows onto that age. With exact times,
    these are the cohorts whose failures all lie at the oldest age seen.
    """
    rows = sample.failure_rows
    first_failure = sample.runs.keeping(rows).reduce(np.minimum, sample.time[rows], np.inf)
    if sample.failed_after is None:
        return first_failure >= sample.oldest_age
    # A part that may have failed as soon as it entered is no evidence of survival.
    entry = 0.0 if sample.entry is None else sample.entry
    survived = np.where(sample.failed_after > entry, sample.failed_after, 0.0)
    return first_failure >= sample.runs.reduce(np.maximum, survived, 0.0)


def never_seen_working(sample: Sample) -> Bools:
    """Whether every part may have failed as soon as it entered, so that no scale is too small."""
    if sample.failed_after is None:
        return np.zeros(len(sample.groups), dtype=bool)
    watched = sample.failed_after - (0.0 if sample.entry is None else sample.entry)
    return sample.runs.reduce(np.maximum, watched, 0.0) <= 0
