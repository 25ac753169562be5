"""The simulated records are well formed, and hold what a real fleet's do."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse

from tests.wagonlife.demo import replay
from wagonlife.demo import simulate, simulation
from wagonlife.demo.register import car_numbers
from warehouse.contracts import SOURCES, UserError
from warehouse.contracts.vocabulary import STATES


@pytest.fixture(scope="module")
def fleet():
    return simulate(cars=10_000, years=10, seed=0)


def assert_well_formed(frames):
    assert SOURCES.keys() - frames.keys() <= {"measurements"}
    for name, frame in frames.items():
        source = SOURCES[name]
        assert frame.schema == source.schema
        assert_frame_equal(frame, frame.unique(source.key).sort(source.key))
        assert not any(frame[c.name].has_nulls() for c in source.columns if not c.nullable)


def passes_luhn(number):
    digits = [int(digit) for digit in reversed(number)]
    return (sum(digits[::2]) + sum(sum(divmod(2 * d, 10)) for d in digits[1::2])) % 10 == 0


def test_every_source_meets_its_contract(fleet):
    assert_well_formed(fleet.frames)


@pytest.mark.parametrize(("cars", "years", "seed"), [(1, 1, 6), (1, 1, 7), (3, 1, 0), (40, 30, 0)])
def test_extreme_fleets_meet_the_contracts_too(cars, years, seed):
    frames = simulate(cars, years, seed).frames
    assert_well_formed(frames)
    assert frames["cars"].height == cars


def test_batches_join_into_one_fleet(monkeypatch):
    monkeypatch.setattr(simulation, "CARS_PER_BATCH", 70)
    fleet = simulate(cars=141, years=3)
    assert_well_formed(fleet.frames)
    assert fleet.frames["cars"].drop("car_id").n_unique() == 141
    failures = fleet.frames["uncouplings"]["fault_code"].is_in(list(replay.OWNER)).sum()
    assert sum(fleet.truth.failures.values()) == failures


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"cars": 0}, "0 cars"), ({"years": 31}, "31 years"), ({"seed": -1}, "negative")],
)
def test_an_impossible_size_is_explained(arguments, message):
    with pytest.raises(UserError, match=message):
        simulate(**arguments)


@pytest.mark.parametrize("size", [200, 36_497, 1_200_000, 5_000_000])
def test_car_numbers_have_eight_digits_and_a_check_digit(size):
    numbers = car_numbers(np.r_[0:100, size - 100 : size], size)
    assert numbers.n_unique() == 200
    assert all(len(number) == 8 and passes_luhn(number) for number in numbers)


def test_a_national_fleet_would_have_about_fifteen_million_uncouplings(fleet):
    assert fleet.frames["uncouplings"].height * 120 == pytest.approx(15e6, rel=0.05)


def test_nothing_is_recorded_after_the_last_day(fleet):
    for frame in fleet.frames.values():
        for times in frame.select(pl.col(pl.Date, pl.Datetime)):
            if "planned" not in times.name and times.count():
                assert times.cast(pl.Date).max() <= date(2025, 12, 31), times.name


def test_the_fleet_has_the_awkward_cases(fleet):
    cars, uncouplings, repairs = (fleet.frames[n] for n in ("cars", "uncouplings", "repairs"))
    old = cars.filter(pl.col("built_on") < date(2010, 1, 1))
    assert 0.05 < old["last_depot_repair_on"].is_null().mean() < 0.2
    assert (cars["built_on"] > fleet.truth.history_starts).any()
    assert cars["retired_on"].count() > 500
    assert cars["observed_from"].count() > 100
    assert repairs["released_at"].null_count() > 10
    assert {"570", "571", "579"} <= set(uncouplings["fault_code"])
    assert {"912", "107"} <= set(uncouplings["fault_code_2"])
    assert set(repairs["repair_kind"]) | set(fleet.frames["states"]["state"]) | {"working"} == set(
        STATES
    )


def test_odometers_never_fall_or_outrun_the_daily_run(fleet):
    frames = fleet.frames
    readings = pl.concat(
        frames[source].select("car_id", "odometer_km", at=pl.col(time).cast(pl.Datetime("us")))
        for source, time in (("mileage", "read_on"), ("uncouplings", "uncoupled_at"))
    )
    days = pl.col("at").diff().dt.total_seconds() / 86_400
    steps = (
        readings.drop_nulls()
        .join(frames["cars"], on="car_id")
        .sort("car_id", "at")
        .select("car_id", km=pl.col("odometer_km").diff(), most=days * pl.col("daily_km"))
        .filter(pl.col("car_id") == pl.col("car_id").shift())
    )
    assert steps["km"].min() >= 0
    assert (steps["km"] - steps["most"]).max() < 2
    days_in = fleet.truth.days_in_state
    moving = fleet.truth.availability - days_in["storage"] / sum(days_in.values())
    assert steps["km"].sum() / steps["most"].sum() == pytest.approx(moving, abs=0.003)


def test_the_network_is_connected_and_every_code_resolves(fleet):
    frames = fleet.frames
    index = {code: row for row, code in enumerate(frames["stations"]["station_code"])}
    ends = [
        frames["links"][end].replace_strict(index).to_numpy()
        for end in ("from_station_code", "to_station_code")
    ]
    track = sparse.coo_array((frames["links"]["length_km"], ends), shape=(len(index),) * 2)
    assert sparse.csgraph.connected_components(track, directed=False)[0] == 1
    candidates = set(frames["stations"].filter("candidate")["station_code"])
    assert candidates
    assert set(frames["depots"]["station_code"]) <= set(index) - candidates
    assert set(frames["uncouplings"]["station_code"]) <= set(index)
    assert set(frames["repairs"]["depot_code"]) == set(frames["depots"]["depot_code"])


def test_the_overloaded_depots_are_those_with_more_work_than_crews(fleet):
    work = pl.col("released_at").fill_null(replay.CUTOFF) - pl.col("started_at")
    load = (
        fleet.frames["repairs"]
        .filter(pl.col("started_at") >= datetime(2025, 1, 1))
        .group_by("depot_code")
        .agg(cars_in_work=work.dt.total_seconds().sum() / 86_400 / 365)
        .join(fleet.frames["depots"], on="depot_code")
    )
    overloaded = load.filter(pl.col("cars_in_work") > pl.col("crews"))["depot_code"]
    assert sorted(overloaded) == fleet.truth.overloaded_depots
    assert len(overloaded) in (1, 2)
