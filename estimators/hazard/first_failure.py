"""A part's next failure: its chance by a day, or the day by which it has a chance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.model import HazardAhead, HazardModel, Parts

NEVER = 1e8
"""A wait as long as this stands for one without end."""
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class FirstFailure:
    """Parts from now on, with their hazards scaled anew in each step of the future."""

    model: HazardModel
    parts: Parts
    edges: Floats
    """The steps' bounds in days from now, with shape (steps + 1, parts or 1)."""
    factors: Floats
    """Shape (steps, parts)."""

    def take(self, which: Ints | Bools) -> "FirstFailure":
        edges = self.edges if self.edges.shape[1] == 1 else self.edges[:, which]
        return FirstFailure(self.model, self.parts.take(which), edges, self.factors[:, which])

    @cached_property
    def ahead(self) -> HazardAhead:
        return self.model.ahead(self.parts)

    @cached_property
    def unscaled(self) -> Floats:
        """The model's own cumulative hazard at the edges."""
        at_edges = np.zeros((len(self.edges), len(self.parts)))
        at_edges[1:] = self.ahead(self.edges[1:])
        return at_edges

    @cached_property
    def rises(self) -> Floats:
        """The cumulative hazard within each step."""
        return self.factors * np.diff(self.unscaled, axis=0)

    def rises_until(self, days: Floats) -> Floats:
        reached = np.minimum(self.unscaled, self.ahead(np.clip(days, 0, NEVER)))
        return np.asarray(self.factors * np.diff(reached, axis=0))

    def rises_with_renewal(self, wait_days: Floats, interval_days: float) -> Floats:
        """Where a planned repair makes the part new after its wait, and at each interval after."""
        new, later = self.model.ahead(self.parts.renewed()), np.maximum(self.edges - wait_days, 0.0)
        if interval_days < later.max(initial=0.0):
            cycles, rest = np.divmod(later, interval_days)
            reached = cycles * new(np.full(1, interval_days)) + new(rest)
        else:
            reached = new(later)
        return self.rises_until(wait_days) + self.factors * np.diff(reached, axis=0)

    def days_to(self, cumulative_hazard: Floats | float) -> Floats:
        """When each part's cumulative hazard reaches this; infinite if not within the steps."""
        total, part = np.cumsum(self.rises, axis=0), np.arange(len(self.parts))
        step = np.sum(total < cumulative_hazard, axis=0)
        reached = step < len(total)
        step, part = step[reached], part[reached]
        before = np.where(step > 0, total[step - 1, part], 0.0)
        wanted = np.broadcast_to(cumulative_hazard, reached.shape)[part] - before
        edges = np.broadcast_to(self.edges, self.unscaled.shape)
        low, high = edges[step, part], edges[step + 1, part]
        # A step without end gives no hint of where in it to look.
        guess = np.where(
            high < NEVER, low + (high - low) * wanted / self.rises[step, part], 2 * low
        )
        target = self.unscaled[step, part] + wanted / self.factors[step, part]
        ahead = self.ahead if reached.all() else self.ahead.take(part)
        days = np.full(reached.size, np.inf)
        days[part] = _solve(ahead, target, np.maximum(guess, 1e-6), low, high)
        return days

    def relative_error(self, days: Floats) -> Floats:
        """The standard error of the log of `days_to`, by the delta method."""
        days = np.clip(days, 1e-9, NEVER)
        cumulative, hazard = self.ahead.with_hazard(days)
        # Where a rising hazard has its weight within the stretch.
        error = self.model.baseline.standard_error(self.parts.curve, self.parts.age + 0.6 * days)
        return np.asarray(error * cumulative / np.maximum(days * hazard, 1e-300))

    def unworn(self) -> "FirstFailure":
        """The same parts on the same cars, each at the safest age that it has been."""
        parts = self.parts
        age = self.model.baseline.safest_age(parts.own_curve, parts.age + parts.unseen_age)
        return replace(self, parts=parts.at_age(age))


def _solve(ahead: HazardAhead, target: Floats, days: Floats, low: Floats, high: Floats) -> Floats:
    """Newton's method on logarithms, where a cumulative hazard is nearly straight, in a bracket."""
    found, open_ = np.empty(days.size), np.arange(days.size)
    for _ in range(_MOST_ITERATIONS):
        cumulative, hazard = ahead.with_hazard(days)
        short = cumulative < target
        low, high = np.where(short, days, low), np.where(short, high, days)
        cumulative = np.maximum(cumulative, 1e-200)
        step = np.log(target / cumulative) * cumulative / np.maximum(days * hazard, 1e-200)
        days = days * np.exp(step.clip(-5, 5))
        going = (np.abs(step) > _TOLERANCE) & (high - low > _TOLERANCE * low)
        outside = (days < low) | (days > high)
        if outside.any():
            middle = np.sqrt(np.maximum(low, 1e-3 * high) * high)
            days = np.where(outside, np.where(going, middle, days.clip(low, high)), days)
        found[open_] = days
        if not going.any():
            break
        if going.mean() < 0.6:
            going_on = np.flatnonzero(going)
            ahead, open_ = ahead.take(going_on), open_[going_on]
            target, days, low, high = (each[going_on] for each in (target, days, low, high))
    return found
