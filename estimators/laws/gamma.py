"""The gamma law."""

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.laws.base import LifeLaw, log_power

_LOG_UNDERFLOW = -600.0


class Gamma(LifeLaw):
    """Density proportional to t^(shape − 1) · exp(−t / scale). The mean is shape × scale."""

    name = "gamma"
    shape_bias = (1.0, 3.0)

    @classmethod
    def shape_like_weibull(cls, weibull_shape: Floats) -> Floats:
        return weibull_shape ** np.clip(1.18 + 0.22 * np.log(weibull_shape), 1, 1.9)

    def _log_survival(self, z: Floats) -> Floats:
        shape, z = np.broadcast_arrays(self.shape, z)
        failed = np.asarray(special.gammainc(shape, z))
        result = np.asarray(np.log1p(-failed))
        late = failed > 0.9
        result[late] = np.log(special.gammaincc(shape[late], z[late]))
        far = (result < _LOG_UNDERFLOW) & np.isfinite(z)
        if far.any():
            result[far] = _log_density(shape[far], z[far]) - np.log(_far_hazard(shape[far], z[far]))
        return result

    def _log_density(self, z: Floats) -> Floats:
        return _log_density(self.shape, z)

    def _hazard(self, z: Floats) -> Floats:
        shape, z = np.broadcast_arrays(self.shape, z)
        log_survival = self._log_survival(z)
        result = np.asarray(np.exp(self._log_density(z) - log_survival))
        far = log_survival < _LOG_UNDERFLOW
        if far.any():
            result[far] = np.where(np.isinf(z[far]), 1.0, _far_hazard(shape[far], z[far]))
        return result

    def _density_elasticity(self, z: Floats) -> Floats:
        return self.shape - 1 - z

    def _inverse_log_survival(self, log_survival: Floats) -> Floats:
        shape, target = np.broadcast_arrays(self.shape, log_survival)
        z = np.full(target.shape, np.inf)
        late = target < -0.5
        z[~late] = special.gammaincinv(shape[~late], -np.expm1(target[~late]))
        reachable = np.maximum(target[late], _LOG_UNDERFLOW)
        z[late] = special.gammainccinv(shape[late], np.exp(reachable))
        far = (target < _LOG_UNDERFLOW) & np.isfinite(target)
        if far.any():
            # log S is all but straight out here, so Newton's method needs few steps.
            law = Gamma(shape[far])
            for _ in range(8):
                z[far] += (law.log_survival(z[far]) - target[far]) / law.hazard(z[far])
        return np.where(np.isneginf(target), np.inf, z)

    def _mean(self) -> Floats:
        return self.shape

    def _variance(self) -> Floats:
        return self.shape

    def _partial_moment(self, z: Floats, order: int) -> Floats:
        return np.asarray(special.poch(self.shape, order) * special.gammainc(self.shape + order, z))

    def _excess(self, z: Floats) -> Floats:
        mean_beyond = self.shape * special.gammaincc(self.shape + 1, z)
        return np.asarray(mean_beyond - z * special.gammaincc(self.shape, z))


def _log_density(shape: Floats, z: Floats) -> Floats:
    return np.asarray(log_power(z, shape - 1) - z - special.gammaln(shape))


def _far_hazard(shape: Floats, z: Floats) -> Floats:
    """f / S by Legendre's continued fraction, which converges at once where S underflows."""
    tail = np.zeros_like(z)
    for n in range(20, 0, -1):
        tail = n * (shape - n) / (z + 2 * n + 1 - shape + tail)
    return (z + 1 - shape + tail) / z
