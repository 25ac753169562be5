"""Kaplan and Meier's product-limit estimate, and Turnbull's for failures known by intervals."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.diagnostics import empirical
from estimators.diagnostics.innermost import Innermost
from estimators.diagnostics.risk_sets import RiskSets, Steps
from estimators.diagnostics.turnbull import Turnbull
from estimators.errors import InvalidInputError
from estimators.fitting.result import NO_FAILURES, NOT_CONVERGED, OK, UNWATCHED_AGES
from estimators.fitting.sample import Sample
from estimators.nonparametric.curves import SurvivalCurves
from estimators.ranges import checked_amounts


def kaplan_meier(
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    from_age: ArrayLike = 0.0,
) -> SurvivalCurves:
    """Each group's survival curve, assuming no law.

    The columns are those of `fit`. With `failed_after` the estimate is Turnbull's.

    Args:
        from_age: Give the curve of the parts that reached this age: one age, or one for each
            group. Under late entry it passes over young ages at which few parts were watched.
    """
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    return product_limit(sample, from_age)


def product_limit(sample: Sample, from_age: ArrayLike = 0.0) -> SurvivalCurves:
    """`kaplan_meier` for data that are already prepared."""
    asked = checked_amounts("from_age", from_age)
    if asked.shape not in ((), (1,), sample.groups.shape):
        raise InvalidInputError("from_age must be one age, or one for each group.")
    start = np.fmax(asked, sample.youngest_age)
    turnbull = None if sample.failed_after is None else Turnbull(Innermost.of(sample))
    risk_sets = RiskSets(replace(sample, failed_after=None))
    steps = _exact_steps(risk_sets) if turnbull is None else turnbull.steps
    age_from, gap = steps.age, risk_sets.first_gap(beyond=start)
    later = steps.age > start[steps.cohort]
    if turnbull is not None:
        # A curve that falls to zero while later parts are still to come has met a gap too.
        age_from = np.maximum(turnbull.age_from, start[steps.cohort])
        last_seen = sample.runs.reduce(np.maximum, np.asarray(sample.failed_after), 0.0)
        early = later & (steps.failures >= steps.at_risk) & (steps.age < last_seen[steps.cohort])
        gap = np.fmin(
            gap, steps.runs.reduce(np.minimum, np.where(early, steps.age, np.inf), np.inf)
        )
    rows = np.flatnonzero(later & (steps.age <= gap[steps.cohort]))
    if len(rows) < len(later):
        steps, age_from = steps.keeping(rows), age_from[rows]
    survival = empirical.kaplan_meier(steps)

    def limits(confidence: float) -> tuple[Floats, Floats]:
        variance = (
            empirical.greenwood(steps) if turnbull is None else turnbull.variance(start)[rows]
        )
        _, lower, upper = empirical.log_log_interval(survival, variance, confidence)
        # The variance fails at zero, where the curve is still below its last upper limit.
        before = np.where(steps.runs.places == 0, 1.0, np.roll(upper, 1))
        return np.where(survival == 0, 0.0, lower), np.where(survival == 0, before, upper)

    unfinished = np.zeros(len(gap), dtype=bool) if turnbull is None else ~turnbull.converged
    faults = [sample.failures == 0, unfinished, np.isfinite(gap)]
    status = np.select(faults, [NO_FAILURES, NOT_CONVERGED, UNWATCHED_AGES], OK)
    ages = start, np.minimum(sample.oldest_age, gap)
    return SurvivalCurves(risk_sets, steps, age_from, survival, limits, status, ages)


def _exact_steps(risk_sets: RiskSets) -> Steps:
    steps, sample = replace(risk_sets.steps, age=risk_sets.exact_ages()), risk_sets.sample
    if sample.weight is None:
        return steps
    # Sums of fractional weights leave a rounding error where the last parts fail.
    last = steps.at_risk - steps.failures < 1e-13 * sample.spells.sum()
    return replace(steps, at_risk=np.where(last, steps.failures, steps.at_risk))
