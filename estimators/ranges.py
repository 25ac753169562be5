"""Checks that a scalar argument lies in its range, with errors that name it."""

import math

from estimators.errors import InvalidInputError

__all__ = ["require_at_least", "require_chance", "require_positive", "require_whole"]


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


def _require(holds: bool, name: str, value: float, wanted: str) -> None:
    if not holds:
        raise InvalidInputError(f"The {name.replace('_', ' ')} is {value:g}. Give {wanted}.")
