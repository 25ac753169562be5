import numpy as np
import pytest
from scipy import stats

from estimators.forecasting import auc, interval_score
from estimators.forecasting.scores import risk_deciles


def test_a_miss_costs_twenty_times_its_size():
    # 2 / α with α = 0.1, on top of the width of 10.
    assert interval_score(10, 20, [15, 8, 23]) == pytest.approx([10, 50, 70])


def test_auc_is_the_mann_whitney_statistic():
    random = np.random.default_rng(0)
    failed = random.random(500) < 0.2
    score = random.integers(0, 6, 500) + failed * 1.0
    u = stats.mannwhitneyu(score[failed], score[~failed]).statistic
    assert auc(score, failed) == pytest.approx(u / (failed.sum() * (~failed).sum()))


def test_auc_needs_both_outcomes():
    assert auc(np.array([0.1, 0.2]), np.array([False, False])) is None


def test_deciles_split_the_ranking_evenly_and_keep_ties_together():
    assert risk_deciles(np.arange(20.0)[::-1]).tolist() == np.repeat(range(10, 0, -1), 2).tolist()
    assert len(set(risk_deciles(np.zeros(30)))) == 1
