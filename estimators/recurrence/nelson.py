"""Nelson's mean cumulative function, with Lawless and Nadeau's robust variance."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.diagnostics.risk_sets import AgeKeys, RiskSets, Steps
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.result import NO_FAILURES, OK, UNWATCHED_AGES, Interval, normal_deviate
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.recurrence.histories import Histories
from estimators.recurrence.trend import Trend, laplace_test

SINGLE_UNIT = "single unit"


def mean_cumulative(
    time: ArrayLike,
    event: ArrayLike,
    unit: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    cost: ArrayLike | None = None,
) -> "MeanCumulative":
    """The mean number of failures that a unit has had by each age, assuming no law.

    Give a row for each failure, and one for the end of each unit's watch, in any order. A unit
    with no such row was watched until its last failure.

    Args:
        time: The unit's age at the failure, or at the end of its watch.
        event: 1 for a failure, 0 for the end of a watch.
        unit: The label of the car or machine. One label in two groups is two units.
        entry: The age at which the unit's watch began. Default: 0. A row whose entry is later
            than the unit's row before it marks a break in the watch.
        weight: How many identical units this one stands for. Default: 1.
        group: Labels of cohorts to estimate apart. Results come in sorted order of label.
        cost: What each failure cost, for the mean cumulative cost in place of the count.
    """
    return MeanCumulative(
        Histories.of(time, event, unit, entry=entry, weight=weight, group=group, cost=cost)
    )


class MeanCumulative:
    """The mean cumulative function (MCF) of every group.

    Attributes:
        groups: The labels, sorted. The next five have one element for each.
        status: "ok"; "no failures"; "single unit", which has no limits; or "unwatched ages",
            where nobody was watched at some ages below the oldest, whose failures are missing.
        units: How many units were watched.
        failures: How many failures they had.
        youngest_age: The least age watched.
        oldest_age: The greatest age watched.
        group: For each step, its group's position in `groups`. Steps are in order of group and
            age, and the rest have one element for each.
        age: An age with a failure.
        at_risk: The units watched at that age.
        events: The failures at that age.
        mean: The MCF, that age included.
    """

    def __init__(self, histories: Histories) -> None:
        self._histories = spells = histories
        self.groups, self.units, self.failures = spells.groups, spells.unit_count, spells.failures
        self.youngest_age, self.oldest_age = spells.youngest_age, spells.oldest_age

        # Spell r is at risk at the steps from `_enters[r]` up to, but not at, `_leaves[r]`.
        keys = AgeKeys(len(self.groups))
        exits = keys.of_runs(spells.runs, spells.time)
        order = np.argsort(exits)
        ordered = exits[order]
        heads = np.flatnonzero(np.diff(ordered, prepend=-1))
        is_step = np.logical_or.reduceat(spells.events[order] > 0, heads)
        self._leaves = np.empty(len(order), dtype=np.int64)
        self._leaves[order] = np.cumsum(is_step).repeat(np.diff(heads, append=len(order)))
        rows = order[heads[is_step]]
        self.group = spells.cohort[rows]
        self.age = np.minimum.reduceat(spells.time[order], heads)[is_step]
        runs = Runs.of_lengths(np.bincount(self.group, minlength=len(self.groups)))

        self._enters = np.roll(self._leaves, 1)
        fresh = np.flatnonzero(spells.first | (spells.start > np.roll(spells.time, 1)))
        entries = keys.of(spells.cohort[fresh], spells.start[fresh])
        self._enters[fresh] = np.searchsorted(exits[rows], entries, side="right")
        # A watch is a run of spells with no break between them.
        last = np.append(fresh, len(order))[1:] - 1
        self._watches = Sample(
            self.groups,
            spells.runs.keeping(fresh),
            spells.time[last],
            np.zeros(len(fresh), dtype=bool),
            spells.start[fresh] if spells.start[fresh].any() else None,
            None if (spells.weight == 1).all() else spells.weight[fresh],
        )

        self._failed = np.flatnonzero(spells.events)
        self.at_risk = self._while_watched(spells.weight, spells.weight)
        self.events = self._at_failures(spells.events[self._failed])
        self._steps = Steps(runs, self.group, self.age, self.events, self.at_risk)
        self._rise = self._at_failures(spells.amount[self._failed]) / self.at_risk
        self.mean = self._steps.running_sum(self._rise)

    def __repr__(self) -> str:
        return f"MeanCumulative(status={self.status}, units={self.units}, failures={self.failures})"

    @cached_property
    def status(self) -> np.ndarray:
        faults = [self.failures == 0, np.isfinite(self._risk_sets.first_gap()), self.units <= 1]
        return np.select(faults, [NO_FAILURES, UNWATCHED_AGES, SINGLE_UNIT], OK)

    @cached_property
    def trend(self) -> Trend:
        """Laplace's test of whether each group's failures come faster or slower with age."""
        return laplace_test(self._histories)

    @cached_property
    def variance(self) -> Floats:
        """The robust variance at each step, which allows some units to fail more than others.

        It is Σ ψ² over the units, where ψ sums (the unit's failures − the mean) ÷ the number at
        risk over the ages watched. The ψ sum to zero, so one pass gives it at every step.
        """
        spells, failed = self._histories, self._failed
        step, fall = self._leaves[failed] - 1, self._rise / self.at_risk
        fallen = np.append(0.0, np.cumsum(fall))
        jump = spells.amount[failed] / self.at_risk[step]
        change = fallen[self._enters] - fallen[self._leaves]
        change[failed] += jump
        after = spells.units.running_sum(change)
        # Σ ψ of the units at risk is minus that of those who have left.
        watched = self._while_watched(spells.weight * (after - change), spells.weight * after)
        own = self._at_failures(jump * (2 * after[failed] - jump))
        growth = own - 2 * fall * watched + fall * self._rise
        return np.maximum(self._steps.running_sum(growth), 0.0)

    def at(self, ages: ArrayLike, confidence: float = 0.95) -> Interval:
        """The MCF and its limits, as arrays (groups, ages); NaN beyond a group's oldest age.

        `ages` is one list for all groups, or a row for each. Limits are taken on the logarithm,
        with Student's t for the number of units at risk.
        """
        normal_deviate(confidence)
        grid = ages_of_groups(ages, len(self.groups))
        mean, watched = self.mean_at(grid), np.maximum(self.at_risk_at(grid), 2.0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            error = np.sqrt(self.variance_at(grid) * watched / (watched - 1)) / mean
            spread = np.exp(special.stdtrit(watched - 1, (1 + confidence) / 2) * error)
            # With no failure yet, the upper limit is that of a Poisson count of zero.
            counted = np.array_equal(self._histories.amount, self._histories.events)
            clean = -np.log((1 - confidence) / 2) / self.at_risk_at(grid) if counted else np.inf
            lower = np.where(mean == 0, 0.0, mean / spread)
            upper = np.where(mean == 0, clean, mean * spread)
        alone = (self.units <= 1)[:, None]
        return Interval(mean, np.where(alone, np.nan, lower), np.where(alone, np.nan, upper))

    def mean_at(self, ages: ArrayLike) -> Floats:
        """The MCF alone, as an array (groups, ages); NaN beyond a group's oldest age."""
        return self._read(self.mean, ages)

    def variance_at(self, ages: ArrayLike) -> Floats:
        """The robust variance, as an array (groups, ages); NaN beyond a group's oldest age."""
        return self._read(self.variance, ages)

    def at_risk_at(self, ages: ArrayLike) -> Floats:
        """The units watched at these ages, as an array (groups, ages)."""
        cohorts = self._histories.runs.cohorts
        return self._risk_sets.at_risk(cohorts[:, None], ages_of_groups(ages, len(cohorts)))

    @cached_property
    def _risk_sets(self) -> RiskSets:
        return RiskSets(self._watches)

    def _read(self, per_step: Floats, ages: ArrayLike) -> Floats:
        grid = ages_of_groups(ages, len(self.groups))
        values = self._steps.value_at(per_step, grid, 0.0)
        return np.where(grid <= self.oldest_age[:, None], values, np.nan)

    def _at_failures(self, per_failed_spell: Floats) -> Floats:
        weighted = self._histories.weight[self._failed] * per_failed_spell
        return self._per_step(self._leaves[self._failed] - 1, weighted)

    def _while_watched(self, on_entry: Floats, on_exit: Floats) -> Floats:
        """At each step, what the spells so far brought in less what they took away."""
        return np.cumsum(
            self._per_step(self._enters, on_entry) - self._per_step(self._leaves, on_exit)
        )

    def _per_step(self, step: Ints, values: Floats) -> Floats:
        return np.bincount(step, values, len(self.age) + 1)[:-1].astype(float, copy=False)
