"""A survival curve for each group, as steps with pointwise limits."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.diagnostics.risk_sets import RiskSets, Steps
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.result import Interval, normal_deviate
from estimators.ranges import checked_probabilities


class SurvivalCurves:
    """Kaplan and Meier's or Turnbull's estimate for every group.

    Attributes:
        groups: The labels, sorted. The next five have one element for each.
        status: "ok"; "no failures"; "not converged"; or "unwatched ages", where late entry leaves
            ages at which nobody was at risk. The curve is then NaN beyond the first of them.
        spells: How many spells there are.
        failures: How many of them ended in a failure.
        youngest_age: The least age watched, or `from_age`. The curve is of parts that reached it.
        oldest_age: The greatest age up to which the curve is known.
        group: For each step, its group's position in `groups`. Steps are in order of group and
            age, and the rest have one element for each.
        age: The age by which the curve has fallen.
        age_from: The age after which it falls; less than `age` only in Turnbull's estimate.
        at_risk: The parts at risk at the step. Turnbull's estimate gives their expected number.
        events: The failures at the step, likewise.
        survival: The chance of outliving `age`.
    """

    def __init__(
        self,
        risk_sets: RiskSets,
        steps: Steps,
        age_from: Floats,
        survival: Floats,
        limits: Callable[[float], tuple[Floats, Floats]],
        status: np.ndarray,
        ages: tuple[Floats, Floats],
    ) -> None:
        sample = risk_sets.sample
        self._risk_sets, self._steps, self._limits = risk_sets, steps, limits
        self.groups, self.status = sample.groups, status
        self.spells, self.failures = sample.spells, sample.failures
        self.youngest_age, self.oldest_age = ages
        self.group, self.age, self.age_from = steps.cohort, steps.age, age_from
        self.at_risk, self.events, self.survival = steps.at_risk, steps.failures, survival

    def __repr__(self) -> str:
        shown = ", ".join(f"{n}={getattr(self, n)}" for n in ("status", "spells", "failures"))
        return f"SurvivalCurves({shown})"

    @cached_property
    def cumulative_hazard(self) -> Floats:
        """Nelson and Aalen's estimate at each step."""
        return self._steps.running_sum(self.events / self.at_risk)

    def interval(self, confidence: float = 0.95) -> Interval:
        """Survival at each step, with its limits."""
        normal_deviate(confidence)
        return Interval(self.survival, *self._limits(confidence))

    def at(self, ages: ArrayLike, confidence: float = 0.95) -> Interval:
        """Survival and its limits, as arrays (groups, ages).

        `ages` is one list for all groups, or a row for each. Beyond `oldest_age` the answer is
        NaN, unless every part has failed. Within one of Turnbull's intervals the data do not say
        where the curve falls: the estimate is a straight line, and the limits span the interval.
        """
        grid, steps = ages_of_groups(ages, len(self.groups)), self._steps
        parts = self.interval(confidence)
        estimate, lower, upper = (steps.value_at(part, grid, 1.0) for part in parts)
        # With no failure yet, the lower limit is that of a binomial count of zero.
        with np.errstate(divide="ignore"):
            clean = ((1 - confidence) / 2) ** (1 / self.at_risk_at(grid))
        # A part found failed later was not seen working then, so is no proof of survival.
        is_vague = steps.runs.sum(self.age - self.age_from) > 0
        first_lower = parts.lower[steps.runs.offsets[:-1][is_vague], None]
        clean[is_vague] = np.minimum(clean[is_vague], first_lower)
        lower = np.where((estimate == 1) & (grid > 0), clean, lower)

        coming = steps.runs.offsets[:-1, None] + steps.reached(grid)
        inside = coming < steps.runs.offsets[1:, None]
        inside[inside] = self.age_from[coming[inside]] < grid[inside]
        step = coming[inside]
        share = (grid[inside] - self.age_from[step]) / (self.age[step] - self.age_from[step])
        estimate[inside] += share * (self.survival[step] - estimate[inside])
        lower[inside] = parts.lower[step]

        known = (grid <= self.oldest_age[:, None]) | ((estimate == 0) & self._is_whole[:, None])
        return Interval(*(np.where(known, part, np.nan) for part in (estimate, lower, upper)))

    def at_risk_at(self, ages: ArrayLike) -> Floats:
        """The parts watched at these ages, as an array (groups, ages)."""
        cohorts = self._steps.runs.cohorts
        return self._risk_sets.at_risk(cohorts[:, None], ages_of_groups(ages, len(cohorts)))

    def percent_life(self, survival: float, confidence: float = 0.95) -> Interval:
        """The first age at which each curve is down to this share: 0.5 gives the median life.

        It is NaN where the curve stays above. The limits are the ages at which the curve's own
        limits get there, and the upper one is infinite if it never does.
        """
        level = float(checked_probabilities("survival", survival)) * (1 + 1e-12)
        estimate, lower, upper = (
            self._steps.runs.reduce(np.minimum, np.where(part <= level, age, np.inf), np.inf)
            for part, age in zip(
                self.interval(confidence), (self.age, self.age_from, self.age), strict=True
            )
        )
        estimate[np.isinf(estimate)] = np.nan
        return Interval(estimate, np.minimum(lower, self.oldest_age), upper)

    @property
    def _is_whole(self) -> np.ndarray:
        return np.asarray(self.oldest_age == self._risk_sets.sample.oldest_age)
