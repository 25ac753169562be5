import numpy as np
import pytest
from scipy import integrate, stats

from estimators.wear.paths import Paths, days_to_limit
from estimators.wear.rates import pooled_rates
from estimators.wear.tracking import Series, WearProcess, latest_tracks

PROCESS = WearProcess(5.0, 2.0, 0.09, 0.002, 0.01, 1e-5, 1e-5)
DAYS = np.array([0.0, 3, 20, 21, 50, 90, 95, 130])
MARGINS = np.array([6.1, 5.8, 5.9, 5.5, 5.6, 5.0, 5.3, 4.6])


def tracked(*margins, days=DAYS):
    first = np.cumsum([0, *map(len, margins)])[:-1]
    clock = np.concatenate([days[: len(each)] for each in margins])
    return latest_tracks(Series(first, clock, np.concatenate(margins)), PROCESS)


def margin_of(tracks):
    return tracks.level - tracks.lag * PROCESS.rate


def test_the_filter_equals_generalised_least_squares():
    # The readings' covariance: the vague start, the Wiener process and the noise.
    of_truth = 4.0**2 + PROCESS.diffusion * np.minimum.outer(DAYS, DAYS)
    inverse = np.linalg.inv(of_truth + PROCESS.noise_variance * np.eye(DAYS.size))
    gain, rate = of_truth[-1] @ inverse, 0.013
    tracks = tracked(MARGINS)
    assert tracks.information == pytest.approx(DAYS @ inverse @ DAYS, rel=1e-4)
    assert tracks.score == pytest.approx(-DAYS @ inverse @ (MARGINS - 5), rel=1e-4)
    assert tracks.variance == pytest.approx(of_truth[-1, -1] - gain @ of_truth[-1], rel=1e-4)
    expected = 5 - rate * DAYS[-1] + gain @ (MARGINS - 5 + rate * DAYS)
    assert tracks.level - tracks.lag * rate == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("wild", [-3.0, 12.0])
@pytest.mark.parametrize("place", [3, 7])
def test_a_wild_reading_counts_as_none(wild, place):
    spoilt = tracked(np.where(np.arange(8) == place, wild, MARGINS))
    without = tracked(np.delete(MARGINS, place), days=np.delete(DAYS, place))
    assert spoilt.readings == 7
    assert spoilt.level == pytest.approx(without.level)
    assert spoilt.score == pytest.approx(without.score, rel=1e-5)


@pytest.mark.parametrize("code", [-24.0, 975.0, 1e30])
def test_a_gauges_code_for_a_fault_is_never_believed(code):
    tracks = tracked(np.where(DAYS >= 90, code, MARGINS))
    assert tracks.level == pytest.approx(tracked(MARGINS[:5]).level)


@pytest.mark.parametrize("jump", [-3.0, 2.5])
def test_two_readings_that_agree_start_a_new_track(jump):
    tracks = tracked(MARGINS + jump * (DAYS >= 95))
    assert tracks.readings == 2
    assert margin_of(tracks) == pytest.approx(4.7 + jump, abs=0.15)


def test_wear_far_faster_than_the_fleets_is_followed():
    tracks = tracked(np.array([8.0, 6, 4, 2, 0]), days=np.arange(5) * 10.0)
    assert tracks.score / tracks.information == pytest.approx(0.2, rel=1e-3)


def test_a_position_read_once_takes_its_rate_from_its_car():
    fast = 6 - 0.02 * DAYS
    tracks = tracked(fast, fast, fast, [5.0], [5.0])
    rates = pooled_rates(tracks, np.array([0, 0, 0, 0, 1]), PROCESS)
    assert rates.mean[4] == pytest.approx(PROCESS.rate, rel=0.01)
    assert 1.3 * PROCESS.rate < rates.mean[3] < rates.mean[0] < 0.02


def test_the_rate_is_the_posterior_under_a_lognormal_prior():
    tracks, spread = tracked(6 - 0.02 * DAYS), np.sqrt(np.log1p(2e-5 / 0.01**2))
    prior = stats.lognorm(spread, scale=0.01 * np.exp(-(spread**2) / 2))
    rate = np.linspace(1e-5, 0.06, 4000)
    density = prior.pdf(rate) * np.exp(tracks.score * rate - tracks.information * rate**2 / 2)
    mass, first, second = (integrate.trapezoid(density * rate**k, rate) for k in range(3))
    found = pooled_rates(tracks, np.zeros(1, int), PROCESS)
    assert found.mean == pytest.approx(first / mass, rel=0.01)
    assert found.variance == pytest.approx(second / mass - (first / mass) ** 2, rel=0.06)


def test_with_a_known_rate_the_time_to_the_limit_is_inverse_gaussian():
    margin, rate, diffusion, since = 4.0, 0.02, 0.002, 10.0
    values = (margin, 0, 0, rate, 0, diffusion, since, 9, rate, 0, 0, 0)
    none = np.zeros((1, 1))
    found = days_to_limit(Paths(*(none + each for each in values)), none, none, none, none, 0.9)
    shape = margin**2 / diffusion
    law = stats.invgauss(margin / rate / shape, scale=shape)
    assert found[:, 0] == pytest.approx(law.ppf([0.05, 0.5, 0.95]) - since, rel=0.02)
