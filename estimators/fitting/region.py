"""Likelihood-ratio confidence regions: the parameters whose likelihood is near the maximum.

The outline is traced once for each cohort. The interval for any quantity, be it the scale, the
mean life or a point of the hazard curve, is then that quantity's range along the outline.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.coordinates import LOG_SCALE_LIMIT, Peak, to_log_shape
from estimators.fitting.evidence import Evidence
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.profile import Ridge
from estimators.fitting.roots import falling_root
from estimators.laws import LifeLaw

_SLICES = 17
_DEVIATE_TOLERANCE = 1e-4
_COMPRESSION_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Region:
    """Points around each cohort's outline, as arrays (cohorts, 2 × slices).

    The first half runs from the least shape to the greatest along the small scales, and the second
    returns along the large ones. A point is `open` where the search met a limit before the outline.
    """

    log_shape: Floats
    log_scale: Floats
    open: Bools

    def take(self, chosen: Bools) -> "Region":
        return Region(self.log_shape[chosen], self.log_scale[chosen], self.open[chosen])

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def greatest(self, values: Floats) -> Floats:
        """The maximum of a quantity given at the points (the last axis), refined between them.

        It is infinite where it lies on an open stretch and is still climbing there.
        """
        # The halves share their end points, which the ring holds once.
        on_ring = np.delete(np.arange(2 * _SLICES), [_SLICES, 2 * _SLICES - 1])
        is_open = np.broadcast_to(
            self.open[:, None] if values.ndim == 3 else self.open, values.shape
        )
        best = values[..., on_ring].argmax(axis=-1, keepdims=True)
        near = on_ring[(best + np.arange(-2, 3)) % len(on_ring)]
        five = np.moveaxis(np.take_along_axis(values, near, axis=-1), -1, 0)
        smooth = ~np.take_along_axis(is_open, near, axis=-1).any(axis=-1)
        # With the shape held, the outline is just two points, with nothing between them.
        is_curve = self.log_shape[:, 0] < self.log_shape[:, _SLICES - 1]
        smooth &= is_curve[:, None] if values.ndim == 3 else is_curve
        refined = np.where(smooth, _quartic_top(*five), -np.inf)

        top = values.max(axis=-1)
        inside = np.where(is_open, -np.inf, values).max(axis=-1)
        return np.where(top > inside + 0.05, np.inf, np.where(refined > top, refined, top))


def likelihood_region(
    family: type[LifeLaw], evidence: Evidence, cohorts: Ints, peak: Peak, deviate: Floats
) -> Region:
    """Where the log-likelihood lies deviate² / 2 below each of these cohorts' peaks."""
    log_shape, log_scale = np.full((2, len(cohorts), 2 * _SLICES), np.nan)
    is_open = np.zeros(log_shape.shape, dtype=bool)

    def solve(likelihood: Likelihood, places: Ints, which: Ints) -> Bools:
        traced = _trace(family, likelihood, places, peak.take(which), deviate[which])
        log_shape[which], log_scale[which] = traced.log_shape, traced.log_scale
        is_open[which] = traced.open
        ends = [0, _SLICES - 1]
        error = likelihood.compression_error(
            family, places.repeat(2), *(x[which][:, ends].ravel() for x in (log_shape, log_scale))
        )
        return np.asarray(error.reshape(-1, 2).max(axis=1) < _COMPRESSION_TOLERANCE)

    evidence.refine(cohorts, solve)
    return Region(log_shape, log_scale, is_open)


@np.errstate(all="ignore")
def _trace(
    family: type[LifeLaw], likelihood: Likelihood, cohorts: Ints, peak: Peak, deviate: Floats
) -> Region:
    count = len(cohorts)
    height = likelihood.at(family, cohorts, peak.log_shape, peak.log_scale)[0]
    ends, open_ends = _shape_ends(family, likelihood, cohorts, peak, height, deviate)
    # Cosine spacing makes the outline a smooth periodic function of the point's number.
    share = (1 - np.cos(np.linspace(0, np.pi, _SLICES))) / 2
    log_shape = ends[:, :1] + share * np.diff(ends)

    owner = np.arange(count).repeat(_SLICES)
    ridge = Ridge(family, likelihood, cohorts[owner], peak.take(owner))
    ridge.move(np.arange(len(owner)), log_shape.ravel())
    room = ridge.peak.log_likelihood - (height - deviate**2 / 2)[owner]
    half_width = np.sqrt(2 * np.maximum(room, 0)).reshape(count, _SLICES)
    half_width[:, [0, -1]] *= open_ends
    small, large = _scale_ends(ridge, half_width.ravel()).reshape(2, count, _SLICES)

    log_scale = np.hstack([small, large[:, ::-1]])
    is_open = ~(np.abs(log_scale) < LOG_SCALE_LIMIT)
    open_ends &= np.isfinite(peak.shape_information)[:, None]
    is_open[:, [0, -1]] |= open_ends[:, :1]
    is_open[:, [_SLICES - 1, _SLICES]] |= open_ends[:, 1:]
    return Region(np.hstack([log_shape, log_shape[:, ::-1]]), log_scale, is_open)


def _shape_ends(
    family: type[LifeLaw],
    likelihood: Likelihood,
    cohorts: Ints,
    peak: Peak,
    height: Floats,
    deviate: Floats,
) -> tuple[Floats, Bools]:
    """The least and greatest log shape (cohorts, 2), and which of them are only limits."""
    if np.isinf(peak.shape_information).all():
        return peak.log_shape[:, None].repeat(2, axis=1), np.ones((len(cohorts), 2), dtype=bool)
    owner, side = np.arange(len(cohorts)).repeat(2), np.tile([-1.0, 1.0], len(cohorts))
    ridge = Ridge(family, likelihood, cohorts[owner], peak.take(owner))
    centre, step = peak.log_shape[owner], np.zeros(len(owner))

    def shortfall(which: Ints, distance: Floats) -> tuple[Floats, Floats, Bools]:
        ridge.move(which, centre[which] + side[which] * distance)
        # The root of twice the fall is almost straight in the distance.
        root = np.sqrt(2 * np.maximum(height[owner[which]] - ridge.peak.log_likelihood[which], 0))
        value, slope = deviate[owner[which]] - root, side[which] * ridge.score(which) / root
        step[which] = -value / slope
        return value, slope, np.abs(value) < _DEVIATE_TOLERANCE

    limits = np.tile(to_log_shape(family, family.shape_range), len(cohorts))
    start = np.minimum(deviate / np.sqrt(peak.shape_information), 1.0)[owner]
    distance, found = falling_root(shortfall, start, 0.0, np.abs(limits - centre))
    ends = centre + side * (distance + np.where(found, step, 0.0))
    return ends.reshape(-1, 2), (~found | ridge.peak.unbounded).reshape(-1, 2)


def _scale_ends(ridge: Ridge, half_width: Floats) -> Floats:
    """The log scales either side of the ridge where the root of twice the fall is `half_width`."""
    crest = ridge.peak
    owner = np.tile(np.flatnonzero(half_width > 0), 2)
    side, step = np.repeat([-1.0, 1.0], len(owner) // 2), np.zeros(len(owner))

    def shortfall(which: Ints, distance: Floats) -> tuple[Floats, Floats, Bools]:
        mine = owner[which]
        log_scale = crest.log_scale[mine] + side[which] * distance
        height, slope, _ = ridge.likelihood.at(
            ridge.family, ridge.cohorts[mine], crest.log_shape[mine], log_scale
        )
        root = np.sqrt(2 * np.maximum(crest.log_likelihood[mine] - height, 0))
        value, slope = half_width[mine] - root, side[which] * slope / root
        step[which] = -value / slope
        return value, slope, np.abs(value) < 10 * _DEVIATE_TOLERANCE

    start = np.nan_to_num(half_width / np.sqrt(crest.scale_information), nan=1.0)[owner]
    room = LOG_SCALE_LIMIT - side * crest.log_scale[owner]
    distance, found = falling_root(shortfall, start, 0.0, room, stride=start)
    ends = np.tile(crest.log_scale, (2, 1))
    reached = crest.log_scale[owner] + side * (distance + np.nan_to_num(step))
    ends[(side > 0).astype(int), owner] = np.where(found, reached, side * LOG_SCALE_LIMIT)
    return ends


def _quartic_top(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    """The top of the quartic through five evenly spaced values, of which c is the greatest."""
    first, second = (a - 8 * b + 8 * d - e) / 12, (16 * (b + d) - 30 * c - a - e) / 12
    third, fourth = (e - a) / 2 + b - d, a + e - 4 * (b + d) + 6 * c
    x = np.zeros_like(c)
    for _ in range(3):
        slope = first + x * (second + x * (third / 2 + x * fourth / 6))
        x = np.clip(x - slope / (second + x * (third + x * fourth / 2)), -1, 1)
    rise = x * (first + x * (second / 2 + x * (third / 6 + x * fourth / 24)))
    # A smooth top rises above its best point by less than the drop to the neighbours.
    return c + np.minimum(rise, (2 * c - b - d) / 4)
