import numpy as np
import pytest
from scipy import stats

from estimators.wear.effect import WearEffect
from estimators.wear.paths import Paths


@pytest.mark.parametrize("margin", [3.0, 4.5, 6.0])
def test_a_part_fails_no_oftener_than_its_path_passes_the_threshold(margin):
    # Inspections find it within days, so the chance in a year is that of a rate that gets there.
    rate, deviation = 0.01, 0.004
    values = (margin, 0, 0, rate, deviation**2, 0, 0, 9, rate, 0, 0, 0)
    paths = Paths(*(np.full((1, 1), float(each)) for each in values))
    effect = WearEffect(0.0, 0.01, crossing=0.0, found_a_day=0.3, others=1.0, memory_days=1e9)
    rises, _ = effect.ahead(paths, np.linspace(0, 365, 30)[:, None])
    passes = stats.norm(rate, deviation).sf(margin / 365)
    assert -np.expm1(-rises.sum()) == pytest.approx(passes, rel=0.2)
