"""Three solutions of N(x) = f(x) + ∫ K(x, s)·N(s) ds over a band of s.

Every function passed in or returned takes arrays and broadcasts. The integrals are Gauss-Legendre
sums, so f and K should be smooth over the band.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InvalidInputError

Curve = Callable[[Floats], Floats]
Kernel = Callable[[Floats, Floats], Floats]
Solution = Callable[[ArrayLike], Floats]
Band = tuple[float, float]

NODES = 96
SINGULAR = 1e-10
MOST_STEPS = 10_000


@dataclass(frozen=True)
class Approximation:
    """`contraction` is the kernel's spectral radius, |∫u·v| for a kernel u(x)·v(s). The steps
    converge where it is below 1. `solution` is None if they did not."""

    solution: Solution | None
    contraction: float
    steps: int


def solve_by_quadrature(free: Curve, kernel: Kernel, band: Band) -> Solution:
    """Nyström's method, for any smooth kernel."""
    nodes, weights = _quadrature(band)
    operator = _operator(kernel, nodes, weights)
    _require_regular(np.abs(1 - np.linalg.eigvals(operator)).min())
    at_nodes = np.linalg.solve(np.eye(NODES) - operator, free(nodes))
    return _extended(free, kernel, nodes, weights * at_nodes)


def solve_separable(free: Curve, u: Curve, v: Curve, band: Band) -> Solution:
    """For the kernel u(x)·v(s): N = f + u·∫v·f ÷ (1 − ∫u·v)."""
    nodes, weights = _quadrature(band)
    feedback = (weights * u(nodes) * v(nodes)).sum()
    _require_regular(abs(1 - feedback))
    carried = float((weights * v(nodes) * free(nodes)).sum() / (1 - feedback))

    def solution(x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        return free(x) + u(x) * carried

    return solution


def approximate_successively(free: Curve, kernel: Kernel, band: Band) -> Approximation:
    """Repeats N ← f + ∫K·N from N = f, until a step adds under 1e-13 of the integral's part."""
    nodes, weights = _quadrature(band)
    operator = _operator(kernel, nodes, weights)
    contraction = float(np.abs(np.linalg.eigvals(operator)).max())
    if contraction >= 1:
        return Approximation(None, contraction, 0)
    term = free(nodes)
    added = np.zeros(NODES)
    for step in range(1, MOST_STEPS + 1):
        term = operator @ term
        added += term
        if np.abs(term).max() <= 1e-13 * np.abs(added).max():
            solution = _extended(free, kernel, nodes, weights * (free(nodes) + added))
            return Approximation(solution, contraction, step)
    return Approximation(None, contraction, MOST_STEPS)


def require_band(band: Band) -> None:
    if not -math.inf < band[0] < band[1] < math.inf:
        raise InvalidInputError(
            f"The band runs from {band[0]:g} to {band[1]:g}. Give finite ends, the lower first."
        )


def _quadrature(band: Band) -> tuple[Floats, Floats]:
    require_band(band)
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    half_width = (band[1] - band[0]) / 2
    return band[0] + half_width * (nodes + 1), half_width * weights


def _operator(kernel: Kernel, nodes: Floats, weights: Floats) -> Floats:
    return np.broadcast_to(kernel(nodes[:, None], nodes[None, :]), (NODES, NODES)) * weights


def _extended(free: Curve, kernel: Kernel, nodes: Floats, weighted_values: Floats) -> Solution:
    """The equation itself carries the values at the nodes to any x, inside the band or not."""

    def solution(x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        values: Floats = free(x) + (kernel(x[..., None], nodes) * weighted_values).sum(axis=-1)
        return values

    return solution


def _require_regular(distance_from_one: float) -> None:
    if distance_from_one < SINGULAR:
        raise InvalidInputError(
            "The kernel has the eigenvalue 1 on this band, so the equation has no single solution. "
            "Change the band or the kernel."
        )
