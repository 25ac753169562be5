"""The Weibull fit to exact failure times, where the best scale has a closed form.

With u = log age, d failures and A(k) = Σ w·(time^k − entry^k), the best scale is (A / d)^(1/k),
and the score per failure in the shape k is 1/k + mean failure u − A′/A. The profile likelihood
is concave in k under any censoring and truncation, so a zero of the score is the one maximum.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.coordinates import LOG_SCALE_LIMIT, Peak
from estimators.fitting.points import Points
from estimators.fitting.roots import falling_root
from estimators.fitting.runs import Block
from estimators.laws import Weibull

_BLOCK_ROWS = 1 << 16
_NEARLY_ALL = 0.7
_ROUGH_TOLERANCE, _TOLERANCE = 1e-2, 5e-5


@np.errstate(all="ignore")
def weibull_peak(
    failures: Sequence[Points],
    exits: Sequence[Points],
    entries: Points,
    cohorts: Ints,
    log_shape: Floats | None = None,
    rough: bool = False,
) -> Peak:
    """Newton's method on log shape, for the chosen cohorts, none twice, all at once.

    The first steps are taken in single precision, and a `rough` fit ends there. The search stops
    when the exact score asks for a step below 5e-5, and takes that step too, which leaves an error
    near its square. `exits` are the ends of all spells, failures included.
    """
    count, total, squares = np.sum([_power_sums(p, cohorts, None) for p in failures], axis=0)
    mean_failure = total / count
    log_exposure, mean, variance, step = np.full((4, len(cohorts)), np.nan)

    def score(single: bool, which: Ints, x: Floats) -> tuple[Floats, Floats, Bools]:
        shape = np.exp(x)
        sums = sum(_power_sums(points, cohorts[which], shape, single) for points in exits)
        exposure, first, second = sums - _power_sums(entries, cohorts[which], shape, single)
        log_exposure[which], mean[which] = np.log(exposure), first / exposure
        variance[which] = second / exposure - mean[which] ** 2
        gap = mean[which] - mean_failure[which]
        # The score is zero where shape × gap = 1, and the log of that is almost straight in x.
        value, slope = -np.log(shape * gap), -1 - shape * variance[which] / gap
        value[gap <= 0] = np.inf
        step[which] = -value / slope
        tolerance = _ROUGH_TOLERANCE if single else _TOLERANCE
        return value, slope, (np.abs(step[which]) < tolerance) & (slope < 0)

    low, high = np.log(Weibull.shape_range)
    if log_shape is None:
        spread = np.sqrt(squares / count - mean_failure**2)
        start = np.where(spread > 0, np.clip(np.log(1.1 / spread), -2, 3), 0.0)
        last, converged = falling_root(partial(score, True), start, low, high)
        if not rough:
            start = np.where(converged, last + step, start)
            last, converged = falling_root(partial(score, False), start, low, high)
        unbounded = ~converged & ((last == low) | (last == high))
        log_shape = last + np.where(converged, step, 0.0)
        change = np.exp(log_shape) - np.exp(last)
        log_exposure += change * (mean + change * variance / 2)
        mean += change * variance
        shape_information = count * (1 + np.exp(2 * last) * variance)
    else:
        score(False, np.arange(len(cohorts)), log_shape)
        converged, unbounded = np.isfinite(log_exposure), np.zeros(len(cohorts), dtype=bool)
        shape_information = np.full(len(cohorts), np.inf)

    shape = np.exp(log_shape)
    log_scale = (log_exposure - np.log(count)) / shape
    unbounded |= np.abs(log_scale) >= LOG_SCALE_LIMIT
    return Peak(
        log_shape,
        log_scale,
        log_likelihood=count * (log_shape - shape * log_scale + (shape - 1) * mean_failure - 1),
        shape_information=shape_information,
        scale_information=count * shape**2,
        ridge_slope=mean - log_scale,
        converged=converged & ~unbounded,
        unbounded=unbounded,
    )


def _power_sums(
    points: Points, cohorts: Ints, shape: Floats | None, single: bool = False
) -> Floats:
    """Σ w·age^shape·u^n for n = 0, 1 and 2; with no shape, the plain moments of u."""
    if single and shape is not None:
        shape = shape.astype(np.float32)
    runs = points.runs
    if shape is not None and _NEARLY_ALL * len(runs.cohorts) < len(cohorts) < len(runs.cohorts):
        # Rows are read quicker in order than picked out.
        every = np.ones(len(runs.cohorts), dtype=shape.dtype)
        every[cohorts] = shape
        return _power_sums(points, runs.cohorts, every)[:, cohorts]
    return runs.total(partial(_block_sums, points, shape), 3, cohorts, _BLOCK_ROWS)


def _block_sums(points: Points, shape: Floats | None, block: Block) -> list[Floats]:
    log_age = points.log_age[block.rows]
    if shape is None:
        term = np.ones_like(log_age)
    else:
        log_age, term = log_age.astype(shape.dtype, copy=False), block.spread(shape)
        np.exp(np.multiply(term, log_age, out=term), out=term)
    term = points.weighted(term, block)
    return [
        block.sum(term),
        block.sum(np.multiply(term, log_age, out=term)),
        block.sum(np.multiply(term, log_age, out=term)),
    ]
