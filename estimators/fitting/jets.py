"""Arrays that carry their first and second derivatives through a formula.

A model of several parameters then states its likelihood once, and gets an exact score and
information. Derivatives that are zero are absent, so each term pays only for what it uses.
"""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any, TypeVar

import numpy as np
from scipy import special

# An array, or a plain number that stands for one.
Values = Any
_Key = TypeVar("_Key")

# Beyond this a cumulative hazard's derivatives would overflow when squared.
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Jet:
    """`slopes[i]` is the derivative in parameter i, and `bends[i, j]` the second, for i ≤ j."""

    value: Values
    slopes: dict[int, Values] = field(default_factory=dict)
    bends: dict[tuple[int, int], Values] = field(default_factory=dict)

    # Makes an array on the left of an operator leave the work to this class.
    __array_ufunc__ = None

    def __add__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.slopes, self.bends)
        slopes, bends = _sum(self.slopes, other.slopes), _sum(self.bends, other.bends)
        return Jet(self.value + other.value, slopes, bends)

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: Values) -> "Jet":
        return self.__add__(-other)

    def __mul__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, _scaled(self.slopes, other), _scaled(self.bends, other))
        slopes = _sum(_scaled(self.slopes, other.value), _scaled(other.slopes, self.value))
        bends = _sum(_scaled(self.bends, other.value), _scaled(other.bends, self.value))
        for i, mine in self.slopes.items():
            for j, theirs in other.slopes.items():
                cross = _times(mine, theirs)
                bends = _sum(bends, {(min(i, j), max(i, j)): 2 * cross if i == j else cross})
        return Jet(self.value * other.value, slopes, bends)

    def through(self, value: Values, slope: Values, bend: Values) -> "Jet":
        """A function of this jet, given its value and two derivatives here."""
        slopes = _scaled(self.slopes, slope)
        halves = slopes if bend is slope else _scaled(self.slopes, bend)
        return Jet(value, slopes, _sum(_scaled(self.bends, slope), _outer(halves, self.slopes)))

    def exp(self, factor: Values = 1.0) -> "Jet":
        """e to this power, times a factor."""
        value = factor * np.exp(np.minimum(self.value, _LARGEST_EXPONENT))
        return self.through(value, value, value)

    def log(self) -> "Jet":
        inverse = 1 / self.value
        return self.through(np.log(self.value), inverse, -inverse * inverse)

    def log_complement(self) -> "Jet":
        """log(1 − p), where this is log p."""
        odds = 1 / np.expm1(-self.value)
        return self.through(np.log(-np.expm1(self.value)), -odds, -odds * (1 + odds))

    def log_add(self, other: "Jet") -> "Jet":
        """log(a + b), where these are log a and log b."""
        gap = self.value - other.value
        mine, theirs = special.expit(gap), special.expit(-gap)
        apart = _sum(self.slopes, _scaled(other.slopes, -1.0))
        bends = _sum(_scaled(self.bends, mine), _scaled(other.bends, theirs))
        return Jet(
            np.maximum(self.value, other.value) - np.log(np.maximum(mine, theirs)),
            _sum(_scaled(self.slopes, mine), _scaled(other.slopes, theirs)),
            _sum(bends, _outer(_scaled(apart, mine * theirs), apart)),
        )


def _times(one: Values, other: Values) -> Values:
    if isinstance(one, float) and one == 1:
        return other
    return one if isinstance(other, float) and other == 1 else one * other


def _scaled(terms: dict[_Key, Values], factor: Values) -> dict[_Key, Values]:
    return {key: _times(term, factor) for key, term in terms.items()}


def _sum(one: dict[_Key, Values], other: dict[_Key, Values]) -> dict[_Key, Values]:
    return one | {key: one[key] + term if key in one else term for key, term in other.items()}


def _outer(left: dict[int, Values], right: dict[int, Values]) -> dict[tuple[int, int], Values]:
    pairs = combinations_with_replacement(sorted(right), 2)
    return {(i, j): _times(left[i], right[j]) for i, j in pairs}
