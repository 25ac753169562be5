"""Newton's method for many likelihoods of several parameters at once, within bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints


class Quadratic(NamedTuple):
    """A function near some points: arrays (points), (points, parameters) and one axis more."""

    value: Floats
    gradient: Floats
    hessian: Floats


# Given cohorts, which may repeat, and parameters (cohorts, parameters).
Objective = Callable[[Ints, Floats], Quadratic]

_MOST_STEPS = 150
# The search ends when its next step promises less than this; that step is taken too.
_LEAST_GAIN = 1e-7
_SHORTEST_STEP = 1e-7


class Box(NamedTuple):
    """Bounds (points, parameters), and the most that one step may move each parameter."""

    low: Floats
    high: Floats
    stride: Floats

    def take(self, points: Ints) -> "Box":
        return Box(self.low[points], self.high[points], self.stride)

    @classmethod
    def of(cls, points: int, *limits: tuple[Floats | float, Floats | float, float]) -> "Box":
        """From each parameter's least value, greatest value and stride."""
        low, high = (
            np.column_stack([np.broadcast_to(limit[side], points) for limit in limits]) * 1.0
            for side in (0, 1)
        )
        return cls(low, high, np.array([limit[2] for limit in limits]))


@dataclass
class Summit:
    """Where each search ended. A parameter `held` at a bound has no variance."""

    parameters: Floats
    value: Floats
    covariance: Floats
    held: Bools
    converged: Bools

    def take(self, points: Ints) -> "Summit":
        return Summit(**{name: values[points] for name, values in vars(self).items()})

    @property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(np.einsum("pii->pi", self.covariance)))


@np.errstate(all="ignore")
def maximise(
    objective: Objective, cohorts: Ints, start: Floats, box: Box, least_gain: float = _LEAST_GAIN
) -> Summit:
    """Climb from each start to a point where the score is zero and the likelihood curves down.

    Where it curves up, the step goes uphill by the size of the curvature. A step that does not
    gain is shortened.
    """
    count, size = start.shape
    here, step = np.clip(start, box.low, box.high), np.zeros((count, size))
    unknown = np.full((count, size, size), np.nan)
    nowhere = np.zeros((count, size), dtype=bool)
    summit = Summit(here, np.full(count, -np.inf), unknown, nowhere, np.zeros(count, dtype=bool))
    which = np.flatnonzero(np.isfinite(here).all(axis=1))
    for _ in range(_MOST_STEPS):
        if not which.size:
            break
        trial = np.clip(here[which] + step[which], box.low[which], box.high[which])
        value, gradient, hessian = objective(cohorts[which], trial)
        gained = value >= summit.value[which] - 1e-13 * np.abs(value)
        gained &= np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
        step[which[~gained]] /= 3
        moved, trial, gradient = which[gained], trial[gained], gradient[gained]

        low, high = box.low[moved], box.high[moved]
        held = ((trial <= low) & (gradient <= 0)) | ((trial >= high) & (gradient >= 0))
        covariance, is_peak = _inverse(-hessian[gained], held)
        newton = np.einsum("pij,pj->pi", covariance, gradient)
        gain = (newton * gradient).sum(axis=1) / 2
        done = gain < least_gain
        newton /= np.maximum(np.abs(newton / box.stride).max(axis=1, keepdims=True), 1.0)
        # A step stops at the first bound: cut short in one parameter alone, it could go downhill.
        room = np.where(newton > 0, high - trial, trial - low)
        reach = np.where(room > 0, room / np.abs(newton), np.inf).min(axis=1, keepdims=True)
        newton *= np.minimum(reach * (1 + 1e-6), 1.0)
        here[moved] = np.clip(trial + newton * (done & is_peak)[:, None], low, high)
        step[moved] = newton * ~done[:, None]
        summit.value[moved] = value[gained] + gain * (done & is_peak)
        summit.covariance[moved], summit.held[moved] = covariance, held
        summit.converged[moved] = done & is_peak
        going = np.abs(step[which]).max(axis=1) > _SHORTEST_STEP * ~gained
        which = which[going]
    return summit


def _inverse(information: Floats, held: Bools) -> tuple[Floats, Bools]:
    """The inverse over the free parameters, with every curvature made positive; and if it was."""
    diagonal = np.abs(np.einsum("pii->pi", information))
    unit = ~held / np.sqrt(np.maximum(diagonal, 1e-12))
    scaled = information * unit[:, :, None] * unit[:, None, :]
    np.einsum("pii->pi", scaled)[:] += held
    curvature, axes = np.linalg.eigh(scaled)
    axes *= unit[:, :, None]
    inverse = (axes / np.maximum(np.abs(curvature), 1e-12)[:, None]) @ axes.swapaxes(1, 2)
    return inverse, curvature[:, 0] > -1e-9
