"""The interface that every life distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.errors import InvalidInputError

# Ages of zero and infinity are valid, and reach their limits through log(0) and overflow.
_at_the_limits = np.errstate(divide="ignore", over="ignore", invalid="ignore")


@dataclass(frozen=True, init=False, eq=False)
class LifeLaw(ABC):
    """A law of positive lifetimes, with array parameters that broadcast against the ages.

    `scale` stretches time and `shape` has no unit. A family states its formulas for a scale of
    one, in the standard age z = t / scale, and this class carries them to any scale.
    """

    name: ClassVar[str]
    fixed_shape: ClassVar[float | None] = None
    shape_is_positive: ClassVar[bool] = True
    # A fit whose likelihood still rises at either end of this range has no finite estimate.
    shape_range: ClassVar[tuple[float, float]] = (1e-3, 1e5)
    # The fitted shape is 1 + b / failures times too large. These are b where almost every
    # spell is censored and where none is; None where it is not known.
    shape_bias: ClassVar[tuple[float, float] | None] = None

    shape: Floats
    scale: Floats

    def __init__(self, shape: ArrayLike | None = None, scale: ArrayLike = 1.0) -> None:
        scales = _floats(scale)
        if not (np.isfinite(scales) & (scales > 0)).all():
            raise InvalidInputError(f"The {self.name} scale must be a finite number above zero.")
        shapes, scales = np.broadcast_arrays(self._checked_shape(shape), scales)
        object.__setattr__(self, "shape", shapes)
        object.__setattr__(self, "scale", scales)

    @classmethod
    def _checked_shape(cls, shape: ArrayLike | None) -> Floats:
        if shape is None and cls.fixed_shape is None:
            raise InvalidInputError(f"The {cls.name} law needs a shape.")
        shapes = _floats(cls.fixed_shape if shape is None else shape)
        if cls.fixed_shape is not None and np.any(shapes != cls.fixed_shape):
            raise InvalidInputError(
                f"The {cls.name} shape is always {cls.fixed_shape:g}. Leave the shape out."
            )
        if not np.all(np.isfinite(shapes)) or (cls.shape_is_positive and np.any(shapes <= 0)):
            above_zero = " above zero" if cls.shape_is_positive else ""
            raise InvalidInputError(f"The {cls.name} shape must be a finite number{above_zero}.")
        return shapes

    @classmethod
    def with_mean(cls, mean: ArrayLike, shape: ArrayLike | None = None) -> Self:
        """The member of the family that has this mean and shape."""
        means = _floats(mean)
        if not np.all(np.isfinite(means) & (means > 0)):
            raise InvalidInputError(f"The {cls.name} mean must be a finite number above zero.")
        return cls(shape, means / cls(shape).mean())

    @classmethod
    def shape_like_weibull(cls, weibull_shape: Floats) -> Floats:
        """Roughly the shape that spreads lives as this Weibull shape does: where a fit starts."""
        return weibull_shape

    def __getitem__(self, index: Any) -> Self:
        """Index or reshape the parameters: `law[cohort_of_car]`, `law[:, None]`."""
        return self._unchecked(np.asarray(self.shape[index]), np.asarray(self.scale[index]))

    @classmethod
    def _unchecked(cls, shape: Floats, scale: Floats) -> Self:
        law = object.__new__(cls)
        object.__setattr__(law, "shape", shape)
        object.__setattr__(law, "scale", scale)
        return law

    def placed(self, where: Bools) -> Self:
        """These laws at the true places of a mask. At the others every figure is NaN."""
        shape, scale = np.full((2, *where.shape), np.nan)
        shape[where], scale[where] = self.shape, self.scale
        return self._unchecked(shape, scale)

    @_at_the_limits
    def log_survival(self, t: ArrayLike) -> Floats:
        """log S(t), accurate both where S is nearly one and where it underflows."""
        return self._log_survival(self._standard(t))

    def survival(self, t: ArrayLike) -> Floats:
        """S(t): the chance of outliving this age."""
        return np.exp(self.log_survival(t))

    def cdf(self, t: ArrayLike) -> Floats:
        """1 − S(t): the chance of failing by this age."""
        return 0.0 - np.expm1(self.log_survival(t))

    @_at_the_limits
    def log_density(self, t: ArrayLike) -> Floats:
        """log f(t)."""
        z = self._standard(t)
        impossible = (_floats(t) < 0) | np.isinf(z)
        return np.where(impossible, -np.inf, self._log_density(z) - np.log(self.scale))

    def density(self, t: ArrayLike) -> Floats:
        """f(t)."""
        return np.exp(self.log_density(t))

    @_at_the_limits
    def density_elasticity(self, t: ArrayLike) -> Floats:
        """d log f / d log t."""
        return self._density_elasticity(self._standard(t))

    @_at_the_limits
    def hazard(self, t: ArrayLike) -> Floats:
        """f(t) ÷ S(t): the failure rate at this age."""
        return np.where(_floats(t) < 0, 0.0, self._hazard(self._standard(t)) / self.scale)

    @_at_the_limits
    def inverse_log_survival(self, log_survival: ArrayLike) -> Floats:
        """The age at which log S falls to the given value."""
        return self.scale * self._inverse_log_survival(_floats(log_survival))

    @_at_the_limits
    def residual_life(self, age: ArrayLike, probability: ArrayLike) -> Floats:
        """Further time y that a part of this age survives: S(age + y) / S(age) = probability."""
        return self.scale * self._residual_life(self._standard(age), np.log(_floats(probability)))

    @_at_the_limits
    def mean(self) -> Floats:
        """The mean life."""
        return self.scale * self._mean()

    @_at_the_limits
    def variance(self) -> Floats:
        """The variance of the life."""
        return self.scale**2 * self._variance()

    @_at_the_limits
    def partial_moment(self, t: ArrayLike, order: int) -> Floats:
        """The integral of x^order · f(x) from 0 to t."""
        return self.scale**order * self._partial_moment(self._standard(t), order)

    @_at_the_limits
    def excess(self, t: ArrayLike) -> Floats:
        """The integral of S from t upward: the mean of max(life − t, 0)."""
        z = self._standard(t)
        return np.where(np.isinf(z), 0.0, self.scale * self._excess(z)) - np.minimum(t, 0.0)

    def _standard(self, t: ArrayLike) -> Floats:
        return _floats(np.maximum(t, 0.0) / self.scale)

    def _hazard(self, z: Floats) -> Floats:
        return np.exp(self._log_density(z) - self._log_survival(z))

    def _elasticity_slope(self, z: Floats, elasticity: Floats) -> Floats:
        """d elasticity / d log z. It steers steps and sets errors, so a difference may do."""
        return (self._density_elasticity(z * np.exp(1e-8)) - elasticity) / 1e-8

    def _residual_life(self, z: Floats, log_probability: Floats) -> Floats:
        by_difference = self._inverse_log_survival(self._log_survival(z) + log_probability) - z
        # Where y ≪ z the difference cancels, but there the hazard is level over the step.
        first_guess = -log_probability / self._hazard(z)
        by_hazard = -log_probability / self._hazard(z + first_guess / 2)
        return np.where(first_guess < 1e-6 * z, by_hazard, by_difference)

    @abstractmethod
    def _log_survival(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _density_elasticity(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _inverse_log_survival(self, log_survival: Floats) -> Floats: ...

    @abstractmethod
    def _mean(self) -> Floats: ...

    @abstractmethod
    def _variance(self) -> Floats: ...

    @abstractmethod
    def _partial_moment(self, z: Floats, order: int) -> Floats: ...

    @abstractmethod
    def _excess(self, z: Floats) -> Floats: ...


def log_power(z: Floats, exponent: Floats) -> Floats:
    """log(z^exponent), with 0⁰ = 1."""
    return np.where(exponent == 0, 0.0, exponent * np.log(z))


def _floats(values: ArrayLike | None) -> Floats:
    return np.asarray(values, dtype=np.float64)
