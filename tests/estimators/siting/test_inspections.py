import pytest

from estimators.laws import Weibull
from estimators.siting import cost_per_inspection, optimal_inspections, safe_haul_km


def test_the_papers_chain_from_the_axle_box_law_to_the_haul():
    months = float(Weibull(1.68, 133.3).residual_life(20, 0.99))
    inspections = optimal_inspections(0.9, 2, 40 * months)
    assert inspections == pytest.approx(10.385863, abs=1e-6)
    assert safe_haul_km(30 * months, 500, inspections) == pytest.approx(41_522 / 10.385863, abs=0.1)


@pytest.mark.parametrize(("p", "c", "loss"), [(1, 1, 1.0001), (0.05, 3, 1e9), (0.6, 0.01, 7)])
def test_the_answer_is_a_root_of_the_quadratic(p, c, loss):
    n = optimal_inspections(p, c, loss)
    assert c * p**2 * n**2 + c * p * (2 - p) * n == pytest.approx(2 * (p * loss - c))


def test_where_no_inspection_pays_the_haul_is_the_residual_run():
    assert optimal_inspections(0.9, 10, 11) == 0
    assert safe_haul_km(80, 500, 0) == safe_haul_km(80, 500, 0.3) == 40_000


def test_an_inspection_bears_sixteen_per_cent_of_the_upkeep():
    assert cost_per_inspection(1_000_000, 80_000) == pytest.approx(2)
