"""The coordinates in which fits are searched for and their errors stated.

They are log shape and log scale. A family whose shape may be negative uses asinh for its log.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.laws import LifeLaw

# A scale beyond e^±300 of the oldest age counts as zero or infinite, in any unit of time.
LOG_SCALE_LIMIT = 300.0


def to_log_shape(family: type[LifeLaw], shape: ArrayLike) -> Floats:
    return np.asarray(np.log(shape) if family.shape_is_positive else np.arcsinh(shape))


def to_shape(family: type[LifeLaw], log_shape: Floats) -> Floats:
    if family.fixed_shape is not None:
        return np.where(np.isnan(log_shape), np.nan, family.fixed_shape)
    return np.exp(log_shape) if family.shape_is_positive else np.sinh(log_shape)


@dataclass
class Peak:
    """The top of each cohort's likelihood, and the quadratic that fits it there.

    Ages and the scale are relative to the cohort's oldest age. Where the shape is given, its
    information is infinite.
    """

    log_shape: Floats
    log_scale: Floats
    log_likelihood: Floats
    # Curvature along the ridge of best scales, and across it at a fixed shape.
    shape_information: Floats
    scale_information: Floats
    # d log scale / d log shape along the ridge.
    ridge_slope: Floats
    converged: Bools
    unbounded: Bools

    @classmethod
    def unknown(cls, count: int) -> "Peak":
        shape, scale, height, along, across, slope = np.full((6, count), np.nan)
        return cls(shape, scale, height, along, across, slope, *np.zeros((2, count), dtype=bool))

    def take(self, cohorts: Ints) -> "Peak":
        return Peak(**{name: values[cohorts] for name, values in vars(self).items()})

    def put(self, cohorts: Ints, other: "Peak") -> None:
        for name, values in vars(self).items():
            values[cohorts] = getattr(other, name)

    @property
    def covariance(self) -> Floats:
        return ridge_covariance(
            1 / self.shape_information, self.ridge_slope, 1 / self.scale_information
        )


def ridge_covariance(shape_variance: Floats, slope: Floats, scale_variance: Floats) -> Floats:
    """Covariance (cohorts, 2, 2) of log shape and log scale = slope × log shape + noise."""
    cross = slope * shape_variance
    entries = [shape_variance, cross, cross, slope * cross + scale_variance]
    return np.stack(entries, axis=-1).reshape(-1, 2, 2)
