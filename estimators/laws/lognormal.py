"""The lognormal law."""

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.laws.base import LifeLaw
from estimators.laws.normal import log_normal_density, normal_hazard


class Lognormal(LifeLaw):
    """Log life is normal with standard deviation `shape`. The scale is the median life."""

    name = "lognormal"
    shape_range = (1e-5, 1e2)
    shape_bias = (0.0, -0.75)

    @classmethod
    def shape_like_weibull(cls, weibull_shape: Floats) -> Floats:
        return 1.7 / weibull_shape

    def _log_survival(self, z: Floats) -> Floats:
        return np.asarray(special.log_ndtr(-np.log(z) / self.shape))

    def _log_density(self, z: Floats) -> Floats:
        log_density = log_normal_density(np.log(z) / self.shape) - np.log(self.shape * z)
        return np.where(z == 0, -np.inf, log_density)

    def _density_elasticity(self, z: Floats) -> Floats:
        return -np.log(z) / self.shape**2 - 1

    def _elasticity_slope(self, z: Floats, elasticity: Floats) -> Floats:
        return np.zeros_like(elasticity) - 1 / self.shape**2

    def _hazard(self, z: Floats) -> Floats:
        hazard = normal_hazard(np.log(z) / self.shape) / (self.shape * z)
        return np.where((z == 0) | np.isinf(z), 0.0, hazard)

    def _inverse_log_survival(self, log_survival: Floats) -> Floats:
        return np.asarray(np.exp(-self.shape * special.ndtri_exp(log_survival)))

    def _mean(self) -> Floats:
        return np.exp(self.shape**2 / 2)

    def _variance(self) -> Floats:
        return np.exp(self.shape**2) * np.expm1(self.shape**2)

    def _partial_moment(self, z: Floats, order: int) -> Floats:
        log_share = special.log_ndtr(np.log(z) / self.shape - order * self.shape)
        return np.asarray(np.exp((order * self.shape) ** 2 / 2 + log_share))

    def _excess(self, z: Floats) -> Floats:
        deviate = np.log(z) / self.shape
        mean_beyond = self._mean() * special.ndtr(self.shape - deviate)
        return np.asarray(mean_beyond - z * special.ndtr(-deviate))
