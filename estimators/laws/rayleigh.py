"""The Rayleigh law."""

from estimators.laws.weibull import Weibull


class Rayleigh(Weibull):
    """S(t) = exp(−(t / scale)²): the Weibull law of shape 2. The usual σ is scale / √2."""

    name = "rayleigh"
    fixed_shape = 2.0
