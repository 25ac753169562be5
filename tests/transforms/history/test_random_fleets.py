"""Seeded fleets: tidy ones against a day-by-day walk, and careless ones against invariants."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.transforms.history.days import (
    car,
    day,
    fleet_until,
    repair,
    spells,
    stay,
    uncoupling,
)
from warehouse.contracts.vocabulary import REPAIR_KINDS

DAYS = 400
CLOCKS = ["days", "service_days", "km"]
FRAMES = ("cars", "outages", "failures", "timeline", "spells", "component_ages", "checks")


def walk(built, visits, code, renews_on_failure, renewed_by_depot, stops_in_repair):
    """One component's spells, by ageing it a day at a time."""
    found, age, entry, away_until, renew_on_return = [], -built, -built, None, False
    for today in range(DAYS):
        if today == away_until:
            age, away_until = (0 if renew_on_return else age), None
            entry = age
        for uncoupled, started, released, visit_code in visits:
            failed = visit_code == code and today == uncoupled
            if failed or (visit_code == 570 and renewed_by_depot and today == started):
                found.append((entry, age, failed))
                away_until, renew_on_return = released, renews_on_failure or not failed
        out_of_service = any(first <= today < last for first, _, last, _ in visits)
        age += not (stops_in_repair and out_of_service)
    return found if away_until is not None else [*found, (entry, age, False)]


@pytest.mark.parametrize("clock", ["days", "service_days"])
def test_spells_equal_those_of_a_day_by_day_walk(clock):
    random = np.random.default_rng(1)
    visits, built = {}, {}
    for car_id in map(str, range(25)):
        times = np.cumsum(random.integers(1, (90, 6, 12), size=(12, 3))).reshape(-1, 3).tolist()
        visits[car_id] = [(*three, int(random.choice([150, 403, 570]))) for three in times]
        built[car_id] = -int(random.integers(0, 1000))
    rows = [(car_id, *visit) for car_id in visits for visit in visits[car_id]]
    fleet = fleet_until(
        DAYS,
        cars=[car(car_id, built[car_id]) for car_id in built],
        uncouplings=[uncoupling(at, code, car_id) for car_id, at, _, _, code in rows],
        repairs=[
            repair(started, released, "depot" if code == 570 else "current_2", car_id)
            for car_id, _, started, released, code in rows
        ],
        clocks=[clock],
    )
    stops = clock == "service_days"
    for car_id in built:
        axle = walk(built[car_id], visits[car_id], 150, True, True, stops)
        brake = walk(built[car_id], visits[car_id], 403, False, False, stops)
        assert spells(fleet, "axle", clock, car_id) == axle
        assert spells(fleet, "brake", clock, car_id) == brake


def careless_records(seed, cars=60):
    """Overlaps, ties, missing releases, and records outside their cars' lives."""
    random = np.random.default_rng(seed)

    def some(count):
        ids = random.integers(0, cars, count).astype(str).tolist()
        return sorted(set(zip(ids, (random.integers(-100, 1100, count) / 2).tolist(), strict=True)))

    def maybe(value):
        return value if random.random() < 0.8 else None

    def later(at):
        return maybe(at + int(random.integers(0, 40)))

    return {
        "cars": [
            car(str(number), int(random.integers(-1500, 300)), daily_km=maybe(250.0))
            | ({"retired_on": day(int(random.integers(300, 500))).date()} if number % 3 else {})
            for number in range(cars)
        ],
        "uncouplings": [
            uncoupling(at, random.choice([150, 403, 570]), car_id, odometer_km=maybe(at * 300))
            for car_id, at in some(700)
        ],
        "repairs": [
            repair(at, later(at), str(random.choice(REPAIR_KINDS)), car_id)
            for car_id, at in some(600)
        ],
        "states": [stay("storage", at, later(at), car_id) for car_id, at in some(60)],
    }


@pytest.fixture(scope="module", params=[1, 2])
def records(request):
    return careless_records(request.param)


@pytest.fixture(scope="module")
def fleet(records):
    return fleet_until(DAYS, clocks=CLOCKS, **records)


def assert_same_histories(first, second):
    for frame in FRAMES:
        one, other = (getattr(fleet, frame).collect() for fleet in (first, second))
        assert_frame_equal(one, other, check_row_order=frame != "spells", check_exact=True)


def test_the_timeline_tiles_each_observation(fleet):
    stays = fleet.timeline.collect()
    assert (stays["began_at"] < stays["ended_at"]).all()
    tiled = stays.group_by("car", maintain_order=True).agg(
        observed_from=pl.col("began_at").first(),
        observed_until=pl.col("ended_at").last(),
        unbroken=(pl.col("began_at") == pl.col("ended_at").shift()).all(),
    )
    windows = fleet.cars.select("car", "observed_from", "observed_until", unbroken=True)
    assert_frame_equal(tiled, windows.collect())


def test_spells_do_not_overlap_and_no_clock_runs_backward(fleet):
    found = fleet.spells.sort("car", "component", "began_at").collect()
    previous_end = pl.col("ended_at").shift().over("car", "component")
    assert found.filter(pl.col("began_at") < previous_end).is_empty()
    assert (found["exposure_days"] > 0).all()
    assert (found["exposure_service_days"] <= found["exposure_days"]).all()
    for clock in CLOCKS:
        assert found[f"entry_{clock}"].min() >= 0
        assert found[f"exposure_{clock}"].min() >= 0


def test_every_failure_ends_a_spell_or_is_counted(records, fleet):
    windows = {row["car_id"]: row for row in fleet.cars.collect().iter_rows(named=True)}
    written = sum(
        row["fault_code"] != "570"
        and row["uncoupled_at"] < day(DAYS)
        and (window := windows.get(row["car_id"])) is not None
        and window["observed_from"] <= row["uncoupled_at"] <= window["observed_until"]
        for row in records["uncouplings"]
    )
    unfitted = pl.col("check").is_in(["spells_zero_length", "failures_repeated_in_outage"])
    counted = fleet.checks.filter(unfitted).collect()["count"].sum()
    assert fleet.spells.collect()["failed"].sum() + counted == written


def test_the_size_of_a_batch_changes_nothing(records, fleet):
    assert_same_histories(fleet, fleet_until(DAYS, clocks=CLOCKS, cars_per_batch=17, **records))


def test_a_past_date_equals_the_logs_cut_at_that_date(records, fleet):
    def as_written_then(rows, begins, ends):
        return [
            row | ({ends: None} if row.get(ends) and row[ends] >= day(DAYS) else {})
            for row in rows
            if row[begins] < day(DAYS)
        ]

    then = records | {
        "uncouplings": as_written_then(records["uncouplings"], "uncoupled_at", None),
        "repairs": as_written_then(records["repairs"], "started_at", "released_at"),
        "states": as_written_then(records["states"], "started_at", "ended_at"),
    }
    assert_same_histories(fleet, fleet_until(DAYS, clocks=CLOCKS, **then))
