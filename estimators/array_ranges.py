"""Checks that every element of an array lies in its range, with errors that name the argument."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.errors import InvalidInputError

__all__ = ["checked_amounts", "checked_probabilities"]


def checked_amounts(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return _checked(name, array, np.isfinite(array) & (array >= 0), "a finite number, 0 or more")


def checked_probabilities(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return _checked(name, array, (array > 0) & (array < 1), "a number between 0 and 1, such as 0.9")


def _checked(name: str, array: Floats, holds: Bools, wanted: str) -> Floats:
    if not holds.all():
        raise InvalidInputError(f"The {name} is {array[~holds][0]:g}. Give {wanted}.")
    return array
