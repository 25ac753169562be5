import numpy as np
import pytest

from tests.transforms.forecasts.given_laws import TODAY, fleet_with, law, risk
from tests.transforms.history.days import car, day, stay
from transforms.forecasts.past import ComponentPast, spread_of_failures
from warehouse.contracts import UserError

AXLE, BRAKE = law("exponential", 1.0, 1000.0), law("weibull", 2.0, 1000.0)


def test_a_car_fails_if_any_of_its_parts_does():
    _, tables = fleet_with([car("A", TODAY - 500)], AXLE, BRAKE)
    for days in (30, 90, 365):
        hazard = days / 1000 + ((500 + days) ** 2 - 500**2) / 1e6
        assert risk(tables, "A", days) == pytest.approx(1 - np.exp(-hazard))


def test_a_planned_repair_makes_the_part_new_and_a_retirement_ends_the_risk():
    cars = [
        car("A", TODAY - 500, next_planned_repair_on=TODAY + 40),
        car("B", TODAY - 500, planned_retirement_on=TODAY + 40),
    ]
    _, tables = fleet_with(cars, axle=law("weibull", 2.0, 1000.0))
    assert risk(tables, "A", 90) == pytest.approx(1 - np.exp(-(540**2 - 500**2 + 50**2) / 1e6))
    assert risk(tables, "B", 90) == pytest.approx(1 - np.exp(-(540**2 - 500**2) / 1e6))


def test_the_watch_list_ranks_the_cars_and_names_what_drives_each():
    # The brake's hazard, 2t / 1000², passes the axle's at 500 days.
    cars = [
        car("young", TODAY - 100, next_planned_repair_on=TODAY + 400),
        car("old", TODAY - 900),
        car("youngest", TODAY - 50),
    ]
    states = [stay("storage", 80, None, "old")]
    _, tables = fleet_with(cars, AXLE, BRAKE, states=states, watch_list_size=2)
    columns = ("rank", "car_id", "component", "age_days", "state", "next_planned_repair_on")
    assert tables["watch_list"].select(columns).rows() == [
        (1, "old", "brake", 900, "storage", None),
        (2, "young", "axle", 100, "in_service", day(TODAY + 400).date()),
    ]


def test_a_covariate_that_the_register_lacks_is_named():
    with pytest.raises(UserError, match=r"risk_covariates .* names colour"):
        fleet_with([car()], risk_covariates=["colour"])


def test_only_failures_that_come_together_scale_a_cars_hazard():
    random = np.random.default_rng(0)
    hazard = random.gamma(0.3, 0.3, (4, 20_000))
    endured = random.exponential(1, (2, *hazard.shape))
    # A worn part bears its hazard until it fails, and its successor bears none.
    one, other = (
        ComponentPast(np.ones(4), 1.0 * (each < hazard), np.minimum(each, hazard))
        for each in endured
    )
    assert spread_of_failures([one]) == spread_of_failures([one, other]) == 1
    assert spread_of_failures([one, one]) < 1
