"""A shortcut to the gamma fit, from the power series of the incomplete gamma function.

P(a, z) = z^a e^−z ÷ Γ(a + 1) × Σ zⁿ ÷ ((a + 1) … (a + n)). The series gives exact derivatives in
the shape too, so Newton's method can move both parameters at once. It serves well-determined
cohorts whose ages stop short of the far tail; the general search takes the rest.
"""

import numpy as np
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.fitting.coordinates import Peak
from estimators.fitting.likelihood import Likelihood
from estimators.fitting.points import Points

_MOST_STEPS = 8
_TOLERANCE = 5e-5
_LONGEST_STEP = 0.7
# Beyond these the series is long, or 1 − P cancels.
_GREATEST_AGE, _LEAST_SURVIVAL = 16.0, 1e-5
_LEAST_INFORMATION = 1.0
_MOST_NODES = 48
_COHORTS_AT_ONCE = 512


@np.errstate(all="ignore")
def gamma_peak(likelihood: Likelihood, cohorts: Ints, guess: Peak) -> Peak:
    """The cohorts that the shortcut settles are `converged`."""
    peak, failures = Peak.unknown(len(cohorts)), likelihood.failures
    longest = max(x.runs.lengths.max() for x in (likelihood.survivors, likelihood.entries))
    if likelihood.upper_ends.log_age.size or longest > _MOST_NODES:
        return peak
    powers = (np.ones_like(failures.log_age), failures.log_age, np.exp(failures.log_age))
    totals = np.array([failures.runs.sum(failures.weighted(x))[cohorts] for x in powers])
    log_age, weight = np.concatenate(
        [_padded(likelihood.survivors, cohorts, 1), _padded(likelihood.entries, cohorts, -1)], 1
    )
    which, here = np.arange(len(cohorts)), np.array([guess.log_shape, guess.log_scale])
    for _ in range(_MOST_STEPS):
        usable = here[1] > -np.log(_GREATEST_AGE)
        which, here = which[usable], here[:, usable]
        if not which.size:
            break
        # Cohorts with like scales need like numbers of terms.
        order = np.argsort(here[1])
        which, here = which[order], here[:, order]
        lots = np.array_split(np.arange(len(which)), 1 + len(which) // _COHORTS_AT_ONCE)
        terms = np.hstack(
            [
                _derivatives(totals[:, own], log_age.take(own, 1), weight.take(own, 1), *at)
                for own, at in ((which[lot], here[:, lot]) for lot in lots)
            ]
        )
        value, by_shape, by_scale, shapes, cross, scales = terms
        slope, across = -cross / scales, -by_scale / scales
        information = -(shapes + slope * cross)
        along = (by_shape + slope * by_scale) / information
        is_peak = (information > _LEAST_INFORMATION) & (scales < 0)
        done = is_peak & (np.maximum(np.abs(along), np.abs(across)) < _TOLERANCE)
        along = np.clip(along, -_LONGEST_STEP, _LONGEST_STEP)
        here = here + np.array([along, slope * along + across])
        height = value + (information * along**2 - scales * across**2) / 2
        found = Peak(here[0], here[1], height, information, -scales, slope, done, ~is_peak)
        peak.put(which[done], found.take(np.flatnonzero(done)))
        which, here = which[is_peak & ~done], here[:, is_peak & ~done]
    return peak


def _padded(points: Points, cohorts: Ints, sign: int) -> Floats:
    """Log ages and weights as an array (2, nodes, cohorts), filled up with weights of zero."""
    lengths = points.runs.lengths[cohorts]
    place = np.arange(lengths.max(initial=0))[:, None]
    rows = np.minimum(points.runs.offsets[cohorts] + place, len(points.log_age) - 1)
    weight = sign if points.weight is None else sign * points.weight[rows]
    return np.array([np.where(place < lengths, x, 0.0) for x in (points.log_age[rows], weight)])


def _derivatives(
    totals: Floats, log_age: Floats, weight: Floats, log_shape: Floats, log_scale: Floats
) -> Floats:
    """The log-likelihood, its two slopes and its three curvatures, in the logs of both."""
    shape, log_z = np.exp(log_shape), log_age - log_scale
    z, digamma = np.exp(log_z), special.digamma(shape)
    trigamma, log_gamma = special.zeta(2, shape), special.gammaln(shape)
    series, series_slope, series_bend = _series(shape, z)
    # z × the density, which is P × shape ÷ series.
    flow = np.exp(shape * log_z - z - log_gamma)
    survival = 1 - flow * series / shape
    survival[(survival < _LEAST_SURVIVAL) & (weight != 0)] = np.nan
    flow = np.where(weight != 0, flow / survival, 0.0)
    lean = log_z - digamma
    tilt, rate = lean - 1 / shape, flow / shape
    by_shape = -rate * (series * tilt + series_slope)
    bend = series * (tilt**2 + 1 / shape**2 - trigamma) + 2 * tilt * series_slope + series_bend
    per_node = (
        np.log(np.where(weight != 0, survival, 1.0)),
        by_shape,
        flow,
        -rate * bend - by_shape**2,
        flow * (lean - by_shape),
        flow * (z - shape - flow),
    )
    value, a, s, aa, cross, ss = (np.einsum("nc,nc->c", weight, x) for x in per_node)

    count, log_total, total = totals[0], totals[1] - totals[0] * log_scale, totals[2]
    total = total * np.exp(-log_scale)
    value += shape * log_total - totals[1] - total - count * log_gamma
    a = shape * (a + log_total - count * digamma)
    aa = shape**2 * (aa - count * trigamma) + a
    return np.array([value, a, s + total - count * shape, aa, shape * (cross - count), ss - total])


def _series(shape: Floats, z: Floats) -> Floats:
    """The sum and its first two derivatives in the shape, by Horner's rule."""
    greatest = z.max(axis=0, initial=0.0)
    inverse = 1 / (shape + np.arange(1, 14 + 4 * greatest.max(initial=0.0))[:, None])
    terms = 1 + int((np.cumprod(greatest * inverse, axis=0) > 1e-13).any(axis=1).sum())
    inverse = inverse[:terms]
    product, harmonic = np.cumprod(inverse, axis=0), np.cumsum(inverse, axis=0)
    bend = harmonic**2 + np.cumsum(inverse**2, axis=0)
    coefficients = np.stack([product, -product * harmonic, product * bend], axis=1)
    sums = np.zeros((3, *z.shape))
    for coefficient in coefficients[::-1]:
        sums += coefficient[:, None]
        sums *= z
    sums[0] += 1
    return sums
