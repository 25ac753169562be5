"""The age at which to replace a part that has not failed, for the least cost per unit of time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw

SEARCH_POINTS = 120
BISECTIONS = 45
# Smaller savings than this are rounding error.
LEAST_SAVING = 1e-9
# The cumulative hazard at an age that no part is kept to.
LAST_HAZARD = 30.0


@dataclass(frozen=True)
class Replacement:
    """The best age and its cost per unit of time. The age is infinite where no age pays."""

    age: Floats
    cost_rate: Floats
    run_to_failure_cost_rate: Floats

    @property
    def pays(self) -> Bools:
        return np.isfinite(self.age)

    @property
    def saving(self) -> Floats:
        """The share of the cost of running to failure that is saved; NaN if that is not finite."""
        never = self.run_to_failure_cost_rate
        with np.errstate(invalid="ignore"):
            return np.where(self.pays, (never - self.cost_rate) / never, 0.0)


def best_age_with_renewal(
    law: LifeLaw, planned_cost: ArrayLike, failure_cost: ArrayLike
) -> Replacement:
    """Replace at failure or at age T, whichever comes first.

    The cost rate is (planned·S(T) + failure·F(T)) ÷ ∫₀ᵀ S. The failure cost includes the new part.
    """
    planned, failure = _costs(law, planned_cost, failure_cost)

    def cost_rate(age: Floats) -> Floats:
        mean_use = law.partial_moment(age, 1) + age * law.survival(age)
        return (planned + (failure - planned) * law.cdf(age)) / mean_use

    return _least(
        cost_rate,
        marginal_cost=lambda age: (failure - planned) * law.hazard(age),
        ages=_search_ages(law, planned.ndim, most_failures=LAST_HAZARD),
        never=failure / law.mean(),
        to_beat=failure / law.mean(),
    )


def best_age_with_minimal_repair(
    law: LifeLaw, planned_cost: ArrayLike, failure_cost: ArrayLike
) -> Replacement:
    """Replace every T, and mend each failure in between without changing the age.

    The cost rate is (planned + failure·Λ(T)) ÷ T, with Λ the cumulative hazard. Never replacing
    costs failure × the hazard of a very old part, which is infinite if the hazard has no limit.

    A hazard that dies away makes that cost 0, but only for parts older than any fleet keeps. It is
    then NaN, and an age pays if it beats the cost of mending a part for its first 30 failures.
    """
    planned, failure = _costs(law, planned_cost, failure_cost)
    # The lognormal hazard dies away, and its formula gives 0/0 at infinity.
    final_hazard = np.nan_to_num(law.hazard(np.inf), nan=0.0, posinf=np.inf)
    fades = final_hazard == 0
    ages = _search_ages(law, planned.ndim, most_failures=np.where(fades, LAST_HAZARD, 1e9))
    return _least(
        cost_rate=lambda age: (planned - failure * law.log_survival(age)) / age,
        marginal_cost=lambda age: failure * law.hazard(age),
        ages=ages,
        never=failure * np.where(fades, np.nan, final_hazard),
        to_beat=failure * np.where(fades, LAST_HAZARD / ages[-1], final_hazard),
    )


def _costs(law: LifeLaw, planned: ArrayLike, failure: ArrayLike) -> tuple[Floats, Floats]:
    costs = np.array(np.broadcast_arrays(planned, failure, law.scale)[:2], dtype=np.float64)
    if not np.all(np.isfinite(costs) & (costs > 0)):
        raise InvalidInputError("The replacement and failure costs must be finite and above zero.")
    return costs[0], costs[1]


def _search_ages(law: LifeLaw, dimensions: int, most_failures: ArrayLike) -> Floats:
    """Ages spread evenly in log cumulative hazard, along a new first axis."""
    last = np.array(most_failures, ndmin=dimensions)
    hazards = np.geomspace(1e-12, last, SEARCH_POINTS)
    return np.clip(law.inverse_log_survival(-hazards), law.scale * 1e-100, law.scale * 1e100)


def _least(
    cost_rate: Callable[[Floats], Floats],
    marginal_cost: Callable[[Floats], Floats],
    ages: Floats,
    never: Floats,
    to_beat: Floats,
) -> Replacement:
    """Bracket the cheapest age, then find where keeping the part costs what a cycle averages."""
    rates = cost_rate(ages)
    cheapest = rates.argmin(axis=0)[None].clip(1, SEARCH_POINTS - 2)
    ages = np.broadcast_to(ages, rates.shape)
    young, old = (np.take_along_axis(ages, cheapest + side, axis=0)[0] for side in (-1, 1))
    for _ in range(BISECTIONS):
        age = np.sqrt(young * old)
        keep = marginal_cost(age) < cost_rate(age)
        young, old = np.where(keep, age, young), np.where(keep, old, age)
    pays = cost_rate(age) < to_beat * (1 - LEAST_SAVING)
    return Replacement(np.where(pays, age, np.inf), np.where(pays, cost_rate(age), never), never)
