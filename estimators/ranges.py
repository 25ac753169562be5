"""Checks that an argument, or each element of one, lies in its range, with errors that name it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.errors import InvalidInputError


def require_positive(**values: float) -> None:
    for name, value in values.items():
        _require(0 < value < math.inf, name, value, "a finite number above 0")


def require_at_least(least: float, **values: float) -> None:
    for name, value in values.items():
        _require(least <= value < math.inf, name, value, f"a finite number, {least:g} or more")


def require_whole(least: int, **values: float) -> None:
    for name, value in values.items():
        holds = least <= value < math.inf and value == int(value)
        _require(holds, name, value, f"a whole number, {least} or more")


def require_chance(**values: float) -> None:
    for name, value in values.items():
        _require(0 < value <= 1, name, value, "a probability above 0 and at most 1")


def checked_amounts(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return _checked(name, array, np.isfinite(array) & (array >= 0), "a finite number, 0 or more")


def checked_positives(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return _checked(name, array, np.isfinite(array) & (array > 0), "a finite number above 0")


def checked_probabilities(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return _checked(name, array, (array > 0) & (array < 1), "a number between 0 and 1, such as 0.9")


def _checked(name: str, array: Floats, holds: Bools, wanted: str) -> Floats:
    if not holds.all():
        raise _out_of_range(name, array[~holds][0], wanted)
    return array


def _require(holds: bool, name: str, value: float, wanted: str) -> None:
    if not holds:
        raise _out_of_range(name, value, wanted)


def _out_of_range(name: str, value: float, wanted: str) -> InvalidInputError:
    return InvalidInputError(f"The {name.replace('_', ' ')} is {value:g}. Give {wanted}.")
