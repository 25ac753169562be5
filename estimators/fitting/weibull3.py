"""The Weibull law with a location: an age before which nothing fails.

For exact times the likelihood is infinite where the location meets the first failure and the
shape is below 1. The estimate is the local maximum away from there, which small samples often lack.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.jet_likelihood import Ages, JetLikelihood, LifeModel
from estimators.fitting.jets import Jet
from estimators.fitting.model_fit import ModelFit, Search, as_survival, exponentiated
from estimators.fitting.newton import Box, maximise
from estimators.fitting.points import Points
from estimators.fitting.result import (
    NO_FAILURES,
    NO_FINITE_ESTIMATE,
    NOT_CONVERGED,
    OK,
    Interval,
    Method,
)
from estimators.fitting.sample import Sample
from estimators.fitting.weibull_profile import weibull_peak
from estimators.ranges import checked_amounts, checked_probabilities

WEIBULL3 = "weibull3"

# From the location to the first failure, in units of that failure's distance from the mean one.
_LEAST_GAP, _FIRST_GAP, _GREATEST_GAP = 1e-9, 0.5, 1e3


class _Shifted(LifeModel):
    """Shape, log cumulative hazard at age 1, and the gap; the first failure is at age 0."""

    logged = (0, 2)

    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        shape, level, gap = parameters
        begun = ages.age + gap.value > 0
        worn = shape * _log_stretch(gap, np.where(begun, ages.age, 1.0)) + level
        return worn.exp(-1.0 * begun)

    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        shape, level, gap = parameters
        stretch = _log_stretch(gap, ages.age)
        worn = shape * stretch + level
        return shape.log() - (gap + ages.age).log() + worn + worn.exp(-1.0)


def _log_stretch(gap: Jet, age: Floats) -> Jet:
    """log((age + gap) ÷ (1 + gap))."""
    near, far = 1 / (age + gap.value), 1 / (1 + gap.value)
    return gap.through(np.log(far / near), near - far, far * far - near * near)


class Weibull3Fit(ModelFit):
    """S(t) = exp(−((t − location) / scale)^shape), fitted to every group.

    The status is "no finite estimate" where the likelihood has no maximum: it rises without end as
    the location nears the first failure, or as it falls toward −∞.

    Attributes:
        shape: Above 1 for exact failure times.
        scale: The age by which 63% fail, less the location.
        location: The age before which nothing fails. Below 0, there is no such period.
    """

    def __init__(self, search: Search, first: Floats, unit: Floats) -> None:
        super().__init__(search)
        self._first, self._unit = first, unit
        self.shape = np.exp(self._parameters[:, 0])
        self.scale = unit * np.exp(_log_scale(self._parameters))
        self.location = first - unit * np.exp(self._parameters[:, 2])

    def __repr__(self) -> str:
        return self._shown("shape", "scale", "location")

    def shape_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The shape with its limits."""
        if (self._search.box.low == self._search.box.high)[:, 0].all():
            return Interval(self.shape, self.shape, self.shape)
        return exponentiated(self._parameter_limits([0], confidence, method)[..., 0])

    def scale_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The scale with its limits."""
        limits = self._function_limits(lambda at, *_: _log_scale(at), 1, confidence, method)
        return exponentiated(limits[..., 0], self._unit)

    def location_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The location with its limits. The upper one is at most the first failure's age."""
        gap = exponentiated(self._parameter_limits([2], confidence, method)[..., 0], self._unit)
        return Interval(self.location, self._first - gap.upper, self._first - gap.lower)

    def percent_life(
        self, survival: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The age that this share of parts survives. 0.9 gives B10."""
        worn = np.log(-np.log(checked_probabilities("survival", survival)))
        return self._as_ages(
            self._function_limits(
                lambda at, *_: np.arcsinh(_age_at(at, worn)), 1, confidence, method
            )
        )

    def residual_life(
        self, age: float, probability: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The further time that a part of this age survives with this probability."""
        more = -np.log(checked_probabilities("probability", probability))
        now = (checked_amounts("age", age) - self._first) / self._unit

        def log_further(at: Floats, group: Ints, _: Ints) -> Floats:
            worn = more - _Shifted().log_survival(_Shifted().constants(at), Ages(now[group])).value
            return np.asarray(np.log(_age_at(at, np.log(worn)) - now[group]))

        limits = self._function_limits(log_further, 1, confidence, method)
        return exponentiated(limits[..., 0], self._unit)

    def mean_life(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The mean life with its limits."""

        def mean(at: Floats, *_: Ints) -> Floats:
            inverse = np.exp(-at[..., 0])
            stretch = np.expm1(special.gammaln(1 + inverse) - at[..., 1] * inverse)
            return np.asarray(np.arcsinh(1 + (1 + np.exp(at[..., 2])) * stretch))

        return self._as_ages(self._function_limits(mean, 1, confidence, method))

    def survival(
        self, ages: ArrayLike, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """Survival and its limits, as arrays (groups, ages). Before the location it has none."""
        grid = ages_of_groups(ages, len(self.groups))
        shifted = (grid - self._first[:, None]) / self._unit[:, None]

        def log_worn(at: Floats, group: Ints, item: Ints) -> Floats:
            model = _Shifted()
            worn = -model.log_survival(model.constants(at), Ages(shifted[group, item])).value
            return np.asarray(np.log(worn))

        return as_survival(self._function_limits(log_worn, grid.shape[1], confidence, method))

    def _as_ages(self, limits: Floats) -> Interval:
        return Interval(*(self._first + self._unit * np.sinh(limits[..., 0])))


def _age_at(at: Floats, log_worn: Floats) -> Floats:
    stretch = np.expm1((log_worn - at[..., 1]) * np.exp(-at[..., 0]))
    return np.asarray(1 + (1 + np.exp(at[..., 2])) * stretch)


def _log_scale(at: Floats) -> Floats:
    return np.asarray(np.log1p(np.exp(at[..., 2])) - at[..., 1] * np.exp(-at[..., 0]))


@np.errstate(all="ignore")
def fit_weibull3(sample: Sample, shape: Floats | None = None) -> Weibull3Fit:
    """`shape`, if given, has one element for each group."""
    rows, cohorts = sample.failure_rows, sample.runs.cohorts
    failures, weight = (
        sample.runs.keeping(rows),
        1 if sample.weight is None else sample.weight[rows],
    )
    first = failures.reduce(np.minimum, sample.time[rows], np.nan)
    unit = failures.sum(weight * sample.time[rows]) / sample.failures - first
    unit[~(unit > 1e-12 * first)] = np.nan
    lower = sample.time if sample.failed_after is None else sample.failed_after
    is_exact = (
        failures.reduce(
            np.maximum, np.where(sample.time[rows] == failures.spread(first), lower[rows], 0), 0
        )
        == first
    )
    least = np.where(is_exact, 0.0, np.log(0.05))
    box = Box.of(
        len(cohorts),
        (least, np.log(1e5), 1.0) if shape is None else (np.log(shape), np.log(shape), 1.0),
        (-200.0, 50.0, 3.0),
        (np.log(_LEAST_GAP), np.log(_GREATEST_GAP), 1.0),
    )
    objective = JetLikelihood(_Shifted(), sample, unit, origin=first)
    summit = maximise(objective, cohorts, _start(sample, first, unit, shape), box)
    at_edge = (summit.held & (box.low < box.high)).any(axis=1) | ~(summit.errors[:, 2] < 1e2)
    faults = [sample.failures == 0, at_edge, ~summit.converged]
    status = np.select(faults, [NO_FAILURES, NO_FINITE_ESTIMATE, NOT_CONVERGED], OK)
    search = Search(sample.groups, sample.spells, sample.failures, objective, box, summit, status)
    return Weibull3Fit(search, first, unit)


def _start(sample: Sample, first: Floats, unit: Floats, shape: Floats | None) -> Floats:
    """The plain Weibull fit from a location well before the first failure."""
    location = sample.runs.spread(np.nan_to_num(first - _FIRST_GAP * unit))
    least = 1e-6 * sample.runs.spread(sample.oldest_age)
    time = np.maximum(sample.time - location, least)
    moved = replace(sample, time=time)
    entry = time if sample.entry is None else np.clip(sample.entry - location, least, time)
    late = np.arange(0) if sample.entry is None else np.flatnonzero(sample.entry)
    peak = weibull_peak(
        [Points.of(moved, time, moved.failure_rows)],
        [Points.of(moved, time)],
        Points.of(moved, entry, late),
        sample.runs.cohorts,
        None if shape is None else np.log(shape),
        rough=True,
    )
    log_pivot = np.log((1 + _FIRST_GAP) * unit / moved.oldest_age)
    level = np.exp(peak.log_shape) * (log_pivot - peak.log_scale)
    start = np.where(peak.converged, [peak.log_shape, level], [[1.0], [-1.0]])
    return np.column_stack([*start, np.log(_FIRST_GAP) + 0 * unit])
