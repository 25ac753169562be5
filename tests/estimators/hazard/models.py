"""Hazard models and parts that are stated, not fitted."""

import numpy as np

from estimators.hazard.baseline import Baseline, tabulated
from estimators.hazard.episodes import RepairEffect
from estimators.hazard.first_failure import NEVER, FirstFailure
from estimators.hazard.model import HazardModel, Parts


def model_of(law, repair_factor=0.0, kijima=2, **terms):
    log_cumulative, log_hazard = tabulated(law[None])
    first = np.zeros(1, int)
    baseline = Baseline(log_cumulative, log_hazard, np.zeros((1, *log_hazard.shape)), first)
    return HazardModel(baseline, first, RepairEffect(repair_factor, kijima), first, **terms)


def parts_of(ages, since_repair=np.inf, failures=0.0, expected=0.0):
    ages = np.asarray(ages, float)
    curve, each = np.zeros(ages.size, int), np.ones(ages.size)
    return Parts(
        curve, ages, 0 * each, curve, since_repair * each, each, failures * each, expected * each
    )


def left_to_run(model, parts, edges=(0, 30, NEVER), factors=(1, 1)):
    steps = np.array(factors, float)[:, None] * np.ones(len(parts))
    return FirstFailure(model, parts, np.array(edges, float)[:, None], steps)
