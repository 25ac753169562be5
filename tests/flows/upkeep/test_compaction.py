import shutil

import numpy as np
import polars as pl
import pytest

from flows.home import Home
from flows.loading import last_snapshot, load, settling, withdraw
from flows.settings import read_settings
from flows.upkeep import compact
from warehouse.store import compaction

CARS, NIGHTS = 12_000, 12


@pytest.fixture(scope="module")
def repetitive(tmp_path_factory):
    """The whole register each night, in which car 0 is given another model each time."""
    home = Home(tmp_path_factory.mktemp("it's repetitive"))
    random = np.random.default_rng(0)
    cars = pl.DataFrame(
        {
            "car_id": random.choice(10**7, CARS, replace=False) + 5 * 10**7,
            "built_on": pl.Series(random.integers(0, 18_000, CARS)).cast(pl.Date),
            "daily_km": 300 * random.random(CARS),
        }
    )
    for source in ("cars", "uncouplings", "repairs"):
        (home.inbox / source).mkdir(parents=True)
    for night in range(NIGHTS):
        model = pl.when(pl.int_range(CARS) == 0).then(pl.lit(f"M{night}")).otherwise(pl.lit("M"))
        cars.with_columns(model=model).write_parquet(home.inbox / "cars" / f"{night}.parquet")
    (home.inbox / "uncouplings" / "log.csv").write_text(
        f"car_id,uncoupled_at,fault_code\n{cars['car_id'][0]},2025-01-01,102\n7,2025-01-01,102\n"
    )
    (home.inbox / "repairs" / "log.csv").write_text("car_id,repair_kind,started_at\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settling, "_QUIET_SECONDS", 0)
        load(home, read_settings(home))
    return home


def copy_of(home, root):
    return Home(shutil.copytree(home.root, root))


def test_a_compacted_warehouse_is_smaller_and_a_withdrawal_finds_all_in_it(repetitive, tmp_path):
    plain, packed = (copy_of(repetitive, tmp_path / name) for name in ("plain", "it's packed"))
    before, after = compact(packed)["warehouse.duckdb"]
    assert after < before / 2
    for home in (plain, packed):
        for night in (0, NIGHTS - 2, NIGHTS - 1):
            withdraw(home, read_settings(home), home.inbox / "cars" / f"{night}.parquet")
        shutil.rmtree(home.inbox)
        load(home, read_settings(home))
    expected, found = last_snapshot(plain), last_snapshot(packed)
    assert set(found.records["cars"].collect()["model"]) == {"M", f"M{NIGHTS - 3}"}
    assert found.fingerprint == expected.fingerprint
    for account in ("counts", "files", "quarantine"):
        assert found.loading[account].collect().equals(expected.loading[account].collect())


def test_a_compaction_that_breaks_off_leaves_the_warehouse(repetitive, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    home = copy_of(repetitive, tmp_path / "home")
    monkeypatch.setattr(compaction, "_copy", full_disk)
    with pytest.raises(OSError, match="No space"):
        compact(home)
    assert home.warehouse.read_bytes() == repetitive.warehouse.read_bytes()
