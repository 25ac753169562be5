import numpy as np
import pytest

from benchmarks.model_intervals import repaired, repairs
from estimators import fit, imperfect_repair
from tests.estimators.fitting import brute


def fleet(model, factor, units=15):
    data = repaired(1, units, np.random.default_rng(3), model, factor, 2.5, frail=False)
    del data["group"]
    return data


def likelihood(data, model, factor, shape, scale, from_age=0):
    """Unit by unit and repair by repair, counting the spells that start at `from_age` or later."""
    total = 0
    for unit in set(data["unit"]):
        own, age, virtual = data["unit"] == unit, 0, 0
        for time, failed in sorted(zip(data["time"][own], data["event"][own], strict=True)):
            end = virtual + time - age
            term = (virtual / scale) ** shape - (end / scale) ** shape
            term += failed * np.log(shape / scale * (end / scale) ** (shape - 1))
            total += term * (age >= from_age)
            virtual, age = virtual + factor * (time - age) if model == 1 else factor * end, time
    return total


@pytest.mark.parametrize("model", [1, 2])
def test_the_estimate_and_its_limits_follow_the_plain_likelihood(model):
    data = fleet(model, 0.4)
    result = imperfect_repair(**data, model=model)
    best, height = brute.maximum(
        lambda x: likelihood(data, model, *np.exp(x)), np.log([0.4, 2.5, 1])
    )
    assert np.ravel([result.factor, result.shape, result.scale]) == pytest.approx(
        np.exp(best), abs=1e-5
    )
    assert result.log_likelihood == pytest.approx([height])
    limit = result.factor_interval().lower[0]
    profile = brute.maximum(lambda x: likelihood(data, model, limit, *np.exp(x)), best[1:])[1]
    wanted = brute.threshold(3, data["event"].sum(), len(data["event"]))
    assert height - profile == pytest.approx(wanted, abs=2e-3)


def test_after_late_entry_model_1_starts_at_the_first_failure_and_model_2_cannot():
    whole = fleet(1, 0.4, 40)
    seen = {name: column[whole["time"] > 0.7] for name, column in whole.items()}
    seen["entry"] = np.full(len(seen["time"]), 0.7)
    result = imperfect_repair(**seen)
    found = np.ravel([result.factor, result.shape, result.scale])
    assert result.log_likelihood == pytest.approx([likelihood(whole, 1, *found, from_age=0.7)])
    assert imperfect_repair(**seen, model=2).status.tolist() == ["unwatched ages"]


def test_repairs_that_leave_a_unit_worse_stop_at_minimal_repair():
    data = fleet(1, 2.0)
    result = imperfect_repair(**data)
    assert (result.factor[0], result.factor_interval().upper[0]) == (1, 1)
    # Under minimal repair the mean count is the cumulative hazard.
    expected = (np.array([1, 2]) / result.scale) ** result.shape
    assert result.mean_failures([1, 2])[0] == pytest.approx(expected, rel=0.03)


def test_gaps_that_never_shorten_are_renewals():
    gaps = np.array([3.0, 5, 4, 6, 5, 7])
    result = imperfect_repair(np.cumsum(gaps), np.ones(6), ["a"] * 6)
    assert (result.factor[0], result.factor_interval().lower[0]) == (0, 0)
    assert result.shape == pytest.approx(fit("weibull", gaps, np.ones(6)).shape, rel=1e-5)


def test_groups_with_nothing_to_fit_say_so():
    result = imperfect_repair([4, 2, 3], [0, 1, 1], [1, 2, 3], group=list("abb"))
    assert result.status.tolist() == ["no failures", "no repairs"]


def test_intervals_cover():
    # Three standard errors about 95% for 150 groups.
    for title, status, figures in repairs(150, np.random.default_rng(1)):
        for name, hits in figures.items():
            assert hits[status == "ok"].mean() > 0.896, (title, name)
