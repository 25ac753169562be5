"""Laplace's test of whether failures come faster or slower as units age."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from estimators.arrays import Floats
from estimators.recurrence.histories import Histories

_ENOUGH_UNITS = 10


class Trend(NamedTuple):
    """One element per group; NaN where there are no failures to test.

    Attributes:
        statistic: Above zero if failures come faster with age, and below if slower.
        p_value: Two-sided: the chance of so large a statistic at a steady rate.
        method: "robust" takes the variance from the scatter between units, and so allows for
            failures that come in clusters. It needs ten units with failures. With fewer it is
            "poisson", the classical test, which does not.
    """

    statistic: Floats
    p_value: Floats
    method: NDArray[Any]


@np.errstate(divide="ignore", invalid="ignore")
def laplace_test(spells: Histories) -> Trend:
    """At a steady rate, a unit's failures lie evenly over its own watch, however many they are."""
    units, length = spells.units, spells.time - spells.start
    middle, watched = (spells.start + spells.time) / 2, units.sum(length)
    centre = units.spread(units.sum(length * middle) / watched)
    evenness = units.sum(length * ((middle - centre) ** 2 + length**2 / 12)) / watched
    # A failure that ends the watch was bound to lie there.
    events = np.maximum(spells.events - np.roll(spells.first, -1), 0.0)
    score, count = units.sum(events * (spells.time - centre)), units.sum(events)

    firsts = units.offsets[:-1]
    total, failing, poisson, squares = (
        spells.runs.keeping(firsts).sum(spells.weight[firsts] * per_unit)
        for per_unit in (score, count > 0, count * evenness, score**2)
    )
    is_robust = failing >= _ENOUGH_UNITS
    robust = (squares - total**2 / failing) * failing / (failing - 1)
    statistic = total / np.sqrt(np.where(is_robust & (robust > 0), robust, poisson))
    tail = special.stdtr(np.where(is_robust, failing - 1, np.inf), -np.abs(statistic))
    return Trend(statistic, 2 * tail, np.where(is_robust, "robust", "poisson"))
