"""The normal law cut off at zero."""

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.laws.base import LifeLaw
from estimators.laws.normal import log_normal_density, normal_hazard

_NEAR_ZERO = 0.1
_SHORT_RULE = np.polynomial.legendre.leggauss(4)
_LONG_RULE = np.polynomial.legendre.leggauss(56)


class TruncatedNormal(LifeLaw):
    """A normal law of mean μ and deviation σ, kept above zero: scale = σ and shape = μ / σ.

    A shape of 3 or more is the plain normal law with variation 1 / shape. The shape may be
    negative, and the law tends to the exponential as it falls.
    """

    name = "truncated_normal"
    shape_is_positive = False
    shape_range = (-30.0, 1e5)

    @classmethod
    def shape_like_weibull(cls, weibull_shape: Floats) -> Floats:
        return weibull_shape - 1 / weibull_shape

    def _log_survival(self, z: Floats) -> Floats:
        shape, z = np.broadcast_arrays(self.shape, z)
        result = np.asarray(special.log_ndtr(shape - z) - special.log_ndtr(self.shape))
        # The difference cancels near zero, so integrate the hazard there.
        near = z * (1 + np.abs(shape)) < _NEAR_ZERO
        nodes, weights = _SHORT_RULE
        half = z[near][:, None] / 2
        hazard = normal_hazard(half * (1 + nodes) - shape[near][:, None])
        result[near] = -(half * weights * hazard).sum(axis=1)
        return result

    def _log_density(self, z: Floats) -> Floats:
        return np.asarray(log_normal_density(z - self.shape) - special.log_ndtr(self.shape))

    def _hazard(self, z: Floats) -> Floats:
        return normal_hazard(z - self.shape)

    def _density_elasticity(self, z: Floats) -> Floats:
        return z * (self.shape - z)

    def _inverse_log_survival(self, log_survival: Floats) -> Floats:
        z = self.shape - special.ndtri_exp(log_survival + special.log_ndtr(self.shape))
        # That difference cancels near zero too; Newton's method restores the digits.
        near = z * (1 + np.abs(self.shape)) < _NEAR_ZERO
        z = np.where(log_survival == 0, 0.0, np.maximum(z, 0.0))
        if near.any():
            for _ in range(2):
                step = (self._log_survival(z) - log_survival) / self._hazard(z)
                z = np.where(near & np.isfinite(step), np.maximum(z + step, 0.0), z)
        return np.asarray(z)

    def _mean(self) -> Floats:
        return self.shape + normal_hazard(-self.shape)

    def _variance(self) -> Floats:
        return 1 - normal_hazard(-self.shape) * self._mean()

    def _partial_moment(self, z: Floats, order: int) -> Floats:
        # The closed form cancels for small z; quadrature over the stretch with any mass does not.
        end = np.minimum(z, self._inverse_log_survival(np.asarray(-50.0)))
        start = np.maximum(np.minimum(self.shape, end) - 9, 0.0)
        half = (end - start) / 2
        total = np.zeros_like(half)
        for node, weight in zip(*_LONG_RULE, strict=True):
            x = start + half * (1 + node)
            total = total + weight * x**order * np.exp(self._log_density(x))
        return np.asarray(half * total)

    def _excess(self, z: Floats) -> Floats:
        return np.exp(self._log_survival(z)) * (self._hazard(z) - (z - self.shape))
