import numpy as np
import pytest
from scipy import stats

from estimators.diagnostics import false_discovery_rates, hazard_ratios
from estimators.diagnostics.age_bands import AgeBands


def test_one_band_gives_the_plain_rate_ratio_and_the_exact_binomial_test():
    result = hazard_ratios(np.array([[12.0], [20.0]]), np.array([[100.0], [400.0]]))
    assert result.ratio == pytest.approx([2.4, 1 / 2.4])
    assert result.upper[0] == pytest.approx(2.4 * np.exp(1.959964 * np.sqrt(1 / 12 + 1 / 20)))
    assert result.p_value[0] == pytest.approx(stats.binomtest(12, 32, 0.2, "greater").pvalue)
    assert result.expected == pytest.approx([6.4, 25.6])


def test_an_older_cohort_is_not_blamed_for_its_age():
    # Both cohorts fail at 0.01 when young and 0.1 when old; their crude rates differ fivefold.
    exposure = np.array([[100.0, 900.0], [900.0, 100.0]])
    assert hazard_ratios(exposure * [0.01, 0.1], exposure).ratio == pytest.approx([1, 1])


def test_a_cohort_with_no_age_in_common_is_not_compared():
    assert np.isnan(hazard_ratios(5 * np.eye(2), 100 * np.eye(2)).p_value).all()


def test_q_values_match_scipy():
    p_values = np.random.default_rng(0).random(50) ** 3
    assert false_discovery_rates(p_values) == pytest.approx(stats.false_discovery_control(p_values))


def test_bands_hold_all_the_time_at_risk_and_every_failure_lies_where_there_is_some():
    entry, time = np.array([0, 3, np.nan, 0.0]), np.array([8, 100, np.nan, 1e-3])
    bands = AgeBands(entry, time, np.array([8, 97, 40, 1e-3]), np.array([True, False, True, True]))
    failures, exposure = bands.tally(np.array([0, 1, 1, 0]), 2)
    assert exposure.sum(axis=1) == pytest.approx([8.001, 137])
    assert failures.sum(axis=1).tolist() == [2, 1]
    assert (exposure[failures > 0] > 0).all()


@pytest.mark.parametrize("frailty_variance", [0.0, 0.5])
def test_dispersion_is_that_of_the_negative_binomial(frailty_variance):
    # Cars with 4 failures each on average vary 1 + 4 × the variance of their frailty times Poisson.
    rng = np.random.default_rng(0)
    counts = rng.poisson(4 * (rng.gamma(2, 0.5, 5000) if frailty_variance else np.ones(5000)))
    car = np.arange(5000).repeat(counts + 1)
    failed = np.append(car[1:] == car[:-1], False)
    unknown = np.full(len(car), np.nan)
    bands = AgeBands(unknown, unknown, 1 / (counts + 1)[car], failed)
    assert bands.dispersion(car) == pytest.approx(1 + 4 * frailty_variance, rel=0.1)
