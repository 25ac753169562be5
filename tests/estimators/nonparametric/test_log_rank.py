import numpy as np
import pytest

from benchmarks.model_intervals import inspected
from estimators import log_rank

TIME = np.array([3, 5, 5, 8, 9, 12, 2, 5, 6, 6, 11, 14, 1, 4, 7, 10, 13, 15])
EVENT = np.array([1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0])
GROUP = np.repeat(list("abc"), 6)


def test_ties_strata_and_late_entry_match_r():
    # survdiff, with and without strata; and the score test of coxph with exact ties.
    plain = log_rank(TIME / 10, EVENT, GROUP)
    assert [*plain.statistic, *plain.expected[0]] == pytest.approx(
        [0.461812304, 3.481729055, 4.364936126, 5.153334819]
    )
    assert plain.p_value == pytest.approx(np.exp(-plain.statistic / 2))
    layered = log_rank(TIME, EVENT, GROUP, strata=np.arange(18) % 2)
    assert layered.statistic == pytest.approx([0.724191001])
    assert log_rank(TIME, EVENT, GROUP, entry=TIME // 2).statistic == pytest.approx([0.454063749])


def test_separate_tests_and_weights():
    within = np.repeat([0, 1, 1, 2], [18, 18, 18, 6])
    rows = np.concatenate([np.tile(np.arange(18), 3), np.arange(6)])
    tests = log_rank(TIME[rows], EVENT[rows], GROUP[rows], within=within)
    alone = [log_rank(TIME, EVENT, GROUP, weight=[n] * 18).statistic[0] for n in (1, 2)]
    assert tests.statistic[:2] == pytest.approx(alone)
    assert tests.status.tolist() == ["ok", "ok", "nothing to compare"]


def test_inspected_parts_are_rejected_one_time_in_twenty_unless_they_differ():
    rng, count = np.random.default_rng(0), 500 * 40
    arm, differs = np.arange(count) % 2, np.arange(count) >= 400 * 40
    life = rng.weibull(2, count) / (1 + arm * differs)
    data = inspected(life, rng.uniform(0.1, 0.5, (count, 5)).cumsum(axis=1), 40)
    within = data.pop("group")
    rejected = log_rank(**data, group=arm, within=within).p_value < 0.05
    assert 0.017 < rejected[:400].mean() < 0.083
    assert rejected[400:].mean() > 0.85
