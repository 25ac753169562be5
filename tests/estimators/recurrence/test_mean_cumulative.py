import numpy as np
import pytest

from estimators import InvalidInputError, mean_cumulative


def fleet(seed, units=25):
    """Rows (unit, entry, time, event, cost) in whole days, with ties, late entry and breaks."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        entry = rng.integers(0, 8) * (unit % 2)
        for _ in range(1 + (unit % 3 == 0)):
            end = entry + rng.integers(1, 15)
            ages = rng.integers(entry + 1, end + 1, rng.poisson(rng.gamma(2)))
            rows += [(unit, entry, age, 1, rng.uniform(1, 9)) for age in ages]
            rows.append((unit, entry, end, 0, np.nan))
            entry = end + rng.integers(0, 4)
    return rng.permutation(rows).T


def by_definition(unit, entry, time, event, amount, weight):
    """Lawless and Nadeau's sums (1995), over a table of every unit at every age."""
    watched, had = np.zeros((2, len(weight), 60))
    for u, a, b, failed, x in zip(unit, entry, time, event, amount, strict=True):
        watched[int(u), int(a) + 1 : int(b) + 1] = 1
        had[int(u), int(b)] += x if failed else 0
    at_risk = weight @ watched
    rise = weight @ had / np.maximum(at_risk, 1e-9)
    influence = np.cumsum(watched * (had - rise) / np.maximum(at_risk, 1e-9), axis=1)
    return np.cumsum(rise), weight @ influence**2, at_risk


@pytest.mark.parametrize("costed", [False, True])
def test_each_group_follows_the_definition(costed):
    fleets, weight = [fleet(seed) for seed in range(3)], np.linspace(0.5, 3, 25)
    unit, entry, time, event, cost = np.hstack(fleets)
    result = mean_cumulative(
        time / 10,
        event,
        unit,
        entry=entry / 10,
        weight=weight[unit.astype(int)],
        group=np.repeat(["a", "b", "c"], [rows.shape[1] for rows in fleets]),
        cost=cost if costed else None,
    )
    ages = np.arange(60) / 10
    for position, rows in enumerate(fleets):
        mean, variance, at_risk = by_definition(*rows[:4], rows[4 if costed else 3], weight)
        seen = np.arange(60) <= rows[2].max()
        assert result.mean_at(ages)[position, seen] == pytest.approx(mean[seen])
        assert result.variance_at(ages)[position, seen] == pytest.approx(variance[seen])
        assert result.at_risk_at(ages)[position] == pytest.approx(at_risk)
        assert np.isnan(result.at(ages).upper[position, ~seen]).all()


def test_units_watched_alike_give_students_interval_for_their_mean_count():
    # Counts 0, 1, 2 and 5 have mean 2 and variance 14/3; t is 3.1824 for 3 degrees of freedom.
    unit = [*"abcd", *"bccddddd"]
    limits = mean_cumulative([9] * 4 + list(range(1, 9)), [0] * 4 + [1] * 8, unit).at(9)
    spread = np.exp(3.182446 * np.sqrt(14 / 3 / 4) / 2)
    assert np.ravel(limits) == pytest.approx([2, 2 / spread, 2 * spread], rel=1e-6)


def test_statuses():
    result = mean_cumulative(
        [5, 5, 2, 5, 2, 9, 3, 4, 6, 6, 0],
        [0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0],
        [1, 2, 1, 1, 1, 2, 1, 2, 1, 2, 1],
        entry=[0, 0, 0, 0, 0, 4, 0, 0, 1, 1, 0],
        group=list("aabbccddeef"),
    )
    gap, clean = "unwatched ages", "no failures"
    assert result.status.tolist() == [clean, "single unit", gap, "ok", gap, clean]
    assert np.isnan(result.at(3).upper[1])


def test_no_failure_at_all():
    limits = mean_cumulative([5, 5], [0, 0], [1, 2]).at(4)
    assert np.ravel(limits) == pytest.approx([0, 0, -np.log(0.025) / 2])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"entry": [3, 3]}, "above entry for a failure, but is 3 in row 1"),
        ({"weight": [1, 2]}, "the same in all of a unit's rows"),
        ({"cost": [np.nan, 1]}, "cost must be a finite number"),
    ],
)
def test_impossible_rows_are_named(more, message):
    with pytest.raises(InvalidInputError, match=message):
        mean_cumulative([3, 5], [1, 0], ["a", "a"], **more)


def test_one_units_trend_is_laplaces():
    # (mean age − half the watch) ÷ (watch ÷ √(12 n)). A failure that ends the watch is left out.
    time, event = [60, 75, 90, 100] * 2, [1, 1, 1, 0, 1, 1, 1, 1]
    trend = mean_cumulative(time, event, [1] * 8, group=[0] * 4 + [1] * 4).trend
    assert trend.statistic == pytest.approx([1.5, 1.5])
    assert trend.p_value == pytest.approx([0.133614] * 2, abs=1e-6)


def test_failures_in_bursts_are_not_taken_for_a_trend_but_wear_is():
    rng = np.random.default_rng(0)
    unit = np.arange(400 * 30)
    burst = rng.uniform(0, 1, len(unit)) ** np.where(unit < 300 * 30, 1, 0.4)
    time, units = np.concatenate([*[burst] * 4, 1 + 0 * burst]), np.tile(unit, 5)
    rejected = mean_cumulative(time, time < 1, units, group=units // 30).trend.p_value < 0.05
    assert rejected[:300].mean() < 0.09
    assert rejected[300:].mean() > 0.9
