import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from flows.home import Home
from flows.loading import last_snapshot, load, locked
from flows.nightly import run_nightly
from flows.pipeline import directly
from flows.settings import read_settings
from flows.upkeep import back_up, backup, restore
from tests.flows.monitoring.test_status import invoke, status
from warehouse.contracts import UserError
from warehouse.publishing import read_manifest


def contents(home):
    files = (path.relative_to(home.root) for path in home.root.rglob("*") if path.is_file())
    return {file: (home.root / file).read_bytes() for file in files if file.parts[0] != ".work"}


def test_a_restored_home_has_every_byte_and_the_same_records(home, tmp_path):
    invoke(home, "withdraw", "inbox/uncouplings/simulated_uncouplings_2024.csv")
    (home.root / "secrets.env").write_text("FLEET_DB=...")
    archive, new = tmp_path / "fleet.zip", Home(tmp_path / "it's new")
    assert invoke(home, "backup", str(archive)).exit_code == 0
    assert invoke(new, "restore", str(archive)).exit_code == 0
    (home.root / "secrets.env").unlink()
    assert contents(new) == {f: bytes for f, bytes in contents(home).items() if f in contents(new)}
    assert {file.parts[0] for file in contents(home).keys() - contents(new).keys()} <= {
        "simulated_truth.json"
    }
    assert status(new)[0] == 0
    for one in (home, new):
        load(one, read_settings(one))
    assert last_snapshot(new).fingerprint == last_snapshot(home).fingerprint


def test_a_backup_begun_during_a_run_holds_that_run_whole(home, tmp_path, monkeypatch):
    asked, backups = threading.Event(), []
    monkeypatch.setattr(backup, "locked", lambda *given: asked.set() or locked(*given))

    def call(name, stage, *arguments):
        if name == "publish":
            backups.append(beside.submit(back_up, home, tmp_path / "fleet.zip"))
            assert asked.wait(400)
        return directly(name, stage, *arguments)

    with ThreadPoolExecutor(1) as beside:
        run_nightly(home, date(2025, 6, 2), call)
    assert backups[0].result().passed_over == []
    restore(new := Home(tmp_path / "new"), tmp_path / "fleet.zip")
    assert read_manifest(new.latest).as_of == date(2025, 6, 2)
    assert contents(new).items() <= contents(home).items()


def test_restoring_over_a_home_needs_force_and_loses_nothing(home, tmp_path):
    back_up(home, archive := tmp_path / "fleet.zip")
    backed_up = home.warehouse.read_bytes()
    home.warehouse.write_text("ruined")
    home.settings_file.write_text("ruined")
    rewritten = next((home.inbox / "cars").iterdir())
    rewritten.write_text("newer")
    with pytest.raises(UserError, match="--force"):
        restore(home, archive)
    aside = restore(home, archive, force=True)
    assert (aside / "warehouse.duckdb").read_text() == "ruined"
    assert (home.warehouse.read_bytes(), rewritten.read_text()) == (backed_up, "newer")
    assert status(home)[0] == 0


@pytest.mark.parametrize("cut", [False, True])
def test_a_damaged_backup_changes_nothing(home, tmp_path, cut):
    back_up(home, archive := tmp_path / "fleet.zip")
    whole, before = archive.read_bytes(), contents(home)
    half = len(whole) // 2
    archive.write_bytes(whole[:half] + (b"" if cut else b"\x55" * 4000 + whole[half + 4000 :]))
    with pytest.raises(UserError, match="cut short" if cut else "is damaged"):
        restore(home, archive, force=True)
    assert contents(home) == before


def test_a_backup_overwrites_only_a_backup_and_names_what_it_leaves_out(home, tmp_path):
    for target, words in (
        (home.settings_file, "not a wagonlife"),
        (home.inbox / "a", "cannot lie"),
    ):
        with pytest.raises(UserError, match=words):
            back_up(home, target)
    (tmp_path / "outside.csv").write_text("car_id,built_on\n")
    with home.settings_file.open("a") as settings:
        settings.write('[sources.cars]\npath = "../outside.csv"')
    whole = back_up(home, tmp_path / "fleet.zip")
    assert whole.passed_over == ["../outside.csv"]
    assert back_up(home, tmp_path / "fleet.zip", with_inputs=False).files < whole.files
