"""What a proportional-hazards fit returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.coordinates import to_shape
from estimators.fitting.model_fit import ModelFit, Search, as_survival, exponentiated
from estimators.fitting.result import OK, Interval, Method
from estimators.laws import LifeLaw, Weibull
from estimators.ranges import checked_probabilities
from estimators.regression.design import Covariates, Design

INFINITE_COEFFICIENT = "infinite coefficient"
# A parameter with a larger standard error was still drifting when the likelihood stopped rising.
UNBOUNDED_ERROR = 100.0


@dataclass(frozen=True)
class Frame:
    """How each group's covariates and ages were standardised for the search."""

    design: Design
    mean: Floats
    spread: Floats
    # The projection (groups, columns, columns) onto combinations that the data do not tell.
    untold: Floats
    unit: Floats
    is_grouped: bool


class Regression(ModelFit):
    """Proportional hazards, fitted to every group.

    Arrays over the coefficients are (groups, coefficients), or flat if no `group` was given. A
    coefficient is NaN where its column does not vary, or follows from the others. The status is
    "infinite coefficient" where one is ±inf, as for a level with no failures; the others stand.

    Attributes:
        names: The coefficients' names, in the order of the columns: `load`, `builder=B`.
        coefficients: Log hazard ratios: for one unit of a number, or a level against the first.
        standard_errors: Those of the coefficients.
        p_values: Wald's test that each coefficient is zero.
        shape: The baseline's shape.
        scale: The baseline's scale.
        p_value: The likelihood-ratio test that all coefficients are zero.
    """

    _wald_failures = 1_000
    _estimated = (OK, INFINITE_COEFFICIENT)

    @np.errstate(all="ignore")
    def __init__(self, family: type[LifeLaw], search: Search, frame: Frame, plain: Floats) -> None:
        told = np.round(np.einsum("pii->p", np.eye(frame.mean.shape[1]) - frame.untold))
        super().__init__(search, told.astype(np.int64) + 1 + (family.fixed_shape is None))
        self.family, self.names, self._frame = family, frame.design.names, frame
        self._is_told = np.einsum("pii->pi", frame.untold) < 1e-8
        found, errors = self._parameters[:, 2:], search.summit.errors[:, 2:]
        self._is_infinite = (errors > UNBOUNDED_ERROR) | search.summit.held[:, 2:]
        self._standard = np.where(self._is_infinite, found * np.inf, found)
        self.coefficients = self._per_unit(self._standard)
        self.standard_errors = self._per_unit(
            np.where(self._is_infinite, np.inf, errors) + 0 * found
        )
        self.p_values = 2 * special.ndtr(-np.abs(self.coefficients / self.standard_errors))
        gain = np.maximum(self.log_likelihood - plain, 0)
        self.p_value = np.where(told > 0, special.chdtrc(np.maximum(told, 1), 2 * gain), np.nan)

        self.shape = to_shape(family, self._parameters[:, 0])
        groups, log_scale = np.arange(len(told)), self._parameters[:, 1]
        if issubclass(family, Weibull):
            zero = np.zeros_like(found)
            log_scale = -self._predictor(self._parameters, groups, zero) / self.shape
        self.scale = np.where(
            self._can_predict(0 * frame.mean), frame.unit * np.exp(log_scale), np.nan
        )

    def __repr__(self) -> str:
        return self._shown("names", "coefficients", "shape", "scale")

    @property
    def covariance(self) -> Floats:
        """That of the coefficients, with one more axis than they have."""
        unit = np.where(self._is_told & self._fitted[:, None], 1 / self._frame.spread, np.nan)
        covariance = self._search.summit.covariance[:, 2:, 2:] * unit[:, :, None] * unit[:, None]
        return covariance if self._frame.is_grouped else covariance[0]

    def coefficient_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The coefficients with their limits."""
        columns = list(range(2, self._parameters.shape[1]))
        _, lower, upper = self._parameter_limits(columns, confidence, method)
        lower, upper = np.fmin(lower, self._standard), np.fmax(upper, self._standard)
        return Interval(self.coefficients, self._per_unit(lower), self._per_unit(upper))

    def hazard_ratios(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """How many times each unit or level multiplies the failure rate, with limits."""
        return exponentiated(np.array(self.coefficient_interval(confidence, method)))

    def shape_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The baseline's shape with its limits."""
        limits = self._parameter_limits(
            [0], confidence, "wald" if self.family.fixed_shape else method
        )
        return Interval(*to_shape(self.family, limits[..., 0]))

    def survival(
        self,
        ages: ArrayLike,
        covariates: Covariates,
        confidence: float = 0.95,
        method: Method = "auto",
    ) -> Interval:
        """The survival of a part with one row of covariates, as arrays (groups, ages)."""
        grid = ages_of_groups(ages, len(self.groups)) / self._frame.unit[:, None]
        part = self._one_part(covariates)

        def log_worn(at: Floats, group: Ints, item: Ints) -> Floats:
            worn = -self._baseline(at).log_survival(grid[group, item])
            return np.asarray(np.log(worn) + self._predictor(at, group, part))

        limits = self._function_limits(log_worn, grid.shape[1], confidence, method)
        return as_survival(np.where(self._can_predict(part)[:, None], limits, np.nan))

    def percent_life(
        self,
        survival: float,
        covariates: Covariates,
        confidence: float = 0.95,
        method: Method = "auto",
    ) -> Interval:
        """The age that this share of parts with one row of covariates survives. 0.9 gives B10."""
        level, part = (
            np.log(checked_probabilities("survival", survival)),
            self._one_part(covariates),
        )

        def log_age(at: Floats, group: Ints, _: Ints) -> Floats:
            own = level * np.exp(-self._predictor(at, group, part))
            return np.log(self._baseline(at).inverse_log_survival(own))

        limits = self._function_limits(log_age, 1, confidence, method)[..., 0]
        return exponentiated(np.where(self._can_predict(part), limits, np.nan), self._frame.unit)

    def _one_part(self, covariates: Covariates) -> Floats:
        is_row = np.ndim(covariates) == 1 and not hasattr(covariates, "columns")
        matrix = self._frame.design.matrix([covariates] if is_row else covariates)
        if matrix.shape[1] != 1:
            raise InvalidInputError("Give the covariates of one part: one value for each.")
        return matrix.T

    def _baseline(self, at: Floats) -> LifeLaw:
        scale = 1.0 if issubclass(self.family, Weibull) else np.exp(at[..., 1])
        return self.family(to_shape(self.family, at[..., 0]), scale)

    def _predictor(self, at: Floats, group: Ints, part: Floats) -> Floats:
        frame = self._frame
        if not issubclass(self.family, Weibull):
            return np.asarray((at[..., 2:] * (part / frame.spread)[group]).sum(axis=-1))
        standard = ((part - frame.mean) / frame.spread)[group]
        return np.asarray(at[..., 1] + (at[..., 2:] * standard).sum(axis=-1))

    def _can_predict(self, part: Floats) -> Bools:
        """Whether each group's data tell the hazard of such a part, and it is not zero."""
        standard = (part - self._frame.mean) / self._frame.spread
        is_told = np.abs(np.einsum("pij,pj->pi", self._frame.untold, standard)).max(axis=1) < 1e-6
        weights = np.column_stack([np.zeros(len(standard)), np.ones(len(standard)), standard])
        variance = np.einsum("pi,pij,pj->p", weights, self._search.summit.covariance, weights)
        return np.asarray(is_told & (self.ok | (variance < UNBOUNDED_ERROR**2)))

    def _per_unit(self, standard: Floats) -> Floats:
        values = np.where(self._is_told, standard / self._frame.spread, np.nan)
        return values if self._frame.is_grouped else np.asarray(values[0])
