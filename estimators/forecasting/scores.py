"""Measures of how well forecasts met what then happened."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints


def interval_score(
    lower: ArrayLike, upper: ArrayLike, actual: ArrayLike, coverage: float = 0.9
) -> Floats:
    """Width plus a penalty for each miss. Lower is better, and the true quantiles do best."""
    miss = np.maximum(np.subtract(lower, actual), 0) + np.maximum(np.subtract(actual, upper), 0)
    return np.asarray(np.subtract(upper, lower) + 2 / (1 - coverage) * miss, dtype=np.float64)


def auc(score: Floats, failed: Bools) -> float | None:
    """The chance that a car that failed outranks one that did not; ties count half.

    None unless there are cars of both kinds.
    """
    failures, survivors = np.sort(score[failed]), np.sort(score[~failed])
    if failures.size == 0 or survivors.size == 0:
        return None
    below = np.searchsorted(survivors, failures, "left")
    not_above = np.searchsorted(survivors, failures, "right")
    return float((below + not_above).sum() / (2 * failures.size * survivors.size))


def risk_deciles(risk: Floats) -> Ints:
    """Each risk's tenth of the ranking, from 1 (safest) to 10. Equal risks share a decile."""
    _, tie, size = np.unique(risk, return_inverse=True, return_counts=True)
    middle_rank = np.cumsum(size) - size / 2
    return np.asarray((10 * middle_rank / max(risk.size, 1)).astype(np.int64)[tie] + 1)
