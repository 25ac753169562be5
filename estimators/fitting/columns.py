"""Checks of the columns that estimators take, with errors that name the first bad row."""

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
        """The message, with this name for the row."""
        more = f" (and in {self._others:,} more)" if self._others else ""
        return f"{self._fault} in {place}{more}. Correct or remove such rows."


def numbers_of(name: str, values: ArrayLike, length: int | None) -> Floats:
    if np.ma.is_masked(values):
        values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if np.asarray(values).dtype.kind in "mMc":
        raise InvalidInputError(f"{name} must hold plain numbers. Convert it to days or km first.")
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"{name} must hold numbers only: {error}.") from None
    require_length(name, numbers, length)
    return numbers


def require_length(name: str, values: NDArray[Any], length: int | None) -> None:
    if values.ndim != 1:
        raise InvalidInputError(f"{name} must be a flat list with one value for each spell.")
    if length is not None and len(values) != length:
        raise InvalidInputError(
            f"{name} has {len(values)} values and time has {length}. Give one for each spell."
        )


def refuse(name: str, values: NDArray[Any], wrong: Bools, rule: str) -> None:
    if wrong.any():
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        found = "missing" if np.isnan(values[first]) else f"{values[first]:g}"
        raise InvalidSpellError(f"{name} must be {rule}, but is {found}", first, others)


def checked_event(event: ArrayLike, length: int) -> Bools:
    events = np.asarray(event)
    if events.dtype.kind not in "biu" or np.ma.is_masked(event):
        events = numbers_of("event", event, length)
    require_length("event", events, length)
    if events.dtype.kind == "b":
        return events
    failed: Bools = events == 1
    refuse("event", events, ~failed & (events != 0), "1 (failed) or 0 (still working)")
    return failed


def not_negative(name: str, values: ArrayLike, length: int) -> Floats:
    numbers = numbers_of(name, values, length)
    if not (numbers.min() >= 0 and numbers.max() < np.inf):
        wrong = ~(np.isfinite(numbers) & (numbers >= 0))
        refuse(name, numbers, wrong, "a finite number, zero or more")
    return numbers


def sorted_groups(
    group: ArrayLike | None, length: int, name: str = "group"
) -> tuple[NDArray[Any], Runs, Ints | None]:
    """The distinct groups, their runs, and the row order that forms them (None if it stands)."""
    if group is None:
        return np.array(["all"]), Runs(np.array([0, length])), None
    labels = np.asarray(group)
    require_length(name, labels, length)
    try:
        # Only the first label of each stretch is sorted, which is all but free on ordered rows.
        heads = np.append(0, np.flatnonzero(labels[1:] != labels[:-1]) + 1)
        groups, codes = _coded(labels[heads])
        if np.any(groups != groups) or (groups.dtype == object and None in groups):
            raise TypeError
    except TypeError:
        raise InvalidInputError(
            f"{name} has missing values or mixes text with numbers. Give every spell a label."
        ) from None
    offsets = np.append(heads, length)
    if np.array_equal(codes, np.arange(len(heads))):
        return groups, Runs(offsets), None
    # Narrow codes let the stable sort go by radix.
    per_row = codes.astype(np.min_scalar_type(len(groups))).repeat(np.diff(offsets))
    return groups, Runs.of_lengths(np.bincount(per_row)), np.argsort(per_row, kind="stable")


def ages_of_groups(ages: ArrayLike, groups: int) -> Floats:
    """One age, one list of ages or a row for each group, as an array (groups, points)."""
    grid = np.atleast_2d(np.asarray(ages, dtype=float))
    if grid.ndim > 2 or len(grid) not in (1, groups) or not (grid >= 0).all():
        raise InvalidInputError(
            f"ages must be 0 or more: one list, or a row for each of the {groups} groups."
        )
    return np.broadcast_to(grid, (groups, grid.shape[1]))


def coded_labels(labels: ArrayLike | None, length: int, name: str) -> tuple[NDArray[Any], Ints]:
    """The distinct labels, sorted, and each row's position among them."""
    names, runs, order = sorted_groups(labels, length, name)
    codes = runs.spread(runs.cohorts)
    if order is not None:
        codes[order] = codes.copy()
    return names, codes


def _coded(labels: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 4 * len(labels):
        present = np.bincount(labels.astype(np.int64, copy=False)) > 0
        return np.flatnonzero(present).astype(labels.dtype), (np.cumsum(present) - 1)[labels]
    return np.unique(labels, return_inverse=True)
