"""Kolmogorov's distance between each cohort's empirical and fitted survival."""

import numpy as np

from estimators.arrays import Floats
from estimators.diagnostics.empirical import kaplan_meier
from estimators.diagnostics.innermost import Innermost
from estimators.diagnostics.risk_sets import RiskSets
from estimators.diagnostics.turnbull import Turnbull
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw

# Past this many failure ages, every n-th is compared.
_MOST_STEPS = 10_000
_TURNBULL_TOLERANCE = 1e-3


def largest_gap(
    sample: Sample, law: LifeLaw, start: Floats, end: Floats, risk_sets: RiskSets | None = None
) -> Floats:
    """The largest gap over (start, end] between the survival curves of parts alive at `start`."""
    if sample.failed_after is not None:
        return _gap_to_turnbull(sample, law, start, end)
    steps = (risk_sets or RiskSets(sample)).steps_after(start)
    after = kaplan_meier(steps)
    at_start = law.log_survival(start)
    at_end = steps.value_at(after, end[:, None], 1.0)[:, 0]
    last_gap = np.abs(at_end - np.exp(law.log_survival(end) - at_start))

    stride = 1 + steps.runs.lengths // _MOST_STEPS
    compared = Runs.of_lengths(-(-steps.runs.lengths // stride))
    place = compared.places * compared.spread(stride)
    rows = compared.spread(steps.runs.offsets[:-1]) + place
    cohort, before = steps.cohort[rows], np.where(place == 0, 1.0, after[rows - 1])
    fitted = np.exp(law[cohort].log_survival(steps.age[rows]) - at_start[cohort])
    gaps = np.maximum(before - fitted, fitted - after[rows]) * (steps.age[rows] <= end[cohort])
    return np.maximum(compared.reduce(np.maximum, gaps, 0.0), last_gap)


def _gap_to_turnbull(sample: Sample, law: LifeLaw, start: Floats, end: Floats) -> Floats:
    """Within a step the estimate is not defined, so the curves are compared at its two ends."""
    turnbull = Turnbull(Innermost.of(sample), _TURNBULL_TOLERANCE)
    rows = np.flatnonzero(turnbull.steps.age > start[turnbull.steps.cohort])
    steps = turnbull.steps.keeping(rows)
    after, cohort = kaplan_meier(steps), steps.cohort
    before = np.where(steps.runs.places == 0, 1.0, np.roll(after, 1))
    ages = np.array([np.maximum(turnbull.age_from[rows], start[cohort]), steps.age])
    fitted = np.exp(law[cohort].log_survival(ages) - law.log_survival(start)[cohort])
    gaps = np.abs(fitted - [before, after]) * (ages[0] < end[cohort])
    return steps.runs.reduce(np.maximum, gaps.max(axis=0), 0.0)
