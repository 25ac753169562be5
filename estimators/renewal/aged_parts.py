"""Replacements in a position whose part has already aged: the delayed renewal process."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.laws import LifeLaw
from estimators.renewal.new_parts import Renewals, checked_times, renewals

_LEVELS = np.linspace(-2.4, 2.4, 25)
_SHARES = (1 + np.tanh(np.pi / 2 * np.sinh(_LEVELS))) / 2
_WEIGHTS = np.cosh(_LEVELS) * _SHARES * (1 - _SHARES)
_WEIGHTS /= _WEIGHTS.sum()


def renewals_from_age(law: LifeLaw, age: ArrayLike, horizon: ArrayLike) -> Renewals:
    """Replacements within `horizon` of a part of this age and of its successors."""
    age, horizon = checked_times("age", age), checked_times("horizon", horizon)
    alive = law.log_survival(age)
    first = -np.expm1(law.log_survival(age + horizon) - alive)
    later, squared = np.zeros_like(first), np.zeros_like(first)
    for share, weight in zip(_SHARES, _WEIGHTS, strict=True):
        wait = law.inverse_log_survival(alive + np.log1p(-share * first)) - age
        rest = renewals(law, np.clip(horizon - wait, 0, horizon))
        later += weight * rest.mean
        squared += weight * (rest.variance + (1 + rest.mean) ** 2)
    mean = first * (1 + later)
    return Renewals(mean, np.maximum(first * squared - mean**2, 0.0))
