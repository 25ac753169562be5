"""The exponential law."""

from estimators.laws.weibull import Weibull


class Exponential(Weibull):
    """S(t) = exp(−t / scale): the Weibull law of shape 1, whose scale is its mean."""

    name = "exponential"
    fixed_shape = 1.0
