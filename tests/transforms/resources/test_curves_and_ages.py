import math

import numpy as np
import pytest

from tests.fleets import build
from tests.transforms.resources.given_laws import car, fleet_with_laws
from transforms.resources import need_curves, replacement_ages

CARS = [car(1, 500), car(2, 1500), car(3, 2500)]


def curve(**component):
    fleet = fleet_with_laws(CARS, components={"axle": {"codes": [150], **component}})
    return {row["mean_lives"]: row for row in build(fleet, need_curves)["need_curves"].to_dicts()}


def advice(laws=({},), **component):
    fleet = fleet_with_laws(CARS, laws, components={"axle": {"codes": [150], **component}})
    return build(fleet, replacement_ages)["replacement_ages"].to_dicts()


def test_the_curve_of_a_renewed_part_is_the_renewal_function():
    rows = curve()
    # From the power series for a Weibull law of shape 2.
    found = [rows[time]["need_coefficient"] for time in (0.5, 1, 2)]
    assert found == pytest.approx([0.184298, 0.624070, 1.637899], rel=1e-5)
    k_gamma = math.sqrt(-math.log(0.9)) / math.gamma(1.5)
    assert rows[1]["first_generation"] == pytest.approx(1 - math.exp(-math.pi / 4))
    assert rows[1]["resource_coefficient"] == pytest.approx(k_gamma)
    assert rows[2]["gamma_percent_lives"] == pytest.approx(2 / k_gamma)
    assert rows[2]["time_days"] == pytest.approx(2000 * math.sqrt(math.pi))


def test_under_minimal_repair_the_count_is_poisson():
    row = curve(on_failure="minimal")[2]
    assert (row["need_coefficient"], row["need_variance"]) == pytest.approx((np.pi, np.pi))
    assert row["second_generation"] == pytest.approx(1 - (1 + np.pi) * np.exp(-np.pi))


def test_the_best_age_under_minimal_repair_and_the_parts_past_it():
    # Shape 2: the best age is scale·√(replacement ÷ failure).
    laws = [{}, {"cohort": "all"}]
    for row in advice(laws, on_failure="minimal", replacement_cost=100, failure_cost=400):
        assert (row["replacement_age"], row["cost_rate"]) == pytest.approx((1000, 0.2))
        assert (row["policy"], row["parts_past_age"], row["status"]) == ("replace_at_age", 2, "ok")
        assert (row["run_to_failure_cost_rate"], row["saving"]) == (None, None)


def test_an_age_that_no_part_has_reached_is_not_advised():
    (row,) = advice(on_failure="minimal", replacement_cost=400, failure_cost=100)
    assert (row["status"], row["policy"], row["replacement_age"]) == ("extrapolated", None, None)


@pytest.mark.parametrize(("shape", "failure_cost"), [(0.8, 1000), (2.0, 150)])
def test_no_wear_or_a_trifling_saving_means_running_to_failure(shape, failure_cost):
    (row,) = advice([{"shape": shape}], replacement_cost=100, failure_cost=failure_cost)
    assert (row["policy"], row["replacement_age"], row["saving"]) == ("run_to_failure", None, 0)
    assert row["cost_rate"] == pytest.approx(failure_cost / (2000 * math.gamma(1 + 1 / shape)))


def test_running_to_failure_is_marked_where_the_fit_saw_less_than_the_median_life():
    # The median of this law is 2000·(ln 2)^(1/0.8) = 1,265 days.
    laws = [{"shape": 0.8, "oldest_age": 1200.0}, {"shape": 0.8, "cohort": "all"}]
    rows = advice(laws, replacement_cost=100, failure_cost=400)
    assert {row["cohort"]: row["status"] for row in rows} == {
        "unknown": "extrapolated",
        "all": "ok",
    }


def test_a_constant_rate_that_stands_in_for_a_law_gives_no_advice():
    stand_in = {"basis": "constant_rate", "family": "exponential", "shape": 1.0}
    (row,) = advice([stand_in], replacement_cost=100, failure_cost=400)
    assert (row["status"], row["policy"], row["cost_rate"]) == ("wear unknown", None, None)


def test_the_gain_over_todays_practice_counts_the_planned_renewals_in_the_logs():
    def repair(number, kind, day):
        return {"car_id": f"{number:03}", "repair_kind": kind, "started_at": day}

    repairs = [
        repair(1, "depot", "2020-03-01"),
        repair(2, "current_2", "2020-03-01"),
        repair(3, "depot", "2018-03-01"),
        repair(3, "depot", "2020-03-01"),
    ]
    axle = {"codes": [150], "on_failure": "minimal", "renewed_by": ["depot"]}
    fleet = fleet_with_laws(
        CARS,
        [{}, {"cohort": "all"}],
        repairs=repairs,
        uncouplings=[{"car_id": "002", "uncoupled_at": "2020-03-01", "fault_code": "150"}],
        components={"axle": axle | {"replacement_cost": 100, "failure_cost": 400}},
        cars_per_batch=2,
    )
    # The law's row states 100 failures in 200,000 days, and the best policy costs 0.2 a day.
    spent = (100 * 400 + 3 * 100) / 200_000
    rows = build(fleet, replacement_ages)["replacement_ages"]
    assert rows["observed_cost_rate"].to_list() == pytest.approx([spent] * 2)
    assert rows["saving_on_observed"].to_list() == pytest.approx([1 - 0.2 / spent] * 2)


def test_without_costs_the_table_is_left_out_with_the_reason():
    fleet = fleet_with_laws(CARS)
    assert not build(fleet, replacement_ages)
    assert "failure_cost" in fleet.left_out["replacement_ages"]
