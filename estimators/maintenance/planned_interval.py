"""The best interval between planned renewals, from the mean cumulative failures since one.

It assumes no law and no kind of repair: an interval T costs (planned + failure × M(T)) ÷ T.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools, Floats

# In log age. It hides the steps of the estimate, and is narrow beside any bend in the cost.
_BANDWIDTH = 0.15
# The cost must rise again by this much before the last age seen, or its least may lie beyond.
_CLEAR_RISE = 0.02


@dataclass(frozen=True)
class PlannedInterval:
    interval: Floats
    cost_rate: Floats
    is_seen: Bools
    """Whether the cost clearly rises again within the ages given."""


def best_interval(
    ages: Floats, mean_failures: Floats, planned_cost: float, failure_cost: float
) -> PlannedInterval:
    """`mean_failures` has a row for each cohort, at ages that rise by a constant ratio."""
    cost = (planned_cost + failure_cost * mean_failures) / ages
    cost = np.exp(np.log(cost) @ _smoother(np.log(ages)).T)
    least = cost.min(axis=1)
    return PlannedInterval(
        ages[cost.argmin(axis=1)], least, cost[:, -1] > (1 + _CLEAR_RISE) * least
    )


def _smoother(x: Floats) -> Floats:
    """The matrix of a local quadratic regression, which does not shift a least value."""
    offset = (x - x[:, None]) / _BANDWIDTH
    design = offset[..., None] ** np.arange(3)
    weighted = design.mT * np.exp(-(offset**2) / 2)[:, None, :]
    return np.asarray(np.linalg.solve(weighted @ design, weighted)[:, 0])
