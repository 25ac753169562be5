"""Failures to expect in one position over a horizon, with planned repairs on the way."""

import numpy as np

from estimators.arrays import Floats
from estimators.laws import LifeLaw
from estimators.renewal import Renewals, renewals, renewals_from_age


def failures_from_age(law: LifeLaw, age: Floats, horizon: Floats, *, minimal: bool) -> Renewals:
    """Under minimal repair the count is Poisson, with the rise in cumulative hazard as its mean."""
    if minimal:
        rise = law.log_survival(age) - law.log_survival(age + horizon)
        return Renewals(rise, rise)
    return renewals_from_age(law, age, horizon)


def failures_from_new(law: LifeLaw, horizon: Floats, interval: float, *, minimal: bool) -> Renewals:
    """For a new part that planned repairs renew at each `interval`, which may be infinite."""

    def within(time: Floats) -> Renewals:
        if minimal:
            return failures_from_age(law, np.zeros_like(time), time, minimal=True)
        return renewals(law, time)

    if not np.any(horizon > interval):
        return within(horizon)
    cycles, rest = np.divmod(horizon, interval)
    whole, last = within(np.full_like(horizon, interval)), within(rest)
    return Renewals(cycles * whole.mean + last.mean, cycles * whole.variance + last.variance)
