"""Life data, checked once and sorted into cohorts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.runs import Runs


class InvalidSpellError(InvalidInputError):
    """A spell holds an impossible value. `row` is the first such, counted from zero."""

    def __init__(self, fault: str, row: int, others: int) -> None:
        super().__init__(fault, row, others)
        self._fault, self.row, self._others = fault, row, others

    def __str__(self) -> str:
        return self.naming(f"row {self.row + 1}")

    def naming(self, place: str) -> str:
        more = f" (and in {self._others:,} more)" if self._others else ""
        return f"{self._fault} in {place}{more}. Correct or remove such rows."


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
        times = _checked_time(time)
        failed = _checked_event(event, len(times))
        entries = None if entry is None else _checked_entry(entry, times)
        weights = None if weight is None else _not_negative("weight", weight, len(times))
        lower = None if failed_after is None else _lower_ends(failed_after, times, failed, entries)
        groups, runs, order = _sorted_groups(group, len(times))

        sample = cls(groups, runs, times, failed, entries, weights, lower)
        if order is not None:
            sample = sample.with_rows(order, runs, groups)
        if sample.weight is not None and not sample.weight.all():
            counted = np.flatnonzero(sample.weight)
            sample = sample.with_rows(counted, runs.keeping(counted), groups)
        return sample

    def with_rows(self, rows: Ints, runs: Runs, groups: NDArray[Any]) -> "Sample":
        optional = (self.entry, self.weight, self.failed_after)
        kept = [None if column is None else column[rows] for column in optional]
        return Sample(groups, runs, self.time[rows], self.failed[rows], *kept)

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


def _numbers(name: str, values: ArrayLike, length: int | None) -> Floats:
    if np.ma.is_masked(values):
        values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if np.asarray(values).dtype.kind in "mMc":
        raise InvalidInputError(f"{name} must hold plain numbers. Convert it to days or km first.")
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"{name} must hold numbers only: {error}.") from None
    _require_length(name, numbers, length)
    return numbers


def _require_length(name: str, values: NDArray[Any], length: int | None) -> None:
    if values.ndim != 1:
        raise InvalidInputError(f"{name} must be a flat list with one value for each spell.")
    if length is not None and len(values) != length:
        raise InvalidInputError(
            f"{name} has {len(values)} values and time has {length}. Give one for each spell."
        )


def _refuse(name: str, values: NDArray[Any], wrong: Bools, rule: str) -> None:
    if wrong.any():
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        found = "missing" if np.isnan(values[first]) else f"{values[first]:g}"
        raise InvalidSpellError(f"{name} must be {rule}, but is {found}", first, others)


def _checked_time(time: ArrayLike) -> Floats:
    times = _numbers("time", time, None)
    if not times.size:
        raise InvalidInputError("There are no spells to fit. Give at least one time and event.")
    if not (times.min() > 0 and times.max() < np.inf):
        _refuse("time", times, ~(np.isfinite(times) & (times > 0)), "a finite number above zero")
    return times


def _checked_event(event: ArrayLike, length: int) -> Bools:
    events = np.asarray(event)
    if events.dtype.kind not in "biu" or np.ma.is_masked(event):
        events = _numbers("event", event, length)
    _require_length("event", events, length)
    if events.dtype.kind == "b":
        return events
    failed: Bools = events == 1
    _refuse("event", events, ~failed & (events != 0), "1 (failed) or 0 (still working)")
    return failed


def _not_negative(name: str, values: ArrayLike, length: int) -> Floats:
    numbers = _numbers(name, values, length)
    if not (numbers.min() >= 0 and numbers.max() < np.inf):
        wrong = ~(np.isfinite(numbers) & (numbers >= 0))
        _refuse(name, numbers, wrong, "a finite number, zero or more")
    return numbers


def _checked_entry(entry: ArrayLike, time: Floats) -> Floats | None:
    entries = _not_negative("entry", entry, len(time))
    _refuse("entry", entries, entries >= time, "less than time")
    return entries if entries.any() else None


def _lower_ends(
    failed_after: ArrayLike, time: Floats, failed: Bools, entry: Floats | None
) -> Floats | None:
    """The last age at which each part is known to have worked; None if that is always `time`."""
    given = _numbers("failed_after", failed_after, len(time))
    _refuse("failed_after", given, failed & ((given < 0) | (given > time)), "from zero up to time")
    vague = failed & (given < time)
    if not vague.any():
        return None
    return np.where(vague, given if entry is None else np.maximum(given, entry), time)


def _sorted_groups(group: ArrayLike | None, length: int) -> tuple[NDArray[Any], Runs, Ints | None]:
    """The distinct groups, their runs, and the row order that forms them (None if it stands)."""
    if group is None:
        return np.array(["all"]), Runs(np.array([0, length])), None
    labels = np.asarray(group)
    _require_length("group", labels, length)
    try:
        # Only the first label of each stretch is sorted, which is all but free on ordered rows.
        heads = np.append(0, np.flatnonzero(labels[1:] != labels[:-1]) + 1)
        groups, codes = _coded(labels[heads])
        if np.any(groups != groups) or (groups.dtype == object and None in groups):
            raise TypeError
    except TypeError:
        raise InvalidInputError(
            "group has missing values or mixes text with numbers. Give every spell a label."
        ) from None
    offsets = np.append(heads, length)
    if np.array_equal(codes, np.arange(len(heads))):
        return groups, Runs(offsets), None
    # Narrow codes let the stable sort go by radix.
    per_row = codes.astype(np.min_scalar_type(len(groups))).repeat(np.diff(offsets))
    return groups, Runs.of_lengths(np.bincount(per_row)), np.argsort(per_row, kind="stable")


def _coded(labels: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 4 * len(labels):
        present = np.bincount(labels.astype(np.int64, copy=False)) > 0
        return np.flatnonzero(present).astype(labels.dtype), (np.cumsum(present) - 1)[labels]
    return np.unique(labels, return_inverse=True)
