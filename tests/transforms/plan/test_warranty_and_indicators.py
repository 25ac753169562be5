from datetime import date

import pytest

from tests.fleets import build
from tests.transforms.history.days import car, fleet_until, repair, uncoupling
from transforms.plan import fleet_indicators, warranty_claims

REPAIRS = [
    repair(95, 100, "depot", depot_code="North", cost=3000),
    repair(151, 152, depot_code="East", cost=500),
    repair(171, 172, depot_code="East", cost=400),
    repair(301, 302, depot_code="East", cost=300),
    repair(395, 400, "depot", depot_code="South", cost=3000),
]
FAULTS = [
    uncoupling(50, 150),
    uncoupling(150, 401, fault_code_2="150"),
    uncoupling(170, 150),
    uncoupling(200, 151),
    uncoupling(300, 150),
    uncoupling(396, 150),
    uncoupling(450, 150),
]


def claims(**terms):
    cars = [car(daily_km=100)]
    fleet = fleet_until(
        500,
        cars,
        repairs=REPAIRS,
        uncouplings=FAULTS,
        max_wait_days=5,
        warranty={"codes": [150]} | terms,
    )
    return build(fleet, warranty_claims).get("warranty_claims")


def test_a_depot_answers_for_workmanship_from_its_release_until_the_next_planned_repair():
    rows = claims()
    assert rows.select("depot_code", "days_since", "cost").rows() == [
        ("North", 50, 500),
        ("North", 70, 400),
        ("North", 200, 300),
        ("South", 50, None),
    ]
    assert rows["km_since"][0] == pytest.approx(50 * 100, rel=0.05)


@pytest.mark.parametrize("limit", [{"days": 60}, {"km": 6000}])
def test_the_warranty_ends_by_time_or_distance(limit):
    assert claims(**limit)["days_since"].to_list() == [50, 50]


def test_a_current_repair_answers_for_the_component_that_it_mended():
    second = claims(current_repair_days=30).select("depot_code", "repair_kind", "days_since").row(1)
    assert second == ("East", "current_2", 18)


def test_no_codes_no_claims():
    assert claims(codes=[]) is None


def test_the_trades_figures_by_hand():
    # In January one car runs 100 km a day, and another, whose run is unknown, joins on the 11th.
    cars = [car("A"), car("B", 10)]
    mileage = [
        {"car_id": "A", "read_on": on, "odometer_km": km}
        for on, km in (("2020-01-01", 0), ("2020-02-10", 4000))
    ]
    faults = [uncoupling(5, 150, fault_code_2="401"), uncoupling(20, 150, "B")]
    repairs = [
        repair(5, 6, cost=300),
        repair(20, 21, car_id="B", cost=100),
        repair(25, 26, "depot", cost=1000),
    ]
    fleet = fleet_until(60, cars, uncouplings=faults, repairs=repairs, mileage=mileage)
    rows = build(fleet, fleet_indicators)["fleet_indicators"]
    january = rows.filter(month=date(2020, 1, 1), cohort="all")
    assert january.select("component", "uncouplings", "cost").rows() == [
        ("all", 2, 1400),
        ("axle", 2, 250),
        ("brake", 1, 150),
    ]
    total = january.row(0, named=True)
    assert total["uncouplings_per_car_year"] == pytest.approx(2 / (31 + 21) * 365.25)
    assert total["uncouplings_per_million_km"] == pytest.approx(1 / 3100 * 1e6)
    assert total["cost_per_car_day"] == pytest.approx(1400 / 52)
