"""One car is one car across files, and across the upgrade from format 1."""

import tarfile
from pathlib import Path

import pytest

from tests.flows.loading.homes import Yard

MARKED = "reporting mark,car number"


def yard_of(tmp_path, cars, logged):
    yard = Yard(tmp_path)
    yard.drop("cars/1.csv", *(f"{car},2010" for car in cars))
    yard.drop("uncouplings/1.csv", *(f"{car},2020-03-0{n + 1},150" for n, car in enumerate(logged)))
    yard.drop("repairs/1.csv")
    return yard


def doubts(yard):
    return " ".join(yard.table("data_quality").filter(severity="warning")["meaning"])


@pytest.mark.parametrize(
    ("car", "logged"),
    [
        ("TTX 1234", ["TTX001234", "ttx-1234", "1234"]),
        ("GATX001234", ["GATX 1234", "GATX1234"]),
        ("56195051", ["5619-5051"]),
    ],
)
def test_another_spelling_in_a_log_means_the_registers_car(tmp_path, car, logged):
    yard = yard_of(tmp_path, [car], logged).load()
    assert yard.column("uncouplings", "car_id") == [car] * len(logged)
    assert "nearly the same" not in doubts(yard)


@pytest.mark.parametrize(
    ("cars", "logged", "loaded"),
    [(["0012", "12"], ["12"], 1), (["12", "13"], ["13", "0012"], 1), (["K-1"], ["K-1", "К1"], 1)],
)
def test_a_fleets_own_near_twins_stay_apart_with_a_warning(tmp_path, cars, logged, loaded):
    yard = yard_of(tmp_path, cars, logged).load()
    assert yard.column("cars", "car_id") == cars
    assert yard.counts("uncouplings")[1] == loaded
    assert "nearly the same" in doubts(yard)


def test_a_bare_number_means_no_car_once_two_owners_have_it(tmp_path):
    yard = yard_of(tmp_path, ["TTX 12"], ["12", "TTX 12"]).load()
    assert yard.counts("uncouplings") == (2, 2, 0, 0, 0)
    yard.drop("cars/2.csv", "GATX,12,2011", header=f"{MARKED},built_on")
    assert yard.load().counts("uncouplings") == (2, 1, 0, 0, 1)


def test_marks_in_the_logs_alone_are_taken_on_trust_only_for_one_owner(tmp_path):
    yard = yard_of(tmp_path, ["12", "13"], ["TTX 12", "TTX 13", "GATX 13"]).load()
    assert yard.column("uncouplings", "car_id") == ["12"]
    assert "no reporting marks" in doubts(yard)


def test_cars_that_format_1_stored_as_written_are_the_cars_of_later_files(tmp_path):
    # Release 11b6b8d loaded this register, and an uncoupling of each car on 2020-03-01:
    #   Mark,car_id,built_on / ,31 80 4950 123-8,2010 / ,000000000056195050,2010 / TTX,001234,2010
    with tarfile.open(Path(__file__).with_name("spelt_in_format_1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    yard = Yard(tmp_path).load()
    assert yard.counts("uncouplings") == (3, 3, 0, 0, 0)

    cars = (",318049501238", ",5619 5050", "TTX,1234")
    yard.drop("cars/2.csv", *(f"{car},2010" for car in cars), header=f"{MARKED},built_on")
    rows = (f"{car},{day},150" for car in cars for day in ("2020-03-01", "2020-04-01"))
    yard.drop("uncouplings/2.csv", *rows, header=f"{MARKED},uncoupled_at,fault_code")
    assert yard.load().column("cars", "car_id") == ["318049501238", "56195050", "TTX 1234"]
    assert yard.counts("uncouplings") == (9, 6, 3, 0, 0)
