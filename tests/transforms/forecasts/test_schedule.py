import numpy as np
import pytest

from tests.transforms.history.days import car, fleet_until, repair, uncoupling
from transforms.forecasts import Roster
from transforms.forecasts.schedule import planned_schedule

TODAY = 1000


def schedule_of(fleet):
    return planned_schedule(fleet, Roster.of(fleet), ("depot", "overhaul"))


def due_days(fleet, today):
    return [None if wait == np.inf else today + wait for wait in schedule_of(fleet).next_day]


def next_repair_days(extra_cars, extra_repairs=(), **options):
    """For these cars, in a fleet whose thirty others have been repaired every 400 days."""
    others = [car(f"Z{n}", -100) for n in range(30)]
    repairs = [
        repair(at, at + 1, "depot", other["car_id"]) for other in others for at in (300, 700)
    ]
    fleet = fleet_until(TODAY, extra_cars + others, repairs=[*repairs, *extra_repairs], **options)
    return due_days(fleet, TODAY)[: len(extra_cars)]


def test_the_usual_interval_dates_the_next_repair():
    (due,) = next_repair_days([car("A", 500)], [repair(850, 851, "depot")])
    assert due == pytest.approx(850 + 400, abs=1)


def test_the_register_is_believed_unless_it_names_the_repair_after_the_next():
    cars = [car(name, 800, next_planned_repair_on=due) for name, due in (("A", 1100), ("B", 1600))]
    assert next_repair_days(cars) == pytest.approx([1100, 800 + 400], abs=1)


def test_a_set_interval_overrides_the_logs():
    assert next_repair_days([car("A", 800)], planned_repair_interval_days=300) == [1100]


def test_no_date_is_made_up_for_a_car_whose_last_repair_is_unknown():
    assert next_repair_days([car("A", -9000)]) == [None]


def test_the_start_of_the_logs_is_not_taken_for_an_unknown_build():
    assert next_repair_days([{"car_id": "A"}], planned_repair_interval_days=1500) == [None]


def young_fleet_days(today, *repair_days):
    """The next repair of a car built on day 800, and of thirty built on day 0 and repaired so."""
    cars = [car("A", 800), *(car(f"Z{n}", 0) for n in range(30))]
    repairs = [repair(at, at + 1, "depot", old["car_id"]) for old in cars[1:] for at in repair_days]
    return due_days(fleet_until(today, cars, repairs=repairs), today)[:2]


def test_first_repairs_date_the_next_until_the_logs_show_a_second():
    assert young_fleet_days(1000, 700) == pytest.approx([800 + 700, 700 + 700], abs=1)


def test_a_first_repair_and_the_later_ones_keep_their_own_intervals():
    assert young_fleet_days(1200, 700, 1100) == pytest.approx([800 + 700, 1100 + 400], abs=1)


def test_a_car_that_waits_for_its_planned_repair_is_due_at_once():
    cars = [car("A", 800, next_planned_repair_on=1045)]
    assert next_repair_days(cars, uncouplings=[uncoupling(995, 572)]) == [TODAY]


@pytest.mark.parametrize("settings", [{"planned_repair_interval_days": 400}, {}])
def test_a_car_that_is_just_overdue_gets_no_new_interval(settings):
    (due,) = next_repair_days([car("A", TODAY - 403)], **settings)
    assert TODAY <= due <= TODAY + 4


def test_a_date_in_the_register_that_was_missed_is_overdue_and_one_that_was_kept_is_not():
    cars = [car("A", 700, next_planned_repair_on=998), car("B", 700, next_planned_repair_on=900)]
    days = next_repair_days(cars, [repair(890, 891, "depot", "B")])
    assert days == pytest.approx([TODAY + 2, 890 + 400], abs=1)


def test_an_uncertain_repair_is_spread_over_the_intervals_that_the_logs_show():
    # Ninety cars were first repaired at ages 301, 303, ... 479, and are not due again for years.
    others = [car(f"Z{n}", 0, retired_on=490) for n in range(90)]
    repairs = [repair(301 + 2 * n, 302 + 2 * n, "depot", f"Z{n}") for n in range(90)]
    waits = schedule_of(fleet_until(500, [car("A", 400), *others], repairs=repairs)).waits[:, 0]
    assert waits == pytest.approx(np.arange(310, 480, 20) - 100, abs=3)
