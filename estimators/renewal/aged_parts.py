"""Replacements in a position whose part has already aged: the delayed renewal process.

The present part fails within the horizon with a chance known in closed form. Given that it does,
after a wait X, its successors add a new position's count over horizon − X. Only the average over X
needs quadrature, and it is usually a small correction, so each part gets the cheapest rule that
proves good enough for it.
"""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.laws import LifeLaw
from estimators.ranges import checked_amounts
from estimators.renewal.new_parts import Renewals, renewals

GAUSS_NODES = (5, 16)
TOLERANCE = 5e-5
BLOCK_PARTS = 1 << 16


def renewals_from_age(law: LifeLaw, age: ArrayLike, horizon: ArrayLike) -> Renewals:
    """Replacements within `horizon` of a part of this age and of its successors.

    The arguments broadcast. Parts that share a law and a horizon share most of the work.
    """
    arrays = np.broadcast_arrays(
        law.shape,
        checked_amounts("age", age) / law.scale,
        checked_amounts("horizon", horizon) / law.scale,
    )
    shapes, ages, horizons = (array.ravel() for array in arrays)
    moments = np.empty((2, ages.size))
    for start in range(0, ages.size, BLOCK_PARTS):
        block = slice(start, start + BLOCK_PARTS)
        moments[:, block] = _count(type(law)(shapes[block]), ages[block], horizons[block])
    return Renewals(*moments.reshape(2, *arrays[0].shape))


def _count(law: LifeLaw, age: Floats, horizon: Floats) -> tuple[Floats, Floats]:
    alive = law.log_survival(age)
    first = -np.expm1(law.log_survival(age + horizon) - alive)
    # Mean and mean square of the successors' count, given that the present part fails.
    later = np.zeros((2, age.size))
    left = np.flatnonzero(first > 0)
    for nodes in GAUSS_NODES:
        log_mass = alive[left] + np.log(first[left])
        later[:, left], good = _over_time(law[left], age[left], horizon[left], log_mass, nodes)
        left = left[~good]
        if left.size == 0:
            break
    else:
        later[:, left] = _over_quantiles(law[left], age[left], horizon[left], first[left])
    mean = first * (1 + later[0])
    return mean, np.maximum(first * (1 + 2 * later[0] + later[1]) - mean**2, 0.0)


def _over_time(
    law: LifeLaw, age: Floats, horizon: Floats, log_mass: Floats, nodes: int
) -> tuple[Floats, Bools]:
    """Gauss's rule over the wait, and whether it can be trusted.

    The same rule applied to the density alone should give the known mass. Its miss there, times
    the most that successors can add, estimates the error.
    """
    roots, weights = np.polynomial.legendre.leggauss(nodes)
    # A cubic map crowds the nodes towards both ends, where the integrand may be singular.
    shares = (2 + 3 * roots - roots**3)[:, None] / 4
    weights = (weights * 3 * (1 - roots**2))[:, None] / 4
    chances = weights * horizon * np.exp(law.log_density(age + shares * horizon) - log_mass)
    total = chances.sum(axis=0)

    sample, alike = _alike(law.shape, horizon)
    successors = _moments(law[sample], (1 - shares) * horizon[sample])
    most = np.minimum(successors[0, 0], 1.0)[alike]
    smooth = (horizon[sample] ** 2 < law[sample].variance() * (nodes / 4) ** 2)[alike]
    good = np.where(smooth, np.abs(total - 1), 1.0) * most < TOLERANCE
    later = (successors.take(alike, axis=2) * chances).sum(axis=1)
    return later / np.maximum(total, 0.5), good


def _over_quantiles(law: LifeLaw, age: Floats, horizon: Floats, first: Floats) -> Floats:
    """The tanh-sinh rule over the wait's quantiles: dear, but sound for any density."""
    levels = np.linspace(-2.25, 2.25, 31)[:, None]
    shares = (1 + np.tanh(np.pi / 2 * np.sinh(levels))) / 2
    weights = np.cosh(levels) * shares * (1 - shares)
    wait = law.residual_life(age, 1 - shares * first)
    successors = _moments(law, np.clip(horizon - wait, 0.0, horizon))
    return np.asarray((successors * weights).sum(axis=1) / weights.sum())


def _moments(law: LifeLaw, time: Floats) -> Floats:
    count = renewals(law, time)
    return np.stack([count.mean, count.variance + count.mean**2])


def _alike(shape: Floats, horizon: Floats) -> tuple[Ints, Ints]:
    """One part for each distinct shape and horizon, and which of those stands for each part."""
    shape_rank = np.searchsorted(np.unique(shape), shape)
    horizon_rank = np.searchsorted(np.unique(horizon), horizon)
    pairs, alike = np.unique(shape_rank * horizon.size + horizon_rank, return_inverse=True)
    sample = np.empty_like(pairs)
    sample[alike] = np.arange(alike.size)
    return sample, alike
