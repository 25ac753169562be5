"""One fleet of each kind, against its simulator. `benchmarks.changing_fleets` runs many."""

from datetime import date

import pytest

from tests.changing import Changing, World
from tests.fleets import build
from transforms.quality.log_completeness import log_completeness

LATE = World(logged_days=182, delay_days=(3, 10))


def test_a_year_of_hard_winters_and_its_months():
    run = Changing(World(winter=3.3))
    assert abs(run.demand_error(365)) < 0.04
    months = run.tables["demand_by_month"]["expected_demand"]
    assert months[0] / months[6] == pytest.approx(3.3, rel=0.2)
    assert run.warnings() == {}


@pytest.mark.parametrize(("stamped", "basis"), [(True, "recorded_at"), (False, "thinning")])
def test_late_records_are_no_fall(stamped, basis):
    run = Changing(LATE.but(stamped=stamped, cars=12_000))
    days = build(run.fleet, log_completeness)["log_completeness"].filter(source="uncouplings")
    assert set(days["basis"]) == {basis}
    # The mean delay is the days' worth of records that are missing.
    assert (1 - days["completeness"]).sum() == pytest.approx(6.5, abs=1)
    assert abs(run.demand_error(30)) < 0.1


def test_a_step_raises_an_alert_through_late_records():
    run = Changing(LATE.but(logged_days=548, step=1.5, cars=20_000))
    assert abs(run.demand_error(30)) < 0.15
    assert run.tables["failure_alerts"].height == 1


@pytest.mark.parametrize(
    ("change", "day"), [("left", date(2024, 6, 15)), ("joined", date(2024, 1, 2))]
)
def test_cars_that_come_or_go_unregistered_are_warned_of(change, day):
    world = World(logged_days=1460, registered=False, **{change: 0.4})
    ((check, (on, cars)),) = Changing(world).warnings().items()
    assert check == f"cars_{change}_unregistered"
    assert abs((date.fromisoformat(on) - day).days) < 30
    assert cars == pytest.approx(1600, rel=0.3)
