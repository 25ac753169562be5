import pytest

from tests.transforms.history.days import START, car, fleet_until, repair
from transforms.forecasts import next_planned_repairs

TODAY = 1000


def next_repair_days(extra_cars, extra_repairs=(), **options):
    """For these cars, in a fleet whose thirty others have been repaired every 400 days."""
    others = [car(f"Z{n}", -100) for n in range(30)]
    repairs = [
        repair(at, at + 1, "depot", other["car_id"]) for other in others for at in (300, 700)
    ]
    fleet = fleet_until(TODAY, extra_cars + others, repairs=[*repairs, *extra_repairs], **options)
    dates = next_planned_repairs(fleet)["next_planned_at"][: len(extra_cars)]
    return [at and (at - START).total_seconds() / 86_400 for at in dates]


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


def young_fleet_days(today, *repair_days):
    """The next repair of a car built on day 800, and of thirty built on day 0 and repaired so."""
    cars = [car("A", 800), *(car(f"Z{n}", 0) for n in range(30))]
    repairs = [repair(at, at + 1, "depot", old["car_id"]) for old in cars[1:] for at in repair_days]
    dates = next_planned_repairs(fleet_until(today, cars, repairs=repairs))["next_planned_at"]
    return [(at - START).total_seconds() / 86_400 for at in dates[:2]]


def test_first_repairs_date_the_next_until_the_logs_show_a_second():
    assert young_fleet_days(1000, 700) == pytest.approx([800 + 700, 700 + 700], abs=1)


def test_a_first_repair_and_the_later_ones_keep_their_own_intervals():
    assert young_fleet_days(1200, 700, 1100) == pytest.approx([800 + 700, 1100 + 400], abs=1)
