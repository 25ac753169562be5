"""Replacements in a position that starts with a new part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw
from estimators.renewal.lattice import Series, Spectrum
from estimators.renewal.tabulation import evaluate, longest_time


@dataclass(frozen=True)
class Renewals:
    """Mean and variance of the number of replacements in one position."""

    mean: Floats
    variance: Floats


def renewal_function(law: LifeLaw, time: ArrayLike) -> Floats:
    """Expected replacements by `time`, H = F + F*F + …: the need coefficient.

    The law's parameters broadcast against `time`. The relative error is below 1e-4.
    """
    solved, beyond = _split(law, time)
    first = law.cdf(solved)
    (later,) = evaluate(law, solved, [_after_the_first])
    return np.asarray(first + np.minimum(later, first * _ceiling(first)) + beyond / law.mean())


def renewals(law: LifeLaw, time: ArrayLike) -> Renewals:
    """Mean and variance of the replacements by `time`, from E[N(N − 1)] = 2·H*H."""
    solved, beyond = _split(law, time)
    first = law.cdf(solved)
    later, pairs = evaluate(law, solved, [_after_the_first, _pairs])
    mean = first + np.minimum(later, first * _ceiling(first))
    variance = np.maximum(2 * np.minimum(pairs, _ceiling(first) ** 2) + mean - mean**2, 0.0)
    return Renewals(
        mean=mean + beyond / law.mean(),
        variance=variance + beyond * law.variance() / law.mean() ** 3,
    )


def generations(law: LifeLaw, time: ArrayLike, count: int = 3) -> Floats:
    """Chance that the first, second, … replacement has come by `time`, along a new first axis."""
    if count < 2:
        raise InvalidInputError(f"count is {count}. Ask for 2 or more; the first is law.cdf(time).")
    solved, _ = _split(law, time)
    later = evaluate(law, solved, [_generation(number) for number in range(2, count + 1)])
    return np.minimum.accumulate(np.concatenate([[law.cdf(solved)], later]))


def checked_times(name: str, values: ArrayLike) -> Floats:
    times = np.asarray(values, dtype=np.float64)
    wrong = ~(np.isfinite(times) & (times >= 0))
    if wrong.any():
        raise InvalidInputError(f"{name} is {times[wrong][0]:g}. Give a finite number, 0 or more.")
    return times


def _split(law: LifeLaw, time: ArrayLike) -> tuple[Floats, Floats]:
    """The time that a lattice covers, and the rest, where the count grows at its final rate."""
    whole = checked_times("time", time)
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
