import numpy as np
import pytest

from estimators.errors import InvalidInputError
from estimators.forecasting import count_interval
from estimators.forecasting.level import fit_levels


def levels_of(true_level, expected_per_month, seed=0):
    """Levels fitted to Poisson counts; `true_level` has shape (components, months)."""
    expected = np.full(true_level.shape, float(expected_per_month))
    observed = np.random.default_rng(seed).poisson(expected * true_level).astype(float)
    return fit_levels(observed, expected, np.arange(-true_level.shape[1], 1.0))


def test_a_steady_fleet_keeps_its_life_law():
    outlooks = [level.over(1) for level in levels_of(np.ones((6, 48)), 200)]
    assert [outlook.mean for outlook in outlooks] == pytest.approx([1] * 6, abs=0.015)
    # Poisson chance alone gives a month a relative variance of 1 / 200.
    assert np.mean([outlook.relative_variance for outlook in outlooks]) < 0.1 / 200


def test_a_lasting_step_is_followed():
    (level,) = levels_of(np.r_[np.ones(30), np.full(6, 1.6)][None], 1000)
    assert level.over(1).mean == pytest.approx(1.6, rel=0.08)
    assert level.steady_probability < 1e-6


def test_scatter_widens_the_forecast_and_is_not_chased():
    true_level = np.exp(np.random.default_rng(1).normal(-0.02, 0.2, (4, 48)))
    true_level[:, -1] = 1.4
    for level in levels_of(true_level, 2000):
        month, year = level.over(1), level.over(12)
        assert month.mean == pytest.approx(1, abs=0.15)
        assert np.sqrt(month.relative_variance) == pytest.approx(0.2, abs=0.05)
        assert year.relative_variance < month.relative_variance / 2


def test_a_season_is_foreseen_from_earlier_years():
    def season(month):
        return np.exp(0.3 * np.sin(2 * np.pi * month / 12))

    (level,) = levels_of(season(np.arange(-48, 0) + 0.5)[None], 500)
    # The mean of the true season over the next six months, and over a whole year.
    assert level.over(6).mean == pytest.approx(season(np.arange(6) + 0.5).mean(), rel=0.04)
    assert level.over(12).mean == pytest.approx(season(np.arange(12) + 0.5).mean(), rel=0.03)


def test_intervals_cover_ninety_percent_when_rates_wander():
    random = np.random.default_rng(2)
    covered = []
    for _ in range(60):
        true_level = np.exp(np.cumsum(random.normal(0, 0.08, (10, 13)), axis=1))
        counts = random.poisson(400 * true_level).astype(float)
        past = counts[:, :-1]
        expected = np.broadcast_to(past.mean(axis=1, keepdims=True), past.shape)
        outlooks = [level.over(1) for level in fit_levels(past, expected, np.arange(-12, 1.0))]
        mean = expected[:, 0] * [outlook.mean for outlook in outlooks]
        doubt = np.array([outlook.relative_variance for outlook in outlooks])
        lower, upper = count_interval(mean, mean + mean**2 * doubt)
        covered += list((lower <= counts[:, -1]) & (counts[:, -1] <= upper))
    assert 0.87 <= np.mean(covered) <= 0.93


@pytest.mark.parametrize("expected", [0.0, 0.01])
def test_no_failures_leave_the_law_nearly_alone(expected):
    (level,) = fit_levels(np.zeros((1, 6)), np.full((1, 6), expected), np.arange(-6, 1.0))
    assert level.over(1).mean == pytest.approx(1, abs=0.05)


def test_a_burst_does_not_lift_the_level_above_itself():
    observed = np.r_[np.zeros(11), 40.0][None]
    (level,) = fit_levels(observed, np.full((1, 12), 0.5), np.arange(-12, 1.0))
    assert 1 < level.over(1).mean < 40 / 0.5


def test_edges_must_match_the_periods():
    with pytest.raises(InvalidInputError, match="one more edge"):
        fit_levels(np.ones((1, 3)), np.ones((1, 3)), np.arange(3.0))


def winter(months):
    """3.3 times as high at month 0 as half a year later."""
    return np.exp(0.6 * np.cos(2 * np.pi * months / 12))


def test_a_year_of_hard_seasons_is_the_mean_of_its_months():
    (level,) = levels_of(winter(np.arange(-36, 0) + 0.5)[None], 500)
    # The mean of exp(a cos) is the Bessel function I₀(a).
    assert level.over(12).mean == pytest.approx(np.i0(0.6), rel=0.02)
    assert level.over(120).mean == pytest.approx(np.i0(0.6), rel=0.02)
    assert level.between(41, 42).mean == pytest.approx(winter(5.5), rel=0.06)


def test_a_rare_component_borrows_the_season_of_the_others():
    true_level, errors = winter(np.arange(-14, 0) - 2.5), []
    expected = np.array([[300.0], [3.0]]) * np.ones(14)
    for seed in range(8):
        observed = np.random.default_rng(seed).poisson(expected * true_level).astype(float)
        edges = np.arange(-14, 1.0)
        levels = (
            fit_levels(observed, expected, edges)[1],
            *fit_levels(observed[1:], expected[1:], edges),
        )
        errors.append([np.log(each.between(2, 4).mean / winter(0.5)) for each in levels])
    with_others, alone = np.abs(errors).mean(axis=0)
    assert with_others < 0.7 * alone


def test_a_step_a_month_ago_is_already_followed():
    (level,) = levels_of(np.r_[np.ones(35), 1.5][None], 400)
    assert level.over(1).mean == pytest.approx(1.5, rel=0.08)


@pytest.mark.parametrize(
    ("last_months", "least", "most"),
    [([0.5], 0.6, 0.9), ([0.5, 1], 0.97, 1.03), ([0.5] * 4, 0.45, 0.58)],
)
def test_a_fall_is_believed_only_once_it_has_lasted(last_months, least, most):
    (level,) = levels_of(np.r_[np.ones(32), last_months][None], 400)
    assert least < level.over(12).mean < most


def test_small_counts_add_up_without_bias():
    observed = np.random.default_rng(0).poisson(2.0, (12, 36)).astype(float)
    levels = fit_levels(observed, np.full((12, 36), 3.0), np.arange(-36, 1.0))
    mean = np.mean([level.over(12).mean for level in levels])
    assert mean == pytest.approx(observed.mean() / 3, rel=0.05)
