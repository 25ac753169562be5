import math

import numpy as np
import pytest

from estimators.errors import InvalidInputError
from estimators.siting import HaulModel, Trend
from estimators.siting.haul import fit_trends

MODEL = HaulModel(Trend(2, 0.01), rate=0.02, peak_count=12)
DAMPING = math.exp(-0.02 * sum(x * 2 * math.exp(0.01 * x) for x in range(13)))


@pytest.mark.parametrize(
    ("days", "level", "growth"),
    [((8, 4, 2, 1), 8 / 15, -math.log(2)), ((1, 3, 9), 1 / 13, math.log(3)), ((5, 5), 0.5, 0)],
)
def test_days_that_follow_an_exponential_give_it_back(days, level, growth):
    counts = np.repeat(range(len(days)), days)
    model = HaulModel.from_daily_counts(counts, 0.1)
    assert (model.trend.level, model.trend.growth) == pytest.approx((level, growth), abs=1e-9)
    assert model.mean_count == pytest.approx(counts.mean())


def test_days_that_are_all_alike_have_no_trend():
    assert np.isnan(fit_trends([0, 4], [0, 4])).all()
    with pytest.raises(InvalidInputError, match="alike"):
        HaulModel.from_daily_counts([4, 4], 0.1)


def test_the_three_solutions_match_the_integrals_done_by_algebra():
    of_trend = 2 * (math.exp(-1.05) - math.exp(-2.1)) / 0.01
    feedback = DAMPING * (math.exp(-2.1) - math.exp(-4.2)) / 0.02
    expected = 2 * math.exp(0.12) + DAMPING * of_trend / (1 - feedback)
    solved = MODEL.solve((105, 210))
    assert solved.contraction == pytest.approx(feedback)
    assert [solved.separable, solved.quadrature, solved.successive] == pytest.approx([expected] * 3)


def test_the_closed_form_is_the_sum_of_its_series():
    q = math.exp(-2.1) - math.exp(-4.2)
    peak = 2 * math.exp(0.12)
    assert MODEL.closed_form((105, 210), 3) == pytest.approx(peak + DAMPING * (q + q**2 + q**3))
    assert MODEL.closed_form((105, 210)) == pytest.approx(peak + DAMPING * q / (1 - q))


def test_the_band_with_the_least_difference_of_chances_is_chosen():
    assert MODEL.best_band([(0, 50), (105, 210), (50, 105)]) == (105, 210)
