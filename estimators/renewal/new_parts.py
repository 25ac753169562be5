"""Replacements in a position that starts with a new part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw
from estimators.ranges import checked_amounts
from estimators.renewal.lattice import Series, Spectrum
from estimators.renewal.long_run import continued, nearly_normal
from estimators.renewal.tabulation import evaluate, longest_time


@dataclass(frozen=True)
class Renewals:
    """Mean and variance of the number of replacements in one position."""

    mean: Floats
    variance: Floats


def renewal_function(law: LifeLaw, time: ArrayLike, *, fineness: int = 1) -> Floats:
    """Expected replacements by `time`, H = F + F*F + …: the need coefficient.

    The law's parameters broadcast against `time`. The relative error is below 1e-4 for Weibull
    shapes from 0.2 to 10, up to 100 mean lives. Each doubling of `fineness` halves the step, and
    cuts the error severalfold.
    """
    solved, beyond = _split(law, time)
    if beyond.any():
        return renewals(law, time, fineness=fineness).mean
    first = law.cdf(solved)
    (later,) = evaluate(law, solved, [_after_the_first], fineness)
    return np.asarray(first + np.minimum(later, first * _ceiling(first)))


def renewals(law: LifeLaw, time: ArrayLike, *, fineness: int = 1) -> Renewals:
    """Mean and variance of the replacements by `time`, from E[N(N − 1)] = 2·H*H."""
    solved, beyond = _split(law, time)
    first = law.cdf(solved)
    later, pairs = evaluate(law, solved, [_after_the_first, _pairs], fineness)
    mean = first + np.minimum(later, first * _ceiling(first))
    variance = np.maximum(2 * np.minimum(pairs, _ceiling(first) ** 2) + mean - mean**2, 0.0)
    if beyond.any():
        mean, variance = continued(law, solved, beyond, mean, variance)
    return Renewals(mean, variance)


def generations(law: LifeLaw, time: ArrayLike, count: int = 3, *, fineness: int = 2) -> Floats:
    """Chance that the first, second, … replacement has come by `time`, along a new first axis."""
    if count < 2:
        raise InvalidInputError(f"count is {count}. Ask for 2 or more; the first is law.cdf(time).")
    solved, beyond = _split(law, time)
    later = evaluate(law, solved, [_generation(number) for number in range(2, count + 1)], fineness)
    if beyond.any():
        number = np.arange(2, count + 1).reshape(-1, *[1] * beyond.ndim)
        later = np.where(beyond > 0, nearly_normal(law, solved + beyond, number), later)
    return np.minimum.accumulate(np.concatenate([[law.cdf(time)], later]))


def _split(law: LifeLaw, time: ArrayLike) -> tuple[Floats, Floats]:
    """The time that a lattice covers, and the rest."""
    whole = checked_amounts("time", time)
    solved = np.minimum(whole, longest_time(law))
    return solved, whole - solved


def _ceiling(first: Floats) -> Floats:
    """H ≤ F + F² + …. Where F is vanishingly small, this holds rounding noise below it."""
    return first / np.maximum(1 - first, 1e-30)


def _after_the_first(p: Spectrum) -> Spectrum:
    return p * p / (1 - p)


def _pairs(p: Spectrum) -> Spectrum:
    return np.square(p / (1 - p))


def _generation(number: int) -> Series:
    return lambda p: p**number
