import numpy as np
import pytest
from scipy import optimize, special, stats

from benchmarks.life_intervals import TRUE_LAWS, cohorts_with, coverage
from estimators import fit
from estimators.errors import InvalidInputError
from tests.estimators.fitting.samples import draw

Z = stats.norm.ppf(0.975)


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("failures", [10, 30, 300])
def test_intervals_cover_93_to_97_per_cent(failures, truncated):
    law = TRUE_LAWS["weibull"]
    result = cohorts_with(law, failures, 1500, truncated).fit("weibull")
    for name, share in coverage(result, law).items():
        assert 0.93 <= share <= 0.97, name


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)]
)
def test_likelihood_ratio_limits_lie_where_scipy_finds_the_profile_fallen(family, law):
    time, event, entry = draw(30, truncated=True).values()
    result, failures = fit(family, time, event, entry=entry), event.sum()
    fall = Z**2 / 2 * (1 + (1 + 10 * failures / 30) / (6 * failures))

    def profile(parameters):
        def cost(x):
            shape, scale = parameters(np.exp(x))
            exits = np.where(
                event, law.logpdf(time, shape, 0, scale), law.logsf(time, shape, 0, scale)
            )
            return (law.logsf(entry, shape, 0, scale) - exits).sum()

        return result.log_likelihood[0] + optimize.minimize_scalar(cost, bounds=(-2, 6)).fun

    for side in (1, 2):
        shape, scale = result.shape_interval()[side][0], result.scale_interval()[side][0]
        b10, mean = result.percent_life(0.9)[side][0], result.mean_life()[side][0]
        for parameters in (
            lambda free, shape=shape: (shape, free),
            lambda free, scale=scale: (min(free, 30), scale),
            lambda free, b10=b10: (min(free, 30), b10 / law.isf(0.9, min(free, 30))),
            lambda free, mean=mean: (min(free, 30), mean / law.mean(min(free, 30))),
        ):
            assert profile(parameters) == pytest.approx(fall, abs=2e-3)


def test_wald_limits_are_symmetric_in_the_logarithm():
    # An exponential's log scale has variance 1 / failures.
    data = draw(1000)
    result = fit("exponential", **data)
    factor = np.exp(Z / np.sqrt(data["event"].sum()))
    assert not result.uses_likelihood_ratio[0]
    assert [*result.scale_lower, *result.scale_upper] == pytest.approx(
        result.scale * [1 / factor, factor]
    )


def test_the_wald_limits_of_mean_life_follow_the_delta_method():
    result = fit("weibull", **draw(1000))
    k = result.shape[0]
    gradient = np.array([-special.digamma(1 + 1 / k) / k, 1])
    error = np.sqrt(gradient @ result.log_covariance[0] @ gradient)
    mean, _, upper = result.mean_life()
    assert upper / mean == pytest.approx([np.exp(Z * error)])


def test_a_limit_that_the_data_do_not_set_is_zero():
    # Parts watched only from age 100 to 130 say nothing of how flat the hazard may be.
    time = [104, 111, 118, 125, 129] + [130] * 20
    result = fit("weibull", time, [1] * 5 + [0] * 20, entry=[100] * 25)
    assert result.ok[0]
    assert (result.shape_lower[0], result.scale_lower[0]) == (0, 0)
    assert result.shape[0] < result.shape_upper[0] < 100


def test_impossible_levels_are_refused():
    result = fit("weibull", **draw(20))
    for call in (
        lambda: result.mean_life(confidence=95),
        lambda: result.mean_life(method="profile"),
        lambda: result.percent_life(90),
        lambda: result.residual_life(np.nan, 0.9),
    ):
        with pytest.raises(InvalidInputError):
            call()


@pytest.mark.parametrize(("family", "shape"), [("exponential", None), ("weibull", 2.5)])
def test_with_a_held_shape_the_limits_are_a_poisson_rates(family, shape):
    time, event = draw(20).values()
    result, failures = fit(family, time, event, shape=shape), event.sum()
    for limit in np.ravel(result.scale_interval()[1:]):
        ratio = (result.scale[0] / limit) ** (shape or 1)
        fall = failures * (ratio - 1 - np.log(ratio))
        assert fall == pytest.approx(Z**2 / 2 * (1 + 1 / (6 * failures)), abs=1e-4)
