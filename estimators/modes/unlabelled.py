"""Two Weibull laws from failures whose kind is not recorded.

Such a likelihood has several peaks, and an endless one wherever a steep law sits on a single
failure. Each group is searched from several starts, and those that run up such a spike are dropped.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats
from estimators.fitting.evidence import Evidence
from estimators.fitting.jet_likelihood import JetLikelihood
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.model_fit import Search
from estimators.fitting.newton import Box, Summit, maximise
from estimators.fitting.result import NO_FAILURES, NO_FINITE_ESTIMATE, NOT_CONVERGED, OK
from estimators.fitting.sample import Sample
from estimators.laws import Weibull
from estimators.modes.pairs import SCALES, SHAPES, SHARE, Competing, Mixture, WeibullPair

ONE_LAW_SUFFICES = "one law suffices"
# One Weibull law gives a larger likelihood ratio about one time in twenty, by simulation.
MIXTURE_THRESHOLD, COMPETING_THRESHOLD = 11.0, 6.5

# A law this many times steeper than the single one has found a spike.
_STEEPEST = 40.0
_UNBOUNDED_ERROR = 100.0


def weibull_mixture(
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    threshold: float = MIXTURE_THRESHOLD,
) -> WeibullPair:
    """Fit S = share × S₁ + (1 − share) × S₂, as for a bad batch among sound parts.

    The columns are those of `fit`.

    Args:
        threshold: The `likelihood_ratio` below which one law suffices. 0 gives any peak found.
    """
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    return fit_pair(Mixture(), sample, threshold)


def competing_weibulls(
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    threshold: float = COMPETING_THRESHOLD,
) -> WeibullPair:
    """Fit S = S₁ × S₂, as for early faults and wear-out that threaten every part: a bathtub.

    The arguments are those of `weibull_mixture`. Where each failure's mode is recorded, use
    `competing_modes`.
    """
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    return fit_pair(Competing(), sample, threshold)


@np.errstate(all="ignore")
def fit_pair(model: Mixture | Competing, sample: Sample, threshold: float) -> WeibullPair:
    single, unit = fit_evidence(Weibull, Evidence(sample)), sample.oldest_age
    is_mixture, count = isinstance(model, Mixture), len(unit)
    law = (np.log(0.02), np.log(_STEEPEST * np.fmax(single.shape, 1.0)), 0.7), (-50.0, 50.0, 1.5)
    box = Box.of(count, *law, *law, *[(-20.0, 20.0, 1.5)] * is_mixture)
    spells = _LogAges(sample)
    starts = (spells.mixture_starts if is_mixture else spells.competing_starts)(single.shape)
    start, objective = np.vstack(list(starts)), JetLikelihood(model, sample, unit)
    cohorts = np.arange(len(start)) % count
    tops = maximise(objective, cohorts, start, box.take(cohorts))

    is_spike = (tops.parameters >= box.high[cohorts])[:, SHAPES].any(axis=1)
    merit = np.where(is_spike, -np.inf, tops.value + 1e-3 * tops.converged).reshape(-1, count)
    summit = _in_order(tops.take(merit.argmax(axis=0) * count + np.arange(count)), is_mixture)
    gain = np.maximum(2 * (summit.value - single.log_likelihood), 0.0)
    only_spikes = np.isinf(merit).all(axis=0)
    faults = {
        NO_FAILURES: sample.failures == 0,
        ONE_LAW_SUFFICES: gain <= max(threshold, 1e-3),
        NO_FINITE_ESTIMATE: only_spikes
        | summit.held.any(axis=1)
        | (summit.errors > _UNBOUNDED_ERROR).any(axis=1),
        NOT_CONVERGED: ~summit.converged,
    }
    status = np.select(list(faults.values()), list(faults), OK)
    search = Search(sample.groups, sample.spells, sample.failures, objective, box, summit, status)
    return WeibullPair(model, search, unit, np.where(only_spikes, np.nan, gain))


def _in_order(summit: Summit, is_mixture: bool) -> Summit:
    first, second = summit.parameters[:, SCALES if is_mixture else SHAPES].T
    swap = np.eye(summit.parameters.shape[1])[[2, 3, 0, 1, *[SHARE] * is_mixture]]
    swap[SHARE:] *= -1
    turned = first > second
    summit.parameters[turned] = summit.parameters[turned] @ swap
    summit.covariance[turned] = swap @ summit.covariance[turned] @ swap
    return summit


class _LogAges:
    """Rough laws for parts of each group's spells, as parameters to start from."""

    def __init__(self, sample: Sample) -> None:
        self._runs, self._failed = sample.runs, sample.failed
        unit = sample.runs.spread(sample.oldest_age)
        self._log_age = np.log(sample.central_time / unit)
        self._log_entry = -np.inf if sample.entry is None else np.log(sample.entry / unit)
        self._weight = np.ones(len(unit)) if sample.weight is None else sample.weight

    def mixture_starts(self, single_shape: Floats) -> Iterator[Floats]:
        """The first law takes the earliest failures, or more of them, or those in the middle."""
        mean, deviation = self._moments(self._failed)
        score = (self._log_age - self._runs.spread(mean)) / self._runs.spread(deviation)
        for chosen in (score < -0.9, score < 0, score < 0.8, np.abs(score - 0.4) < 0.5):
            own = self._failed & chosen
            centre, spread = self._moments(own)
            shape = np.minimum(1.2 / spread, 5 * single_shape)
            other = np.minimum(1.2 / self._moments(self._failed & ~own)[1], 2 * single_shape)
            scale = self._log_scale(other, ~own, self._total(self._failed & ~own))
            odds = self._total(own) / self._total(~own)
            first = np.log(shape), centre + 0.5 / shape
            yield np.column_stack([*first, np.log(other), scale, np.log(odds)]) + 0 * shape[:, None]

    def competing_starts(self, single_shape: Floats) -> Iterator[Floats]:
        """A flatter law and a steeper one share the failures."""
        failures, everyone = self._total(self._failed), np.ones_like(self._failed)
        for flatter, steeper, share in ((0.6, 2.5, 0.5), (0.9, 6.0, 0.85), (0.3, 1.3, 0.1)):
            laws = (flatter * single_shape, share), (steeper * single_shape, 1 - share)
            yield np.column_stack(
                [
                    x
                    for k, part in laws
                    for x in (np.log(k), self._log_scale(k, everyone, part * failures))
                ]
            )

    def _total(self, values: Floats | Bools) -> Floats:
        return self._runs.sum(self._weight * values)

    def _moments(self, chosen: Bools) -> tuple[Floats, Floats]:
        mean, square = (
            self._total(chosen * self._log_age**n) / self._total(chosen) for n in (1, 2)
        )
        return mean, np.sqrt(np.maximum(square - mean**2, 1e-12))

    def _log_scale(self, shape: Floats, chosen: Bools, failures: Floats) -> Floats:
        """The scale at which the chosen spells expect so many failures."""
        power = self._runs.spread(shape)
        worn = np.exp(power * self._log_age) - np.exp(power * self._log_entry)
        return np.asarray(np.log(self._total(chosen * worn) / failures) / shape)
