"""The renewal equation on a uniform lattice, solved for many laws at once by FFT.

Each life is moved to one of its two neighbouring lattice points, with chances that keep its mean.
The error is then of order step² even where the density is infinite at zero, and solving again at
twice the step removes that term (Richardson). On the lattice, convolutions are products of the
generating function p(z), so the renewal function is p + p² + … = p/(1 − p).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from estimators.arrays import Floats
from estimators.laws import LifeLaw

Spectrum = NDArray[np.complex128]
Series = Callable[[Spectrum], Spectrum]
"""A sum of convolution powers of the life law, written as a function of p."""

# The FFT wraps the far future round onto the present. Damping shrinks it by this factor, and
# magnifies rounding errors by the inverse of its square root.
WRAPPED_SHARE = 1e-10
EXACT_CELLS = 12


def solve(law: LifeLaw, step: Floats, nodes: int, series: Sequence[Series]) -> Floats:
    """Each series at the times 0, step, …, (nodes − 1)·step: shape (series, laws, nodes).

    The law's parameters and `step` are columns of shape (laws, 1).
    """
    mean_cdf = _mean_cdf(law, step / 2, 2 * nodes)
    fine = _on_lattice(mean_cdf, series)[..., ::2]
    coarse = _on_lattice((mean_cdf[:, ::2] + mean_cdf[:, 1::2]) / 2, series)
    return fine + (fine - coarse) / 3


def _mean_cdf(law: LifeLaw, step: Floats, cells: int) -> Floats:
    """The mean of F over each cell: exact near zero, where F may be singular, then by a cubic."""
    time = step * np.arange(cells + 2)
    cdf = law.cdf(time)
    near = slice(EXACT_CELLS + 1)
    integral = time[:, near] * cdf[:, near] - law.partial_moment(time[:, near], 1)
    far = cdf[:, EXACT_CELLS - 1 :]
    by_cubic = (13 * (far[:, 1:-2] + far[:, 2:-1]) - far[:, :-3] - far[:, 3:]) / 24
    return np.concatenate([np.diff(integral) / step, by_cubic], axis=1)


def _on_lattice(mean_cdf: Floats, series: Sequence[Series]) -> Floats:
    """The mean of F over each cell is the distribution function of the lattice life."""
    nodes = mean_cdf.shape[-1]
    damping = WRAPPED_SHARE ** (np.arange(nodes) / (2 * nodes))
    p = fft.rfft(np.diff(mean_cdf, prepend=0.0) * damping, 2 * nodes)
    mass: Floats = fft.irfft(np.stack([term(p) for term in series]))[..., :nodes] / damping
    # Half of the mass on a node came from before it.
    return np.cumsum(mass, axis=-1) - mass / 2
