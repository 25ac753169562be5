import numpy as np
import pytest

from estimators import kaplan_meier

WEEKS = [4, 7, 7, 12, 15, 22, 31, 33, 40, 52, 90]
FAILED = [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0]


def test_a_small_sample_matches_r():
    # survfit(Surv(time, status) ~ 1, conf.type = "log-log")
    curves = kaplan_meier(WEEKS, FAILED)
    assert curves.at_risk.tolist() == [11, 10, 8, 7, 5, 4, 2]
    at_31 = np.ravel(curves.at(31))
    assert at_31 == pytest.approx([0.4909, 0.1673, 0.7534], abs=5e-5)
    assert np.ravel(curves.percent_life(0.5)).tolist() == [31, 7, np.inf]


def test_groups_keep_their_exact_ages_and_weights_count_as_rows():
    curves = kaplan_meier(
        [0.1, 0.3, 0.7, 0.1, 0.1, 0.3, 0.7],
        [1, 0, 1, 1, 1, 0, 1],
        weight=[0.2, 0.1, 0.1, 1, 1, 1, 1],
        group=list("aaabbbb"),
    )
    assert curves.age.tolist() == [0.1, 0.7, 0.1, 0.7]
    assert curves.at([0.05, 0.1, 0.7, 5]).estimate == pytest.approx(np.tile([1, 0.5, 0, 0], (2, 1)))


def test_nothing_is_said_beyond_the_ages_watched():
    curves = kaplan_meier(
        [2, 3, 8, 9, 2, 5, 4],
        [1, 1, 1, 0, 1, 0, 0],
        entry=[0, 0, 5, 5, 0, 2, 0],
        group=list("aaaabbc"),
    )
    assert curves.status.tolist() == ["unwatched ages", "ok", "no failures"]
    assert curves.at([2, 6]).estimate[[0, 2]] == pytest.approx(
        np.array([[0.5, np.nan], [1, np.nan]]), nan_ok=True
    )
    # One part that survived: 0.025 is the chance that makes that just plausible.
    assert curves.at(2).lower[2] == pytest.approx(0.025)
