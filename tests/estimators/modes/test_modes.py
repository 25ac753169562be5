import numpy as np
import pytest
from scipy import integrate, special

from benchmarks.model_intervals import censored, mixed, pairs, two_modes
from estimators import competing_modes, competing_weibulls, weibull_mixture
from tests.estimators.fitting import brute


def laws(x, age):
    return (np.exp(-((age / np.exp(x[n + 2])) ** np.exp(x[n]))) for n in (0, 1))


def mixture(x, age):
    weak, sound = laws(x, age)
    return special.expit(x[4]) * weak + special.expit(-x[4]) * sound


def bathtub(x, age):
    return np.multiply(*laws(x, age))


@pytest.mark.parametrize(
    ("estimator", "survival", "data", "truth"),
    [
        (
            weibull_mixture,
            mixture,
            mixed(1, 200, np.random.default_rng(0)),
            [1.5, 4, 0.15, 1, 0.43],
        ),
        (
            competing_weibulls,
            bathtub,
            two_modes(1, 200, np.random.default_rng(0))[0],
            [0.8, 5, 2, 1],
        ),
    ],
)
def test_a_pair_is_scipys_maximum_from_the_true_laws(estimator, survival, data, truth):
    every = np.arange(200)
    data = data | {
        "entry": np.where(every % 5 == 0, data["time"] / 9, 0),
        "failed_after": np.where(every % 3 == 0, data["time"] * 0.8 * (every % 5 != 1), np.nan),
        "weight": 1 + every % 2,
    }
    result = estimator(**data)
    best, height = brute.maximum(
        lambda x: brute.log_likelihood(lambda age: survival(x, age), data), np.log(truth)
    )
    found = [*np.log(result.shape[0]), *np.log(result.scale[0]), *special.logit(result.share)]
    assert found[: len(best)] == pytest.approx(best, abs=1e-4)
    assert result.log_likelihood == pytest.approx([height], abs=1e-6)
    median = result.percent_life(0.5)
    assert survival(best, median.estimate) == pytest.approx([0.5], abs=1e-4)
    mean = integrate.quad(lambda age: survival(best, age), 0, 4)[0]
    assert result.mean_life(method="wald").estimate == pytest.approx([mean], rel=1e-4)
    further = result.residual_life(0.5, 0.9, method="wald").estimate
    assert survival(best, 0.5 + further) / survival(best, 0.5) == pytest.approx([0.9], abs=1e-4)
    # Both intervals are readings of one likelihood region.
    assert result.survival(median.upper).upper[0] == pytest.approx([0.5], abs=1e-3)


@pytest.mark.parametrize("estimator", [weibull_mixture, competing_weibulls])
def test_one_law_is_seldom_taken_for_two(estimator):
    rng = np.random.default_rng(2)
    result = estimator(**censored(rng.weibull(2, 200 * 50), 2.5, 50, rng))
    assert (result.status == "one law suffices").mean() > 0.9
    assert np.isnan(result.shape[~result.ok]).all()


def test_parts_that_never_fail_have_no_second_law():
    time = np.append(np.random.default_rng(0).weibull(2, 40), [9.0, 5.0])
    weight, group = [1] * 40 + [60, 1], [0] * 41 + [1]
    result = weibull_mixture(time, time < 5, weight=weight, group=group)
    assert result.status.tolist() == ["no finite estimate", "no failures"]


def test_exponential_modes_by_algebra():
    # In a total time of 100, seals failed 3 times and bearings once. Group b met seals alone.
    result = competing_modes(
        "exponential",
        [7, 10, 20, 30, 15, 25, 5],
        [1, 1, 1, 1, 1, 0, 0],
        ["seal", "seal", "bearing", "seal", "seal", None, None],
        group=list("baaaaac"),
    )
    assert result.modes.tolist() == ["bearing", "seal"]
    assert result.status.tolist() == ["ok", "ok", "no failures"]
    assert result.fits["seal"].scale[:2] == pytest.approx([100 / 3, 7])
    assert result.incidence()[:2] == pytest.approx(np.array([[0.25, 0.75], [0, 1]]))
    assert result.incidence(25)[0] == pytest.approx((1 - np.exp(-1)) * np.array([0.25, 0.75]))
    spread = np.exp(1.959964 / np.sqrt(4)) ** np.array([0, 1, -1])
    assert np.array(result.survival(25))[:, 0, 0] == pytest.approx(np.exp(-spread))
    assert np.array(result.percent_life(np.exp(-1)))[:, 0] == pytest.approx(25 / spread)


def test_the_incidence_of_unlike_modes_is_what_the_sample_shows():
    rng = np.random.default_rng(0)
    early, worn = 2 * rng.weibull(0.6, 20_000), rng.weibull(5, 20_000)
    time, mode = np.minimum(early, worn), worn < early
    result = competing_modes("weibull", time, time > 0, mode)
    seen = [((mode == n) & (time < 0.9)).mean() for n in (0, 1)]
    assert result.incidence(0.9)[0] == pytest.approx(seen, abs=0.005)


def test_intervals_cover():
    # Three standard errors about 95% for 100 groups.
    for title, status, figures in pairs(100, np.random.default_rng(1)):
        for name, hits in figures.items():
            assert hits[status == "ok"].mean() > 0.885, (title, name)
