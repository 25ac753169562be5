"""Life data, checked once and sorted into cohorts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import (
    checked_event,
    not_negative,
    numbers_of,
    refuse,
    sorted_groups,
)
from estimators.fitting.runs import Runs


@dataclass(frozen=True, eq=False)
class Sample:
    """Spells at risk over the ages (`entry`, `time`], in runs of one cohort each.

    A spell that `failed` did so at `time`, or between `failed_after` and `time` where these
    differ. An absent column means no late entry, weights of one, or exact failure times.
    """

    groups: NDArray[Any]
    runs: Runs
    time: Floats
    failed: Bools
    entry: Floats | None = None
    weight: Floats | None = None
    failed_after: Floats | None = None
    # Which of the rows given to `of` each spell is; None if all are here, in their order.
    source_rows: Ints | None = None

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        group: ArrayLike | None = None,
        failed_after: ArrayLike | None = None,
    ) -> "Sample":
        """Check the columns and sort them by group. `estimators.fit` describes the arguments."""
        times = numbers_of("time", time, None)
        if not times.size:
            raise InvalidInputError("There are no spells to fit. Give at least one time and event.")
        failed = checked_event(event, len(times))
        entries = None if entry is None else not_negative("entry", entry, len(times))
        weights = None if weight is None else not_negative("weight", weight, len(times))
        if failed_after is not None:
            times, failed = _open_ends_as_suspensions(times, failed, failed_after)
        if (unwatched := _unwatched(times, failed, entries)) is not None:
            weights = np.where(unwatched, 0.0, 1.0 if weights is None else weights)
        entries = entries if entries is not None and entries.any() else None
        lower = None if failed_after is None else _lower_ends(failed_after, times, failed, entries)
        groups, runs, order = sorted_groups(group, len(times))

        sample = cls(groups, runs, times, failed, entries, weights, lower)
        if order is not None:
            sample = sample.with_rows(order, runs, groups)
        if sample.weight is not None and not sample.weight.all():
            counted = np.flatnonzero(sample.weight)
            sample = sample.with_rows(counted, runs.keeping(counted), groups)
            order = counted if order is None else order[counted]
        return replace(sample, source_rows=order)

    def with_rows(self, rows: Ints, runs: Runs, groups: NDArray[Any]) -> "Sample":
        optional = (self.entry, self.weight, self.failed_after)
        entry, weight, lower = (None if column is None else column[rows] for column in optional)
        return Sample(groups, runs, self.time[rows], self.failed[rows], entry, weight, lower)

    def take(self, cohorts: Ints) -> "Sample":
        """These cohorts alone, in the order given."""
        if np.array_equal(cohorts, self.runs.cohorts):
            return self
        runs = Runs.of_lengths(self.runs.lengths[cohorts])
        return self.with_rows(self.runs.rows_of(cohorts), runs, self.groups[cohorts])

    def count(self, rows: Ints) -> Floats:
        """Each cohort's total weight among these rows, which are in rising order."""
        runs = self.runs.keeping(rows)
        return runs.lengths.astype(float) if self.weight is None else runs.sum(self.weight[rows])

    @cached_property
    def failure_rows(self) -> Ints:
        return np.flatnonzero(self.failed)

    @cached_property
    def spells(self) -> Floats:
        return (
            self.runs.lengths.astype(float) if self.weight is None else self.runs.sum(self.weight)
        )

    @cached_property
    def failures(self) -> Floats:
        return self.count(self.failure_rows)

    @cached_property
    def oldest_age(self) -> Floats:
        return self.runs.reduce(np.maximum, self.time, np.nan)

    @cached_property
    def youngest_age(self) -> Floats:
        if self.entry is None:
            return np.zeros(len(self.groups))
        return self.runs.reduce(np.minimum, self.entry, np.nan)

    @property
    def central_time(self) -> Floats:
        """`time`, with each interval-censored failure at the middle of its interval."""
        return self.time if self.failed_after is None else (self.failed_after + self.time) / 2


def _open_ends_as_suspensions(
    time: Floats, failed: Bools, failed_after: ArrayLike
) -> tuple[Floats, Bools]:
    """An interval with no upper end says only that the part outlived its lower end."""
    lower = numbers_of("failed_after", failed_after, len(time))
    is_open = np.isfinite(lower) & (np.isposinf(time) | (np.isnan(time) & ~failed))
    return np.where(is_open, lower, time), failed & ~is_open


def _unwatched(time: Floats, failed: Bools, entry: Floats | None) -> Bools | None:
    """The suspensions of no length, which say nothing; None if there are none."""
    watched = time.min() > 0 if entry is None else (time > entry).all()
    if watched and time.max() < np.inf:
        return None
    unwatched: Bools = ~failed & (time == (0.0 if entry is None else entry))
    wrong = ~unwatched & ~(np.isfinite(time) & (time > 0))
    refuse("time", time, wrong, "a finite number above zero")
    if entry is not None:
        refuse("entry", entry, ~unwatched & (entry >= time), "less than time")
    return unwatched


def _lower_ends(
    failed_after: ArrayLike, time: Floats, failed: Bools, entry: Floats | None
) -> Floats | None:
    """The last age at which each part is known to have worked; None if that is always `time`."""
    given = numbers_of("failed_after", failed_after, len(time))
    refuse("failed_after", given, failed & ((given < 0) | (given > time)), "from zero up to time")
    vague = failed & (given < time)
    if not vague.any():
        return None
    return np.where(vague, given if entry is None else np.maximum(given, entry), time)
