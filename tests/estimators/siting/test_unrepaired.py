import math

import numpy as np
import pytest

from estimators.siting import RepairPoint

POINTS = [
    RepairPoint(8, 5, 0.8),
    RepairPoint(4, 9, 0.9, dispersion=3),
    RepairPoint(7.5, 2.4),
    RepairPoint(math.inf, 0.3, 0.5),
    RepairPoint(6, math.inf, 0.9),
    RepairPoint(math.inf, math.inf, 0.9),
    RepairPoint(0, 3),
    RepairPoint(3, 0),
    RepairPoint(1500, 900, 0.97, dispersion=2),
]


@pytest.mark.parametrize("point", POINTS)
def test_each_reason_matches_simulated_days(point):
    rng, days, mean = np.random.default_rng(0), 200_000, 930 if point.yard_cars == 1500 else 6

    def whole(limit):
        return np.floor(min(limit, 1e9) + rng.random(days)).astype(int)

    extra = point.dispersion - 1
    arrived = rng.poisson(rng.gamma(mean / extra, extra, days) if extra else np.full(days, mean))
    admitted = np.minimum(arrived, whole(point.yard_cars))
    supplied = rng.binomial(admitted, point.part_availability)
    repaired = np.minimum(supplied, whole(point.crew_cars))

    left = point.unrepaired(mean)
    for expected, cars in (
        (left.yard_full, arrived - admitted),
        (left.no_part, admitted - supplied),
        (left.no_crew, supplied - repaired),
    ):
        assert expected == pytest.approx(cars.mean(), abs=4 * cars.std() / days**0.5 + 1e-6)


def test_one_repair_a_day_leaves_all_but_the_first_car():
    loads = np.array([0, 0.5, 3, 2000])
    assert RepairPoint(math.inf, 1).unrepaired(loads).total == pytest.approx(
        loads + np.expm1(-loads)
    )


@pytest.mark.parametrize("point", POINTS)
def test_the_tangents_lie_just_under_the_curve(point):
    size = min(point.yard_cars, point.crew_cars, 1000) + 1
    loads = np.linspace(0, 3 * size + 20, 600)
    slopes, intercepts = point.tangents
    shortfall = point.unrepaired(loads).total - (loads[:, None] * slopes + intercepts).max(axis=1)
    assert shortfall.min() > -1e-6
    assert shortfall.max() < 0.001 * math.sqrt(size * point.dispersion)
