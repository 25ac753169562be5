"""Life curves that assume no family. Each gives one value for every step."""

import numpy as np

from estimators.arrays import Floats
from estimators.diagnostics.risk_sets import Steps
from estimators.fitting import Interval
from estimators.fitting.result import normal_deviate


def kaplan_meier(steps: Steps) -> Floats:
    """The product-limit estimate of survival just after each failure age."""
    return steps.running_product(1 - steps.failures / steps.at_risk)


@np.errstate(divide="ignore", invalid="ignore")
def greenwood(steps: Steps) -> Floats:
    """The variance of log S."""
    survivors = steps.at_risk - steps.failures
    increment = np.where(survivors > 0, steps.failures / (steps.at_risk * survivors), 0.0)
    return steps.running_sum(increment)


def kaplan_meier_interval(
    steps: Steps, ages: Floats | None = None, confidence: float = 0.95
) -> Interval:
    """Greenwood's limits, taken on log(−log S) so that they stay between 0 and 1.

    They are given at every step, or at `ages` (cohorts, points), and are NaN where S is 0 or 1.
    """
    survival, variance = kaplan_meier(steps), greenwood(steps)
    if ages is not None:
        survival, variance = (
            steps.value_at(survival, ages, 1.0),
            steps.value_at(variance, ages, 0.0),
        )
    return log_log_interval(survival, variance, confidence)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def log_log_interval(survival: Floats, variance: Floats, confidence: float) -> Interval:
    """Limits for S from the variance of log S."""
    error = np.sqrt(variance) / -np.log(survival)
    power = np.exp(normal_deviate(confidence) * error)
    inside = np.where((survival > 0) & (survival < 1), survival, np.nan)
    return Interval(survival, inside**power, inside ** (1 / power))


def nelson_aalen(steps: Steps) -> Floats:
    """The cumulative hazard. Under minimal repair it is the mean number of failures per part."""
    return steps.running_sum(steps.failures / steps.at_risk)


def johnson_positions(steps: Steps) -> Floats:
    """Johnson's adjusted rank ÷ (parts + 1): the failed share to plot at each failure age.

    His rank increments multiply out to this product, which also holds under late entry. Tied
    failures get the rank of the last of them.
    """
    return 1 - steps.running_product(1 - steps.failures / (steps.at_risk + 1))


def johnson_ranks(steps: Steps, parts: Floats) -> Floats:
    """Johnson's adjusted ranks, for cohorts of this many parts that all entered new."""
    return np.asarray(johnson_positions(steps) * (parts[steps.cohort] + 1))
