from datetime import date

import polars as pl
import pytest

from warehouse.contracts import UserError
from warehouse.forecasts import ForecastStore

JULY = date(2024, 7, 31)


@pytest.fixture
def store(tmp_path):
    return ForecastStore(tmp_path / "a=1 [home]" / "forecasts")


def keep(store, as_of, value=1.0):
    rows = pl.LazyFrame({"value": [value]})
    store.keep(as_of, {"kept_demand": rows, "kept_car_risk": rows, "spare_parts": rows})


def test_a_run_sees_only_the_forecasts_of_earlier_dates(store):
    assert store.before(JULY) == {}
    for number in (29, 30, 31):
        keep(store, date(2024, 7, number), number)
    stored = store.before(JULY)
    assert set(stored) == {"kept_demand", "kept_car_risk"}
    assert stored["kept_demand"].collect().rows() == [
        (date(2024, 7, 29), 29),
        (date(2024, 7, 30), 30),
    ]


def test_a_rerun_touches_nothing_unless_its_forecast_differs(store):
    def files():
        return {file: file.stat().st_ino for file in store.folder.rglob("*")}

    keep(store, date(2024, 7, 1))
    before = files()
    keep(store, date(2024, 7, 1))
    assert files() == before
    keep(store, date(2024, 7, 1), 2.0)
    assert files().keys() == before.keys()
    assert store.before(JULY)["kept_demand"].collect()["value"].to_list() == [2.0]


@pytest.mark.parametrize("order", [1, -1])
def test_car_risks_are_kept_for_the_first_forecast_of_each_month(store, order):
    # A forecast made on 30 June begins on 1 July.
    for as_of in [date(2024, 6, 28), date(2024, 6, 29), date(2024, 6, 30), date(2024, 7, 1)][
        ::order
    ]:
        keep(store, as_of)
    kept = store.before(JULY)["kept_car_risk"].collect()["made_on"]
    assert kept.to_list() == [date(2024, 6, 28), date(2024, 6, 30)]


def test_a_damaged_file_is_named(store):
    keep(store, date(2024, 7, 1))
    (store.folder / "demand" / "2024-07-01.parquet").write_bytes(b"cut short")
    with pytest.raises(UserError, match=r"2024-07-01\.parquet: .* Delete it"):
        store.before(JULY)


def test_compaction_changes_nothing_that_any_date_sees(store):
    def seen():
        days = (date(2024, 6, 29), date(2024, 6, 30), date(2024, 7, 2), JULY)
        stored = [store.before(day) for day in days]
        return [{name: rows.collect().rows() for name, rows in one.items()} for one in stored]

    for as_of in (date(2024, 6, 29), date(2024, 6, 30), date(2024, 7, 1), date(2024, 7, 2)):
        keep(store, as_of, float(as_of.day))
    before = seen()
    store.compact()
    assert sorted(file.stem for file in store.folder.glob("demand/*")) == ["2024-06", "2024-07"]
    assert seen() == before

    # A rerun, by a release whose forecasts have one more column.
    store.keep(date(2024, 7, 1), {"kept_demand": pl.LazyFrame({"value": [5.0], "more": [6]})})
    for _ in range(2):
        rows = store.before(JULY)["kept_demand"].collect().drop("made_on").rows()
        assert rows == [(29, None), (30, None), (5, 6), (2, None)]
        store.compact()
