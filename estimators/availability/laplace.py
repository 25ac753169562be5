"""Convolution equations solved through the Laplace transform, with no grid in time.

A repair of hours and a life of years defeat any uniform grid. Here each law is transformed by the
trapezoid rule on nodes that are logarithmic near zero, where every time scale gets the same
resolution. Convolutions become products, and the result is inverted by Abate and Whitt's Euler
method. Terms are added until two partial sums agree.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import binom, expit

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.laws import LifeLaw

Transform = NDArray[np.complex128]

_DAMPING = 11.5  # The inverse errs by exp(−2 × this), and magnifies rounding by exp(this).
_AVERAGED_SUMS = 16
_FEWEST_TERMS = 64
_MOST_TERMS = 1024
_TOLERANCE = 1e-8
_TOLERANCE_AT_MOST_TERMS = 1e-6
_NEGLIGIBLE = 1e-15


class Contour:
    """The points `s`, shaped (times, terms), at which the inverse needs a transform."""

    def __init__(self, times: Floats, terms: int, laws: Sequence[LifeLaw]) -> None:
        scaled_s = _DAMPING + 1j * np.pi * np.arange(terms)
        step = min(0.15, *(log_spread(law) / 10 for law in laws))
        knee = 1 / (2 * terms * step)  # Beyond it the nodes are even, four to the shortest wave.
        first = min(_NEGLIGIBLE, min(shortest_time(law) for law in laws) / times.max())
        last = -np.log(_NEGLIGIBLE) / _DAMPING
        mapped = step * np.arange(np.floor(np.log(first / knee) / step), (last / knee + 1) / step)
        nodes = knee * np.logaddexp(0, mapped)
        self._times = times[:, None]
        self._nodes = nodes
        self._kernel = (knee * step * expit(mapped))[:, None] * np.exp(-np.outer(nodes, scaled_s))
        self.s: Transform = np.asarray(scaled_s / self._times)

    def transform(self, function: Callable[[Floats], Floats]) -> Transform:
        """∫ exp(−s·x)·function(x) dx, for a function that is smooth above zero."""
        values = function(self._times * self._nodes) * self._times
        # Row by row: a matrix product this small would spend its time waking BLAS threads.
        return np.asarray(np.vecmat(values, self._kernel.view(np.float64))).view(np.complex128)


def invert(
    equation: Callable[[Contour], Transform], times: Floats, laws: Sequence[LifeLaw], terms: int = 0
) -> Floats:
    """The function whose transform the equation gives, at times above zero.

    The error is about 1e-8 of the function's largest value at these times. `laws` are those that
    the equation transforms, and `terms` is the least number of terms that it needs.
    """
    if times.size == 0:
        return times
    terms = max(terms, _FEWEST_TERMS, *(int(12 / log_spread(law)) for law in laws))
    while terms <= _MOST_TERMS:
        series = equation(Contour(times, terms, laws)).real * (-1.0) ** np.arange(terms)
        sums = (np.cumsum(series, axis=1) - series[:, :1] / 2) * np.exp(_DAMPING) / times[:, None]
        result, rougher = _euler_mean(sums), _euler_mean(sums[:, : 3 * terms // 4])
        tolerance = _TOLERANCE if terms < _MOST_TERMS else _TOLERANCE_AT_MOST_TERMS
        if np.abs(result - rougher).max() <= tolerance * np.abs(result).max() + 1e-14:
            return result
        terms = min(2 * terms, max(_MOST_TERMS, terms + 1))
    raise InvalidInputError(
        "A law is too close to a fixed time for the equations to be solved accurately. "
        "Give laws whose standard deviation is at least 6% of their mean."
    )


def terms_for_cycles(cycle_mean: float, cycle_variance: float, longest: float) -> int:
    """Terms that resolve the ripple of a renewal process, which lasts mean² ÷ variance cycles."""
    regularity = cycle_mean**2 / cycle_variance
    return _AVERAGED_SUMS + int(3 * np.sqrt(regularity * min(longest / cycle_mean, regularity)))


def log_spread(law: LifeLaw) -> float:
    """The logarithm of the 99.9% point over the median: how sharply the law ends."""
    median, far = law.inverse_log_survival(np.log([0.5, 0.001]))
    if not 0 < median < far < np.inf:
        raise InvalidInputError(
            f"A {law.name} law of shape {float(law.shape):g} is too extreme for the equations to "
            "be solved. Give a shape nearer to 1."
        )
    return float(np.log(far / median))


def shortest_time(law: LifeLaw) -> float:
    """A time below which the law has neither probability nor survival area to speak of."""
    first, median = law.inverse_log_survival([-_NEGLIGIBLE, np.log(0.5)])
    return float(max(min(first, _NEGLIGIBLE * median), 1e-250))


def _euler_mean(partial_sums: Floats) -> Floats:
    weights = binom(_AVERAGED_SUMS - 1, np.arange(_AVERAGED_SUMS)) / 2 ** (_AVERAGED_SUMS - 1)
    return np.asarray(partial_sums[:, -_AVERAGED_SUMS:] @ weights)
