"""Due dates worked out by hand. Days count from the start of the logs, and today is day 500."""

import polars as pl
import pytest

from tests.fleets import build
from tests.transforms.history.days import car, day, fleet_until, repair
from transforms.forecasts import PLANNED_REPAIRS, Roster
from transforms.forecasts.schedule import Schedules, planned_repairs
from transforms.plan import planned_repairs_due
from warehouse.contracts import UserError

TODAY = 500
NORM = {"all": {"days": 730, "km": 160_000}}


def due(cars, **rest):
    fleet = fleet_until(TODAY, cars, **rest)
    roster = Roster.of(fleet)
    rows = planned_repairs(fleet, roster, Schedules.of(fleet, roster).of_any_kind)
    fleet.tables[PLANNED_REPAIRS.name] = PLANNED_REPAIRS.conform(rows).lazy()
    table = build(fleet, planned_repairs_due)["planned_repairs_due"]
    return table.with_columns(day=(pl.col("due_on") - day(0).date()).dt.total_days())


def readings(column, car_id="A", **km_by_day):
    return [
        {"car_id": car_id, "read_on": day(int(at[1:])).date(), column: km}
        for at, km in km_by_day.items()
    ]


def test_time_or_distance_decides_whichever_comes_first():
    cars = [car(name, 100, daily_km=km) for name, km in (("A", 100), ("B", 320), ("C", 500))]
    assert due(cars, norms=NORM).select("day", "decided_by", "overdue").rows() == [
        (100 + 730, "time", False),
        (100 + 160_000 / 320, "distance", False),
        (100 + 160_000 / 500, "distance", True),
    ]


def test_the_register_overrides_the_norms_but_its_date_does_not_lift_the_limit_in_km():
    cars = [
        car("A", 100, daily_km=200, planned_repair_km=110_000),
        car("B", 100, daily_km=100, next_planned_repair_on=900),
        car("C", 100, daily_km=320, next_planned_repair_on=900),
    ]
    assert due(cars, norms=NORM).select("day", "basis").rows() == [
        (100 + 110_000 / 200, "norm"),
        (900, "register"),
        (600, "norm"),
    ]


def test_the_most_particular_norm_holds_and_a_new_car_has_its_own():
    norms = {
        "tanks": {"cars": {"car_type": "Tank"}, "days": 400, "new_car_days": 900},
        "others": {"days": 730},
    }
    cars = [car("A", 0, car_type="tank"), car("B", 0, car_type="tank"), car("C", 0)]
    rows = due(cars, norms=norms, repairs=[repair(300, 310, "depot", "B")])
    assert rows["day"].to_list() == [900, 310 + 400, 730]


def test_a_run_since_the_repair_dates_a_car_whose_last_repair_is_unknown():
    runs = readings("run_since_repair_km", d400=130_000, d450=140_000, d490=148_000)
    row = due([car("A", -9000)], norms=NORM, mileage=runs).row(0, named=True)
    assert (row["day"], row["run_since_repair_km"]) == (490 + 12_000 / 200, 150_000)
    assert row["earliest_on"] < row["expected_on"] < row["latest_on"]


def test_an_odometer_is_read_back_to_the_repair():
    odometer = readings("odometer_km", d100=900_000, d300=980_000, d450=1_040_000)
    rows = due([car("A", -9000)], norms=NORM, mileage=odometer, repairs=[repair(200, 200, "depot")])
    assert rows.select("day", "run_since_repair_km").row(0) == (200 + 160_000 / 400, 120_000)


def test_a_counter_that_the_repair_has_not_reset_is_not_believed():
    runs = readings("run_since_repair_km", d400=150_000, d440=158_000, d455=158_100)
    rows = due([car("A", -9000)], norms=NORM, mileage=runs, repairs=[repair(450, 450, "depot")])
    assert rows.select("day", "overdue").row(0) == (450 + 730, False)


def test_an_overhaul_comes_on_its_own_day_or_in_the_place_of_a_depot_repair():
    norms = {"depot": {"days": 730}, "overhaul": {"repair_kind": "overhaul", "days": 3650}}
    cars = [
        car(name, -9000, last_depot_repair_on=-10, last_overhaul_on=overhaul_due - 3650)
        for name, overhaul_due in (("A", 600), ("B", 800), ("C", 1200))
    ]
    assert due(cars, norms=norms).select("day", "repair_kind").rows() == [
        (600, "overhaul"),
        (720, "overhaul"),
        (720, "depot"),
    ]


def test_an_old_car_with_no_record_is_not_called_overdue():
    row = due([car("A", -9000, daily_km=200)], norms=NORM).select("day", "basis", "overdue")
    # Unrepaired for 500 days of 730, it is anywhere in the 230 that are left.
    assert row.row(0) == (TODAY + 230 / 2, "no record", False)


def test_a_norm_for_a_column_that_the_register_lacks_is_an_error():
    with pytest.raises(UserError, match=r"norms\.tanks\.cars .* names kind.*car_type"):
        due([car()], norms={"tanks": {"cars": {"kind": "tank"}, "days": 700}})
