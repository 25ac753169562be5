"""What a fit returns: estimates, their uncertainty, and whether to trust them."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.coordinates import Peak, to_shape
from estimators.fitting.evidence import Evidence
from estimators.fitting.region import Region, likelihood_region
from estimators.laws import LifeLaw

OK = "ok"
NO_FAILURES = "no failures"
NO_FINITE_ESTIMATE = "no finite estimate"
NOT_CONVERGED = "not converged"
UNWATCHED_AGES = "unwatched ages"

Method = Literal["auto", "wald", "likelihood_ratio"]

_WALD_FAILURES = 100
_WALD_ERROR = 0.15
_FAR_BEYOND = 3.0
_DIFFERENCE = 1e-4


class Interval(NamedTuple):
    """An estimate between its confidence limits. A limit that the data do not set is 0 or ±inf."""

    estimate: Floats
    lower: Floats
    upper: Floats


class Fit:
    """One family fitted to every group. Each array has one element per group, in sorted order.

    Where `status` is not "ok" the estimates are NaN. Intervals are worked out when first asked
    for. Their `method` is "wald", "likelihood_ratio" or "auto".

    Attributes:
        groups: The labels.
        status: "ok", "no failures", "no finite estimate" or "not converged".
        ok: Whether the status is "ok".
        spells: How many spells were fitted.
        failures: How many of them ended in a failure.
        shape: The maximum-likelihood shape.
        scale: The maximum-likelihood scale.
        log_likelihood: The log-likelihood at the estimate.
        aic: Akaike's criterion. Less is better.
        log_covariance: That of log shape and log scale, as an array (groups, 2, 2).
    """

    def __init__(
        self,
        family: type[LifeLaw],
        evidence: Evidence,
        peak: Peak,
        offset: Floats,
        given_shape: Floats | None,
    ) -> None:
        sample = evidence.sample
        self.family, self.evidence, self.given_shape = family, evidence, given_shape
        self.groups, self.spells, self.failures = sample.groups, sample.spells, sample.failures
        self.ok: Bools = peak.converged
        outcome = np.select([self.ok, self.failures == 0, peak.unbounded], [0, 1, 2], 3)
        self.status = np.array([OK, NO_FAILURES, NO_FINITE_ESTIMATE, NOT_CONVERGED])[outcome]

        self._fitted: Ints = np.flatnonzero(self.ok)
        self._peak = peak.take(self._fitted)
        self._unit = sample.oldest_age[self._fitted]
        self._regions: dict[tuple[float, Method], tuple[Ints, Region]] = {}
        shape = to_shape(family, self._peak.log_shape)
        self.shape = self._per_group(shape if given_shape is None else given_shape[self.ok])
        self.scale = self._per_group(self._unit * np.exp(self._peak.log_scale))
        self.log_likelihood = self._per_group(self._peak.log_likelihood) + offset
        self.aic = 2 * (2 if given_shape is None else 1) - 2 * self.log_likelihood
        self.log_covariance = self._per_group(self._peak.covariance)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)}" for name in ("status", "shape", "scale"))
        return f"Fit({self.family.name}, {shown})"

    @property
    def law(self) -> LifeLaw:
        """The laws of the `ok` groups alone. Use `laws` to stay in step with `groups`."""
        return self.family(self.shape[self.ok], self.scale[self.ok])

    @property
    def laws(self) -> LifeLaw:
        """One law for each of `groups`. A group with no fit has one whose figures are NaN."""
        return self.law.placed(self.ok)

    @property
    def covariance(self) -> Floats:
        """That of shape and scale, as an array (groups, 2, 2)."""
        by_shape = self.shape if self.family.shape_is_positive else np.hypot(1, self.shape)
        gradient = np.stack([by_shape, self.scale], axis=-1)
        return np.asarray(self.log_covariance * gradient[:, :, None] * gradient[:, None, :])

    @property
    def shape_se(self) -> Floats:
        """The shape's standard error."""
        return np.sqrt(self.covariance[:, 0, 0])

    @property
    def scale_se(self) -> Floats:
        """The scale's standard error."""
        return self.scale * np.sqrt(self.log_covariance[:, 1, 1])

    @property
    def shape_lower(self) -> Floats:
        """The shape's lower 95% limit."""
        return self.shape_interval().lower

    @property
    def shape_upper(self) -> Floats:
        """The shape's upper 95% limit."""
        return self.shape_interval().upper

    @property
    def scale_lower(self) -> Floats:
        """The scale's lower 95% limit."""
        return self.scale_interval().lower

    @property
    def scale_upper(self) -> Floats:
        """The scale's upper 95% limit."""
        return self.scale_interval().upper

    @cached_property
    def uses_likelihood_ratio(self) -> Bools:
        """Where the "auto" method leaves Wald's intervals: few failures, or a loose estimate."""
        loosest = np.sqrt(np.maximum(self.log_covariance[:, 0, 0], self.log_covariance[:, 1, 1]))
        return self.ok & ((self.failures < _WALD_FAILURES) | (loosest > _WALD_ERROR))

    @cached_property
    def extrapolated(self) -> Bools:
        """Whether the median life is over thrice the oldest age watched, or below the youngest."""
        sample = self.evidence.sample
        median = self.laws.inverse_log_survival(np.log(0.5))
        return (median > _FAR_BEYOND * sample.oldest_age) | (median < sample.youngest_age)

    @property
    def corrected_shape(self) -> Floats:
        """The shape less its small-sample bias; NaN below three failures or if it is unknown."""
        if self.given_shape is not None:
            return self.shape
        if self.family.shape_bias is None:
            return np.full_like(self.shape, np.nan)
        failures = np.where(self.failures >= 3, self.failures, np.nan)
        bias = np.interp(failures / self.spells, [0, 1], self.family.shape_bias)
        return np.asarray(self.shape / (1 + bias / failures))

    def shape_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The shape with its limits."""
        if self.given_shape is not None:
            return Interval(self.shape, self.shape, self.shape)
        error = normal_deviate(confidence) / np.sqrt(self._peak.shape_information)
        ends = self._peak.log_shape[:, None] + error[:, None] * [-1, 1]
        which, region = self._region(confidence, method)
        columns = [0, region.open.shape[1] // 2]
        ends[which] = np.where(
            region.open[:, columns], [-np.inf, np.inf], region.log_shape[:, columns]
        )
        return Interval(self.shape, *self._per_group(to_shape(self.family, ends)).T)

    def scale_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The scale with its limits."""
        return self.interval(lambda law, _: law.scale, confidence, method)

    def mean_life(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The mean life with its limits."""
        return self.interval(lambda law, _: law.mean(), confidence, method)

    def percent_life(
        self, survival: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The γ-percent life: the age that this share of parts survives. 0.9 gives B10."""
        return self.residual_life(0.0, survival, confidence, method)

    def residual_life(
        self, age: ArrayLike, probability: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The residual resource at one age, or at one age for each group."""
        ages = np.broadcast_to(np.asarray(age, dtype=float), self.shape.shape)
        if not 0 < probability < 1 or not np.all(ages >= 0):
            raise InvalidInputError(
                "The probability must lie between 0 and 1, and age be 0 or more."
            )
        return self.interval(
            lambda law, groups: law.residual_life(ages[groups], probability), confidence, method
        )

    def survival(
        self, ages: ArrayLike, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The chance of reaching these ages, as arrays (groups, ages): one list, or a row each."""
        grid = ages_of_groups(ages, len(self.groups))
        worn = self.interval(lambda law, g: -law.log_survival(grid.T[:, g]), confidence, method)
        lower, upper = (np.where(worn.estimate == 0, 1.0, np.exp(-end)) for end in worn[:0:-1])
        return Interval(np.exp(-worn.estimate), lower, upper)

    @np.errstate(all="ignore")
    def interval(
        self,
        quantity: Callable[[LifeLaw, Ints], Floats],
        confidence: float = 0.95,
        method: Method = "auto",
        among: Bools | None = None,
    ) -> Interval:
        """Confidence limits for any positive quantity of the law.

        `quantity` is given laws and the position of each one's group. Wald's limits are taken
        on its logarithm, which keeps them positive. A quantity with a leading axis, such as a
        curve over ages, gives arrays (groups, that axis). Groups not `among` those wanted get NaN.
        """

        def log_quantity(which: Ints, log_shape: Floats, log_scale: Floats) -> Floats:
            scale = self._unit[which, None] * np.exp(log_scale)
            law = self.family(to_shape(self.family, log_shape), scale)
            return np.log(quantity(law, self._fitted[which, None]))

        wanted = np.ones(len(self._fitted), dtype=bool) if among is None else among[self.ok]
        chosen = np.flatnonzero(wanted)
        peak = self._peak.take(chosen)
        # Steps along the ridge and across it, whose errors are independent.
        along = _DIFFERENCE * np.array([0, 1, -1, 0, 0]) / np.sqrt(peak.shape_information)[:, None]
        across = _DIFFERENCE * np.array([0, 0, 0, 1, -1]) / np.sqrt(peak.scale_information)[:, None]
        centre, ahead, behind, above, below = log_quantity(
            chosen,
            peak.log_shape[:, None] + along,
            peak.log_scale[:, None] + peak.ridge_slope[:, None] * along + across,
        ).swapaxes(0, -1)
        error = (
            normal_deviate(confidence) * np.hypot(ahead - behind, above - below) / (2 * _DIFFERENCE)
        )
        lower, upper = centre - error, centre + error

        which, region = self._region(confidence, method)
        region, which = region.take(wanted[which]), which[wanted[which]]
        if which.size:
            values = np.moveaxis(log_quantity(which, region.log_shape, region.log_scale), -2, 0)
            places = np.searchsorted(chosen, which)
            lower[places], upper[places] = -region.greatest(-values), region.greatest(values)
        return Interval(*(self._per_group(np.exp(part), wanted) for part in (centre, lower, upper)))

    def _region(self, confidence: float, method: Method) -> tuple[Ints, Region]:
        """Which of the fitted groups get likelihood-ratio limits, and their regions."""
        if (confidence, method) not in self._regions:
            choices = {"auto": self.uses_likelihood_ratio, "likelihood_ratio": self.ok}
            if method not in (*choices, "wald"):
                raise InvalidInputError("method must be auto, wald or likelihood_ratio.")
            which = np.flatnonzero(choices.get(method, ~self.ok)[self.ok])
            cohorts = self._fitted[which]
            deviate = normal_deviate(confidence) * np.sqrt(self._bartlett_factor(cohorts))
            region = likelihood_region(
                self.family, self.evidence, cohorts, self._peak.take(which), deviate
            )
            self._regions[confidence, method] = which, region
        return self._regions[confidence, method]

    def _bartlett_factor(self, cohorts: Ints) -> Floats:
        """The mean of the likelihood-ratio statistic, which exceeds one in a small sample.

        It is 1 + b / failures. b is 1/6 for a Poisson rate, which a heavily censored cohort
        resembles, and 11/6 for the spread of a complete normal sample.
        """
        failures = self.failures[cohorts]
        complete = failures / self.spells[cohorts] if self.given_shape is None else 0.0
        return 1 + (1 + 10 * complete) / (6 * np.maximum(failures, 1))

    def _per_group(self, fitted: Floats, chosen: Bools | slice = slice(None)) -> Floats:
        values = np.full((len(self.ok), *fitted.shape[1:]), np.nan)
        values[self._fitted[chosen]] = fitted
        return values


def normal_deviate(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise InvalidInputError(f"confidence must lie between 0 and 1, such as 0.95: {confidence}.")
    return float(special.ndtri((1 + confidence) / 2))
