"""The Weibull law."""

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.laws.base import LifeLaw, log_power


class Weibull(LifeLaw):
    """S(t) = exp(−(t / scale)^shape). A shape above one means wear-out."""

    name = "weibull"
    shape_bias = (1.0, 1.38)

    def _log_survival(self, z: Floats) -> Floats:
        return -(z**self.shape)

    def _log_density(self, z: Floats) -> Floats:
        return np.log(self.shape) + log_power(z, self.shape - 1) - z**self.shape

    def _hazard(self, z: Floats) -> Floats:
        return self.shape * z ** (self.shape - 1)

    def _density_elasticity(self, z: Floats) -> Floats:
        return self.shape * (1 - z**self.shape) - 1

    def _inverse_log_survival(self, log_survival: Floats) -> Floats:
        return (0.0 - log_survival) ** (1 / self.shape)

    def _residual_life(self, z: Floats, log_probability: Floats) -> Floats:
        worn = z**self.shape
        young = (worn - log_probability) ** (1 / self.shape) - z
        old = z * np.expm1(np.log1p(-log_probability / worn) / self.shape)
        return np.where(worn > -log_probability, old, young)

    def _mean(self) -> Floats:
        return np.asarray(special.gamma(1 + 1 / self.shape))

    def _variance(self) -> Floats:
        log_ratio = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return np.asarray(self._mean() ** 2 * np.expm1(log_ratio))

    def _partial_moment(self, z: Floats, order: int) -> Floats:
        power = 1 + order / self.shape
        return np.asarray(special.gamma(power) * special.gammainc(power, z**self.shape))

    def _excess(self, z: Floats) -> Floats:
        worn = z**self.shape
        # A steep law's z^shape underflows long before z does.
        unworn = self._mean() - z
        return np.where(
            worn < 1e-17, unworn, self._mean() * special.gammaincc(1 / self.shape, worn)
        )
