"""What is left of a part that has survived to a known age."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Floats
from estimators.fitting.coordinates import to_log_shape, to_shape
from estimators.laws import LifeLaw
from estimators.ranges import checked_amounts, checked_probabilities

DIFFERENCE = 1e-5


def residual_resource(law: LifeLaw, age: ArrayLike, probability: ArrayLike) -> Floats:
    """Further time y that a part of this age survives: S(age + y) / S(age) = probability."""
    chance = checked_probabilities("probability", probability)
    return law.residual_life(checked_amounts("age", age), chance)


def chance_of_lasting(law: LifeLaw, age: ArrayLike, further: ArrayLike) -> Floats:
    """S(age + further) / S(age), on the log scale, where old parts do not underflow."""
    start = checked_amounts("age", age)
    end = start + checked_amounts("further time", further)
    return np.exp(np.minimum(law.log_survival(end) - law.log_survival(start), 0.0))


def bounded_residual_resource(
    law: LifeLaw, log_covariance: Floats, age: Floats, probability: float, confidence: float
) -> tuple[Floats, Floats]:
    """The residual resource, and its one-sided lower confidence bound.

    The bound is the delta method's on log y, which keeps it positive. `log_covariance` (…, 2, 2)
    is that of log shape and log scale, as a fit gives it.
    """
    log_residual, error = _log_residual_and_error(law, log_covariance, age, probability)
    return _with_bound(log_residual, error, confidence)


def _log_residual_and_error(
    law: LifeLaw, log_covariance: Floats, age: Floats, probability: float
) -> Floats:
    family = type(law)
    residual = residual_resource(law, age, probability)
    steeper = to_shape(family, to_log_shape(family, law.shape) + DIFFERENCE)
    log_residual = np.log(residual)
    by_shape = np.log(family(steeper, law.scale).residual_life(age, probability) / residual)
    longer = family(law.shape, law.scale * np.exp(DIFFERENCE))
    by_scale = np.log(longer.residual_life(age, probability) / residual)
    variance = (
        by_shape**2 * log_covariance[..., 0, 0]
        + 2 * by_shape * by_scale * log_covariance[..., 0, 1]
        + by_scale**2 * log_covariance[..., 1, 1]
    )
    return np.stack([log_residual, np.sqrt(np.maximum(variance, 0.0)) / DIFFERENCE])


def _with_bound(log_residual: Floats, error: Floats, confidence: float) -> tuple[Floats, Floats]:
    deviate = special.ndtri(checked_probabilities("confidence", confidence))
    return np.exp(log_residual), np.exp(log_residual - deviate * np.maximum(error, 0.0))
