import numpy as np
import pytest
from scipy import stats

from estimators.diagnostics.empirical import (
    johnson_ranks,
    kaplan_meier,
    kaplan_meier_interval,
    nelson_aalen,
)
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting.sample import Sample
from tests.estimators.fitting.samples import draw


def steps_of(*columns, **more):
    return RiskSets(Sample.of(*columns, **more)).steps


def test_late_entry_by_hand():
    # At age 2 the part entering at 2 is not yet at risk, and the one censored at 2 still is:
    # 1 of 4 fails. At age 5, 2 of the 4 then watched fail, and at 9 the last.
    steps = steps_of([5, 2, 9, 2, 5, 6], [1, 1, 1, 0, 1, 0], entry=[0, 0, 2, 1, 4, 0])
    assert (steps.age.tolist(), steps.at_risk.tolist()) == ([2, 5, 9], [4, 4, 1])
    assert kaplan_meier(steps) == pytest.approx([3 / 4, 3 / 8, 0])
    assert nelson_aalen(steps) == pytest.approx([1 / 4, 3 / 4, 7 / 4])
    at_ages = steps.value_at(kaplan_meier(steps), np.array([[1, 2, 8.9, 20]]), 1.0)
    assert at_ages[0] == pytest.approx([1, 3 / 4, 3 / 8, 0])


def test_each_weighted_cohort_matches_scipy():
    time, event, weight = draw(120, weighted=True).values()
    time, group = np.ceil(time / 5), np.arange(120) % 3
    event[time > 20] = False
    steps = steps_of(time, event, weight=weight, group=group)
    ours = np.array(kaplan_meier_interval(steps))
    for cohort in range(3):
        rows = np.flatnonzero(group == cohort).repeat(weight[group == cohort].astype(int))
        curve = stats.ecdf(stats.CensoredData.right_censored(time[rows], ~event[rows])).sf
        ages = steps.age[steps.cohort == cohort]
        with pytest.warns(RuntimeWarning) if curve.probabilities[0] == 1 else np.errstate():
            band = curve.confidence_interval(method="log-log")
        expected = [part.evaluate(ages) for part in (curve, band.low, band.high)]
        assert ours[:, steps.cohort == cohort] == pytest.approx(np.array(expected))


def test_johnsons_ranks_by_hand():
    # Each increment is (6 − the last rank) ÷ (1 + the parts left): 1, then 5/4, then 3.75/2.
    steps = steps_of([10, 20, 30, 40, 50], [1, 0, 1, 0, 1])
    assert johnson_ranks(steps, np.array([5.0])) == pytest.approx([1, 2.25, 4.125])


def test_a_curve_that_reaches_zero_leaves_the_next_cohort_alone():
    steps = steps_of([1, 2, 1, 2], [1, 1, 1, 0], group=[0, 0, 1, 1])
    assert kaplan_meier(steps) == pytest.approx([0.5, 0, 0.5])
