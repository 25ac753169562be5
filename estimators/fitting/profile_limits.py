"""Likelihood-ratio limits for any smooth quantity of a model's parameters.

A spring pulls the quantity toward a target, and the likelihood is maximised against it. Wherever
that ends is a point of the quantity's profile. The target moves until the likelihood has fallen
far enough.
"""

from collections.abc import Callable

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.newton import Box, Objective, Quadratic, Summit, maximise
from estimators.fitting.roots import falling_root

_DIFFERENCE = 1e-4
# The spring's play, in standard errors.
_PLAY = 0.25
_FARTHEST = 30.0
_TOLERANCE = 5e-3


@np.errstate(all="ignore")
def profile_limits(
    objective: Objective,
    cohorts: Ints,
    summit: Summit,
    box: Box,
    quantity: Objective,
    error: Floats,
    deviate: Floats,
) -> Floats:
    """Where each profile lies deviate² / 2 below its summit, as an array (2, points).

    `quantity` is given the points' positions in place of cohorts, and `error` is its standard
    error. A limit is infinite where the profile does not fall so far within the box.
    """
    count = len(cohorts)
    owner, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    error = np.where(error > 1e-9, np.minimum(error, 1.0), 0.1)[owner]
    stiffness = 1 / (_PLAY * error) ** 2
    centre = quantity(owner, summit.parameters[owner]).value
    inside, target = summit.parameters[owner], centre.copy()
    limit, is_sound = centre.copy(), np.zeros(len(owner), dtype=bool)

    def pulled(which: Ints, parameters: Floats) -> Quadratic:
        value, gradient, hessian = objective(cohorts[owner[which]], parameters)
        at, slope, bend = quantity(owner[which], parameters)
        miss, k = at - target[which], stiffness[which]
        bend = slope[:, :, None] * slope[:, None] + miss[:, None, None] * bend
        return Quadratic(
            value - k * miss**2 / 2,
            gradient - (k * miss)[:, None] * slope,
            hessian - k[:, None, None] * bend,
        )

    def shortfall(which: Ints, distance: Floats) -> tuple[Floats, Floats, Bools]:
        mine, k = owner[which], stiffness[which]
        target[which] = centre[which] + side[which] * distance
        top = maximise(pulled, which, inside[which], box.take(mine), least_gain=1e-5)
        at, slope, _ = quantity(mine, top.parameters)
        miss = np.abs(at - target[which])
        root = np.sqrt(2 * np.maximum(summit.value[mine] - top.value - k * miss**2 / 2, 0))
        value, steepness = deviate[mine] - root, k * miss / root
        follows = k * np.einsum("pi,pij,pj->p", slope, top.covariance, slope)
        limit[which], is_sound[which] = at + side[which] * value / steepness, top.converged
        # Starting again from beyond the limit could leave the search on another ridge.
        near = value > -0.5
        inside[which[near]] = top.parameters[near]
        return value, -steepness * follows, np.abs(value) < _TOLERANCE

    start = deviate[owner] * error * (1 + _PLAY**2)
    _, found = falling_root(shortfall, start, 0.0, _FARTHEST, stride=start)
    return np.where(found & is_sound, limit, side * np.inf).reshape(2, count)


def linear(weights: Floats) -> Objective:
    """The quantity that sums the parameters with these weights (points, parameters)."""

    def quantity(points: Ints, parameters: Floats) -> Quadratic:
        flat = np.zeros((len(points), 1, 1))
        return Quadratic((weights[points] * parameters).sum(axis=1), weights[points], flat)

    return quantity


def smooth(function: Callable[[Ints, Floats], Floats]) -> Objective:
    """A quantity whose derivatives are found by differences; it must take a leading axis."""

    def quantity(points: Ints, parameters: Floats) -> Quadratic:
        size = parameters.shape[1]
        unit, (i, j) = np.eye(size), np.triu_indices(size, 1)
        moves = _DIFFERENCE * np.vstack([unit, unit[i] + unit[j]])
        values = function(points, parameters + np.vstack([np.zeros(size), moves, -moves])[:, None])
        ahead, behind = np.split(values[1:] - values[0], 2)
        bends = (ahead + behind) / _DIFFERENCE**2
        hessian = np.zeros((size, size, len(points)))
        hessian[i, j] = hessian[j, i] = (bends[size:] - bends[i] - bends[j]) / 2
        hessian[range(size), range(size)] = bends[:size]
        return Quadratic(values[0], ((ahead - behind)[:size] / (2 * _DIFFERENCE)).T, hessian.T)

    return quantity
