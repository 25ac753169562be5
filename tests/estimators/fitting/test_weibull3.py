import numpy as np
import pytest
from scipy import stats

from benchmarks.model_intervals import locations
from estimators import fit
from tests.estimators.fitting import brute
from tests.estimators.fitting.samples import draw


def moved(data, by):
    late = {"entry": np.where(data["entry"] > 0, data["entry"] + by, 0)} if "entry" in data else {}
    ends = {name: data[name] + by for name in ("time", "failed_after") if name in data}
    return data | late | ends


def likelihood(data, shape, scale, location):
    return brute.log_likelihood(
        lambda t: np.exp(-((np.maximum(t - location, 0) / scale) ** shape)), data
    )


@pytest.mark.parametrize("kinds", [{}, {"truncated": True, "intervals": True, "weighted": True}])
def test_the_estimate_is_scipys_maximum(kinds):
    data = moved(draw(150, shape=2.5, **kinds), 200)
    result = fit("weibull3", **data)
    best, height = brute.maximum(lambda x: likelihood(data, *x * [1, 100, 100]), [2.5, 1, 1.95])
    assert np.ravel([result.shape, result.scale, result.location]) == pytest.approx(
        best * [1, 100, 100], rel=1e-4
    )
    assert result.log_likelihood == pytest.approx([height], abs=1e-6)
    law = stats.weibull_min(result.shape[0], result.location[0], result.scale[0])
    assert result.percent_life(0.9).estimate == pytest.approx([law.isf(0.9)])
    assert result.residual_life(250, 0.9).estimate == pytest.approx(
        [law.isf(0.9 * law.sf(250)) - 250]
    )
    assert result.mean_life().estimate == pytest.approx([law.mean()])
    assert result.survival([100, 260]).estimate[0] == pytest.approx(law.sf([100, 260]))


def test_the_limits_of_the_location_lie_where_its_profile_has_fallen():
    data = moved(draw(150, shape=2.5), 200)
    result = fit("weibull3", **data)
    for limit in np.ravel(result.location_interval()[1:]):
        time = np.maximum(data["time"] - limit, 0)
        fall = result.log_likelihood - fit("weibull", time, data["event"]).log_likelihood
        assert fall == pytest.approx([brute.threshold(3, data["event"].sum(), 150)], abs=2e-3)


def test_a_maximum_is_reported_just_where_the_profile_has_one():
    groups, size = 150, 12
    time = 5 + np.random.default_rng(0).weibull(1.8, (groups, size))
    result = fit("weibull3", time.ravel(), np.ones(time.size), group=np.arange(groups).repeat(size))
    first = time.min(axis=1, keepdims=True)
    gaps = np.geomspace(1e-5, 900, 120)[:, None, None] * (time.mean(axis=1, keepdims=True) - first)
    ages = (time - first + gaps).ravel()
    profile = fit("weibull", ages, ages > 0, group=np.arange(len(ages)) // size).log_likelihood
    rises = np.diff(profile.reshape(-1, groups), axis=0) > 0
    has_peak = (rises[:-1] & ~rises[1:]).any(axis=0)
    assert 20 < has_peak.sum() < groups - 20
    assert result.status.tolist() == np.where(has_peak, "ok", "no finite estimate").tolist()
    assert np.isnan(result.location_interval()).all(axis=0).tolist() == (~has_peak).tolist()


def test_groups_with_nothing_to_fit_say_so():
    result = fit("weibull3", [3, 4, 4, 9], [0, 1, 1, 0], group=list("abbb"))
    assert result.status.tolist() == ["no failures", "no finite estimate"]


def test_intervals_cover():
    # Three standard errors about 95% for 300 groups.
    _, status, figures = next(locations(300, np.random.default_rng(1)))
    for name, hits in figures.items():
        assert 0.912 < hits[status == "ok"].mean() < 0.988, name
