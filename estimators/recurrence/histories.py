"""The failure histories of units, checked once and put in order."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import (
    checked_event,
    coded_labels,
    not_negative,
    numbers_of,
    refuse,
)
from estimators.fitting.runs import Runs


@dataclass(frozen=True, eq=False)
class Histories:
    """Spells (`start`, `time`] in order of group, unit and age, each ending in `events` failures.

    `runs` divides the spells among the groups and `units` among the units. `amount` is what the
    failures that end a spell add up to: their cost, or else their number.
    """

    groups: NDArray[Any]
    runs: Runs
    units: Runs
    start: Floats
    time: Floats
    events: Floats
    amount: Floats
    weight: Floats

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        unit: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        group: ArrayLike | None = None,
        cost: ArrayLike | None = None,
    ) -> "Histories":
        """Check and order the columns. `estimators.mean_cumulative` describes them."""
        count = len(numbers_of("time", time, None))
        if not count:
            raise InvalidInputError("There are no rows. Give at least one time, event and unit.")
        times, failed = not_negative("time", time, count), checked_event(event, count)
        entries = np.zeros(count) if entry is None else not_negative("entry", entry, count)
        weights = np.ones(count) if weight is None else not_negative("weight", weight, count)
        amounts = failed.astype(float)
        if cost is not None:
            amounts = np.where(failed, numbers_of("cost", cost, count), 0.0)
            amounts = not_negative("cost", amounts, count)

        groups, cohort = coded_labels(group, count, "group")
        names, member = coded_labels(unit, count, "unit")
        member += cohort * len(names)
        order = _in_order(member, times)
        member, ages = member[order], times[order]
        same_unit = np.append(False, member[1:] == member[:-1])
        tied = same_unit & (ages == np.roll(ages, 1))
        heads = np.flatnonzero(~tied)
        # A spell starts where the unit's last one ended, unless it enters later.
        start = np.maximum(
            np.minimum.reduceat(entries[order], heads), (same_unit * np.roll(ages, 1))[heads]
        )
        unwatched = (start >= ages[heads]).repeat(np.diff(heads, append=count))
        refuse("entry", entries, entries > times, "at most time")
        refuse("time", times, failed & _unsorted(unwatched, order), "above entry for a failure")
        changed = same_unit & (weights[order] != np.roll(weights[order], 1))
        refuse("weight", weights, _unsorted(changed, order), "the same in all of a unit's rows")

        events, amount = (np.add.reduceat(x[order], heads) for x in (failed * 1.0, amounts))
        kept = np.flatnonzero((start < ages[heads]) & (weights[order[heads]] > 0))
        rows = order[heads[kept]]
        firsts = np.flatnonzero(np.diff(member[heads[kept]], prepend=-1))
        return cls(
            groups,
            Runs.of_lengths(np.bincount(cohort[rows], minlength=len(groups))),
            Runs(np.append(firsts, len(rows))),
            start[kept],
            times[rows],
            events[kept],
            amount[kept],
            weights[rows],
        )

    @cached_property
    def cohort(self) -> Ints:
        return self.runs.spread(self.runs.cohorts)

    @cached_property
    def first(self) -> Bools:
        """Whether a spell is its unit's first."""
        first = np.zeros(len(self.time), dtype=bool)
        first[self.units.offsets[:-1]] = True
        return first

    @cached_property
    def unit_count(self) -> Floats:
        return self.runs.sum(self.weight * self.first)

    @cached_property
    def failures(self) -> Floats:
        return self.runs.sum(self.weight * self.events)

    @cached_property
    def youngest_age(self) -> Floats:
        return self.runs.reduce(np.minimum, self.start, np.nan)

    @cached_property
    def oldest_age(self) -> Floats:
        return self.runs.reduce(np.maximum, self.time, np.nan)


def _in_order(member: Ints, age: Floats) -> Ints:
    step = np.diff(member)
    if ((step > 0) | ((step == 0) & (age[1:] >= age[:-1]))).all():
        return np.arange(len(age))
    # Two plain sorts are several times quicker than one sort on two keys.
    by_age = np.argsort(age)
    if (int(member.max()) + 1) * len(age) >= 2**63:
        return by_age[np.argsort(member[by_age], kind="stable")]
    places: Ints = np.sort(member[by_age] * len(age) + np.arange(len(age))) % len(age)
    return by_age[places]


def _unsorted(values: NDArray[Any], order: Ints) -> NDArray[Any]:
    restored = np.empty_like(values)
    restored[order] = values
    return restored
