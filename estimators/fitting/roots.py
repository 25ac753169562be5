"""Newton's method for many equations at once, kept safe by brackets."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints

# Given which equations are still open and a point for each: value, slope, and whether it will do.
Equations = Callable[[Ints, Floats], tuple[Floats, Floats, Bools]]

_MOST_STEPS = 100
_NARROWEST_BRACKET = 1e-13


@np.errstate(all="ignore")
def falling_root(
    equations: Equations, start: Floats, low: ArrayLike, high: ArrayLike, stride: ArrayLike = 1.0
) -> tuple[Floats, Bools]:
    """Where each function falls through zero, and whether its own test accepted that point.

    The point returned is the last one evaluated, so the caller may keep what it computed there.
    A function that keeps its sign ends exactly on `low` or `high`, unaccepted. The first step is
    at most `stride`; steps double while Newton's method crawls and bisect once it strays. A value
    of NaN counts as having gone too far.
    """
    count = len(start)
    low, high = np.broadcast_to(low, count), np.broadcast_to(high, count)
    points, accepted = np.clip(start, low, high), np.zeros(count, dtype=bool)
    which = np.flatnonzero(np.isfinite(points))
    x, reach = points[which], np.broadcast_to(stride, count)[which]
    left, right = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_step, last_newton = np.zeros(len(x)), np.full(len(x), np.inf)

    for _ in range(_MOST_STEPS):
        if not which.size:
            break
        value, slope, done = equations(which, x)
        points[which], accepted[which] = x, done
        if done.all():
            break
        direction = np.sign(np.where(np.isnan(value), -last_step, value))
        left, right = np.where(direction > 0, x, left), np.where(direction < 0, x, right)

        newton = np.abs(value / slope)
        newton[~((slope < 0) & (newton > 0))] = np.inf
        crawling = (newton > 0.7 * last_newton) & (last_step != 0)
        step = np.where(crawling, 2 * np.abs(last_step), np.minimum(newton, reach))
        target = np.clip(x + direction * step, low[which], high[which])
        strayed = (target <= left) | (target >= right) | crawling
        target = np.where(strayed & np.isfinite(right - left), (left + right) / 2, target)

        going = ~done & (direction != 0) & (target != x) & (right - left > _NARROWEST_BRACKET)
        last_step, last_newton = (target - x)[going], newton[going]
        reach = np.maximum(reach[going], 2 * np.abs(last_step))
        which, x, left, right = which[going], target[going], left[going], right[going]
    return points, accepted
