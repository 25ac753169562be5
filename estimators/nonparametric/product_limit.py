"""Kaplan and Meier's product-limit estimate."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.diagnostics import empirical
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting.result import NO_FAILURES, OK, UNWATCHED_AGES
from estimators.fitting.sample import Sample
from estimators.nonparametric.curves import SurvivalCurves


def kaplan_meier(
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
) -> SurvivalCurves:
    """Each group's survival curve, assuming no law. The arguments are those of `fit`."""
    return product_limit(Sample.of(time, event, entry=entry, weight=weight, group=group))


def product_limit(sample: Sample) -> SurvivalCurves:
    risk_sets = RiskSets(sample)
    steps = replace(risk_sets.steps, age=risk_sets.exact_ages())
    if sample.weight is not None:
        # Sums of fractional weights leave a rounding error where the last parts fail.
        last = steps.at_risk - steps.failures < 1e-13 * sample.spells.sum()
        steps = replace(steps, at_risk=np.where(last, steps.failures, steps.at_risk))
    gap = risk_sets.first_gap(beyond=sample.youngest_age)
    if np.isfinite(gap).any():
        steps = steps.keeping(np.flatnonzero(steps.age <= gap[steps.cohort]))

    def limits(confidence: float) -> tuple[Floats, Floats]:
        survival, lower, upper = empirical.kaplan_meier_interval(steps, confidence=confidence)
        # Greenwood's formula fails at zero, where the curve is still below its last upper limit.
        before = np.where(steps.runs.places == 0, 1.0, np.roll(upper, 1))
        return np.where(survival == 0, 0.0, lower), np.where(survival == 0, before, upper)

    status = np.select([sample.failures == 0, np.isfinite(gap)], [NO_FAILURES, UNWATCHED_AGES], OK)
    survival, oldest_age = empirical.kaplan_meier(steps), np.minimum(sample.oldest_age, gap)
    return SurvivalCurves(risk_sets, steps, steps.age, survival, limits, status, oldest_age)
