import pytest

from tests.fleets import build
from tests.transforms.availability.fleets import by_hand, row
from tests.transforms.history.days import car, fleet_until, repair, uncoupling
from transforms.availability import downtime, state_tables


def tables_of(fleet):
    return build(fleet, state_tables, downtime)


@pytest.fixture(scope="module")
def tables():
    return tables_of(by_hand())


def test_an_open_repair_is_censored_in_the_means(tables):
    # Waits of 2, 0 and 1 days; repairs of 3 and 4 days, and one open for 5; 215 running days.
    axle = row(tables["downtime_by_component"], cohort="all", component="axle")
    assert (axle["outages"], axle["open_outages"]) == (3, 1)
    assert (axle["waiting_days"], axle["repair_days"], axle["downtime_days"]) == (3, 12, 15)
    assert (axle["mean_wait_days"], axle["mean_repair_days"]) == (1, 6)
    assert axle["mean_time_to_repair_days"] == 7.5
    assert axle["mean_time_between_failures_days"] == pytest.approx(215 / 3)


def test_an_outage_counts_for_each_component_that_failed(tables):
    assert row(tables["downtime_by_component"], cohort="X", component="brake")["repair_days"] == 4


def test_kinds_and_depots_add_up_to_the_time_lost(tables):
    kinds = tables["downtime_by_repair_kind"].filter(cohort="all")
    assert kinds.select("repair_kind", "downtime_days").rows() == [("current_2", 15), ("depot", 10)]
    depots = tables["downtime_by_depot"].filter(cohort="all")
    assert depots.select("depot_code", "repair_kind", "waiting_days", "repair_days").rows() == [
        ("N", "current_2", 2, 3),
        ("N", "depot", 0, 10),
        ("S", "current_2", 1, 9),
    ]


def test_a_car_still_waiting_has_no_depot_and_no_mean():
    fleet = fleet_until(100, uncouplings=[uncoupling(92, 150)], repairs=[repair(10, 11)])
    axle = row(tables_of(fleet)["downtime_by_component"], cohort="all")
    assert (axle["waiting_days"], axle["repair_days"], axle["status"]) == (8, 0, "none released")
    assert axle["mean_wait_days"] is axle["mean_time_to_repair_days"] is None


def test_time_before_observation_is_not_counted():
    fleet = fleet_until(
        100, [car(built=-50)], uncouplings=[uncoupling(-9, 150)], repairs=[repair(-5, 2)]
    )
    kind = row(tables_of(fleet)["downtime_by_repair_kind"], cohort="all")
    assert (kind["waiting_days"], kind["repair_days"]) == (0, 2)


def test_without_release_times_only_the_time_between_failures_is_known():
    tables = tables_of(by_hand(repairs=[], states=[]))
    axle = row(tables["downtime_by_component"], cohort="all", component="axle")
    assert (axle["status"], axle["downtime_days"]) == ("no release times", None)
    assert axle["mean_time_between_failures_days"] == pytest.approx(260 / 3)
