import numpy as np
import pytest
from scipy import optimize

from estimators import kaplan_meier


def test_parts_inspected_once_give_the_shares_found_failed_made_to_rise():
    found, ages = np.array([3, 12, 22, 18, 36]), np.array([3.0, 6, 9, 12, 15])
    curves = kaplan_meier(
        np.tile(ages, 2), [1] * 5 + [0] * 5, weight=[*found, *40 - found], failed_after=[0] * 10
    )
    assert 1 - curves.at(ages).estimate[0] == pytest.approx([0.075, 0.3, 0.5, 0.5, 0.9])
    # At age 6 the share is binomial, from 40 parts. One step of five is flat, which adds 45% ÷ 5.
    power = np.exp(1.959964 * np.sqrt(1.09 * 0.3 / 0.7 / 40) / -np.log(0.7))
    assert np.ravel(curves.at(6)[1:]) == pytest.approx([0.7**power, 0.7 ** (1 / power)], rel=1e-5)


def test_inspections_of_all_parts_together_give_the_life_table():
    data = {"time": [1, 1, 2, 2, 4, 4], "event": [1, 0] * 3, "weight": [2, 1, 3, 2, 1, 4]}
    turnbull = kaplan_meier(**data, failed_after=[0, 1, 1, 2, 2, 4])
    assert np.array(turnbull.interval()) == pytest.approx(np.array(kaplan_meier(**data).interval()))
    # Between two inspections the curve may fall anywhere.
    before, within, after = np.array(turnbull.at([2, 3, 4]))[:, 0].T
    assert within == pytest.approx([(before[0] + after[0]) / 2, after[1], before[2]])


def test_each_group_reaches_the_likelihood_that_scipy_finds_over_every_whole_age():
    rng, count = np.random.default_rng(1), 3 * 60
    entry = rng.integers(0, 4, count) * (rng.random(count) < 0.4)
    lower = entry + rng.integers(0, 7, count)
    event, weight = rng.random(count) < 0.7, rng.uniform(0.5, 2, count)
    time, group = lower + rng.integers(1, 4, count), np.arange(count) % 3
    curves = kaplan_meier(time, event, entry=entry, weight=weight, group=group, failed_after=lower)
    ours = np.nan_to_num(curves.at(np.arange(13)).estimate)

    def height(survival, own):
        chance = np.where(event, survival[lower] - survival[time], survival[time]) / survival[entry]
        return weight[own] @ np.log(chance[own])

    for n in range(3):
        best = optimize.minimize(
            lambda rise, n=n: -height(np.exp(-np.append(0, np.cumsum(rise))), group == n),
            np.full(12, 0.2),
            bounds=[(1e-9, 25)] * 12,
            tol=1e-12,
        )
        assert height(ours[n], group == n) == pytest.approx(-best.fun, abs=1e-4)


def test_a_later_start_passes_over_an_early_fall_to_zero():
    data = {"time": [1, 5, 6], "event": [1, 1, 0], "entry": [0, 1, 2], "failed_after": [0, 4, 6]}
    assert kaplan_meier(**data).status.tolist() == ["unwatched ages"]
    later = kaplan_meier(**data, from_age=2)
    assert (later.status[0], later.at(5).estimate[0, 0]) == ("ok", pytest.approx(0.5))
