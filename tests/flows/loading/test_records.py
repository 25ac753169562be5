"""What becomes of each record. Expected counts are worked out by hand from the rows shown."""

import random
from datetime import date, datetime, timedelta

import polars as pl
from polars.testing import assert_frame_equal

from tests.flows.loading.homes import Yard
from warehouse.contracts import SOURCES
from warehouse.store import file_load, open_warehouse
from warehouse.store.snapshots import layout

COMBINED = "car_id,built_on,uncoupled_at,fault_code,repair_kind,started_at,released_at"


def test_records_have_the_sources_schema_with_a_rank_for_the_id(yard):
    yard.load()
    schema = {"car": pl.UInt32} | dict(SOURCES["repairs"].schema)
    del schema["car_id"]
    assert yard.snapshot.records["repairs"].collect_schema() == pl.Schema(schema)
    assert yard.records("cars").select("car", "car_id").rows() == [(0, "A"), (1, "B")]
    assert set(yard.snapshot.records) == {"cars", "uncouplings", "repairs"}


def test_a_later_file_closes_an_open_repair_and_the_open_version_is_kept(yard):
    yard.load()
    yard.drop("repairs/2.csv", "A,current_2,02.03.2020 08:00,")
    yard.drop("repairs/3.csv", "A,current_2,2020-03-02 08:00,2020-03-04 12:00", "A,depot,never,")
    yard.load()
    assert yard.column("repairs", "released_at") == [datetime(2020, 3, 4, 12)]
    assert yard.counts("repairs") == (4, 1, 1, 1, 1)
    with open_warehouse(yard.home.warehouse, yard.home.work / "spill") as warehouse:
        kept = warehouse.connection.execute(
            "SELECT released_at FROM repairs_versions ORDER BY file"
        )
        assert kept.fetchall() == [(None,), (None,), (datetime(2020, 3, 4, 12),)]


def test_a_waiting_record_is_shown_as_written_and_admitted_with_its_car(yard):
    yard.drop("uncouplings/2.csv", "B,2020-04-01 09:00,102", "AA,02.04.2020,150")
    quarantined = yard.load().table("quarantine").select("file", "line", "kind", "record")
    assert quarantined.rows() == [
        ("inbox/uncouplings/2.csv", 3, "unknown_car", "AA,02.04.2020,150")
    ]
    assert yard.counts("uncouplings") == (3, 2, 0, 0, 1)

    yard.drop("cars/more.csv", "AA,2015-01-01")
    yard.load()
    assert yard.column("uncouplings", "car_id") == ["A", "AA", "B"]
    assert yard.counts("uncouplings") == (3, 3, 0, 0, 0)
    assert yard.table("quarantine").is_empty()


def test_a_record_before_the_build_is_held_until_the_register_is_corrected(yard):
    yard.drop("uncouplings/2.csv", "B,2011-05-01 09:00,102")
    assert yard.load().table("quarantine")["kind"].to_list() == ["before_build"]
    assert yard.fleet().history_starts == datetime(2020, 3, 1)

    yard.drop("cars/zcorrected.csv", "B,2011-01-01", "A,2020-03-02")
    yard.load()
    assert yard.column("uncouplings", "car_id") == ["B"]
    # A's record looked sound when it loaded, so its values stand in for its text.
    assert yard.table("quarantine")["record"].item().startswith("A,2020-03-01 10:00")


def test_a_record_dated_by_the_month_of_the_build_is_not_before_it(yard):
    yard.settings["sources"] = {"uncouplings": {"date_precision": "month"}}
    yard.drop("cars/more.csv", "C,2020-05-20")
    yard.drop("uncouplings/2.csv", "C,2020-05-01,102", "C,2020-04-01,102")
    assert yard.load().counts("uncouplings") == (3, 2, 0, 0, 1)


def test_overlapping_combined_exports_feed_three_sources(tmp_path):
    yard = Yard(tmp_path)
    first = "A,2010-01-01,2020-03-01 10:00,150,current_2,2020-03-02 08:00,"
    second = "B,2012-01-01,2020-03-03 10:00,102,current_2,2020-03-03 11:00,"
    yard.drop("uncouplings/night_9.csv", first, header=COMBINED)
    yard.drop("uncouplings/night_10.csv", first + "2020-03-03 09:00", second, header=COMBINED)
    yard.load()
    assert yard.column("repairs", "released_at") == [datetime(2020, 3, 3, 9), None]
    assert yard.counts("uncouplings") == (3, 2, 1, 0, 0)
    assert yard.counts("repairs") == (3, 2, 0, 1, 0)
    assert yard.warnings()["only_failed_cars"] == 2


def test_a_combined_export_may_be_filed_as_the_register(tmp_path):
    yard = Yard(tmp_path)
    row = "A,2010-01-01,2020-03-01 10:00,150,current_2,2020-03-02 08:00,"
    yard.drop("cars/all.csv", row, header=COMBINED)
    assert yard.load().counts("uncouplings") == yard.counts("repairs") == (1, 1, 0, 0, 0)
    assert yard.warnings() == {"only_failed_cars": 1}


def test_a_derived_car_never_overrides_the_register(yard):
    yard.load()
    rows = [f"{car},1999-01-01,2020-05-01 10:00,150,current_2,2020-05-02," for car in "BC"]
    yard.drop("uncouplings/2.csv", *rows, header=COMBINED)
    yard.load()
    assert yard.column("cars", "built_on") == [date(2010, 1, 1), date(2012, 1, 1), date(1999, 1, 1)]
    assert yard.counts("cars") == (4, 3, 0, 1, 0)


def test_names_headers_and_cells_stay_text(yard):
    text = "x'); DROP TABLE files; --"
    header = "car_id,built_on,^.*$,file,car,it's"
    yard.drop(f"cars/{text}[0]*.csv", f"C,2011-01-01,a,b,c,{text}", header=header)
    car = yard.load().records("cars").row(2, named=True)
    assert {"a", "b", text} <= set(car.values())
    assert car["car"] == 2
    assert f"inbox/cars/{text}[0]*.csv" in yard.table("input_files")["file"]


def nightly_rows(seed):
    """Ten nights that repeat and revise one another, with a register that lags behind."""
    chance = random.Random(seed)
    cars = [f"C{number}" for number in chance.sample(range(100), 30)]
    for night in range(10):

        def event():
            return chance.choice(cars), date(2020, 1, 1) + timedelta(chance.randrange(3))

        keys = [event() for _ in range(25)]
        releases = {key: chance.choice(["", "2020-02-01"]) for key in keys}
        yield {
            "cars": [(car, date(2010, 1, 1)) for car in cars[night * 2 : night * 2 + 4]],
            "uncouplings": [(*event(), chance.choice(["102", "150", "99"])) for _ in range(25)],
            "repairs": [(*key, releases[key]) for key in keys],
        }


def test_ten_nightly_pieces_equal_one_load_and_a_plain_dictionary(tmp_path, monkeypatch):
    nightly, at_once = Yard(tmp_path / "nightly"), Yard(tmp_path / "at_once")
    cars, uncouplings, repairs = set(), set(), {}
    duplicate = superseded = 0
    # Pieces this small are cut at every kind of boundary.
    monkeypatch.setattr(layout, "ROWS_PER_PIECE", 23)
    monkeypatch.setattr(file_load, "_ROWS_PER_GROUP", 11)
    for night, rows in enumerate(nightly_rows(seed=1)):
        cars.update(car for car, _ in rows["cars"])
        uncouplings.update(rows["uncouplings"])
        for car, day, release in rows["repairs"]:
            duplicate += repairs.get((car, day)) == release
            superseded += repairs.get((car, day), release) != release
            repairs[car, day] = release
        rows["repairs"] = [(car, "depot", day, release) for car, day, release in rows["repairs"]]
        for yard in (nightly, at_once):
            for source, records in rows.items():
                yard.drop(f"{source}/{night}.csv", *(",".join(map(str, row)) for row in records))
        nightly.load()
    monkeypatch.undo()
    at_once.load()

    known = sorted((*key, release) for key, release in repairs.items() if key[0] in cars)
    for yard in (nightly, at_once):
        found = yard.records("uncouplings").select(
            "car_id", pl.col("uncoupled_at").dt.date(), "fault_code"
        )
        assert found.rows() == sorted(row for row in uncouplings if row[0] in cars)
        release = pl.col("released_at").dt.to_string("%F").fill_null("")
        found = yard.records("repairs").select("car_id", pl.col("started_at").dt.date(), release)
        assert found.rows() == known
        held = len(repairs) - len(known)
        assert yard.counts("repairs") == (250, len(known), duplicate, superseded, held)
    assert nightly.snapshot.fingerprint == at_once.snapshot.fingerprint
    for table in ("quarantine", "data_quality"):
        assert_frame_equal(nightly.table(table), at_once.table(table))


def test_a_dates_fingerprint_changes_only_with_what_the_date_sees(yard):
    def fingerprints():
        days = (date(2020, 2, 1), date(2020, 3, 3), date(2020, 3, 10))
        return [yard.load().snapshot.fingerprint_at(day) for day in days]

    def changed_by(name, row):
        before = fingerprints()
        yard.drop(name, row)
        return [old != new for old, new in zip(before, fingerprints(), strict=True)]

    assert changed_by("repairs/2.csv", "A,current_2,2020-03-02 08:00,2020-03-04") == [0, 0, 1]
    assert changed_by("uncouplings/2.csv", "B,2020-03-03 23:59,102") == [0, 1, 1]
    assert changed_by("cars/new.csv", "0,2020-03-05") == [0, 0, 1]
    assert changed_by("depots/all.csv", "D1,3") == [1, 1, 1]
