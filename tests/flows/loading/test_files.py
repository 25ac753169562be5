"""What becomes of each file in the inbox."""

import os
import shutil
import sys
import threading
import time
from datetime import datetime

import pytest

from flows.loading import contents, last_snapshot, storing
from tests.flows.loading.homes import Yard
from warehouse.contracts import UserError


def test_an_unchanged_inbox_is_neither_read_nor_hashed_again(yard, monkeypatch):
    first = yard.load().snapshot.path
    monkeypatch.setattr(storing, "read_file", None)
    monkeypatch.setattr(contents, "_sha256", None)
    assert yard.load().snapshot.path == first == last_snapshot(yard.home).path


def test_a_copy_is_skipped_and_a_file_taken_away_keeps_its_records(yard):
    first = yard.load().snapshot.path
    original = yard.home.inbox / "uncouplings/1.csv"
    copy = shutil.copy2(original, original.with_name("0.csv"))
    assert yard.load().snapshot.path == first
    original.unlink()
    assert yard.load().snapshot.input_files[1]["name"] == "inbox/uncouplings/0.csv"
    copy.unlink()
    assert yard.load().statuses("uncouplings") == ["archived"]
    assert yard.counts("uncouplings") == (1, 1, 0, 0, 0)
    assert len(list(first.parent.iterdir())) == 2


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(yard):
    path = yard.home.inbox / "repairs/1.csv"
    before = path.stat()
    yard.load()
    path.write_text(path.read_text().replace("current_2", "current_1"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "current_1" in yard.load().column("repairs", "repair_kind")


def test_a_file_written_over_keeps_its_records_until_told_otherwise(yard):
    yard.drop("uncouplings/1.csv", "A,2020-03-01 10:00,150", "B,2020-02-30,102")
    yard.load()
    yard.drop("uncouplings/1.csv", "B,2020-02-28,102")
    assert yard.load().counts("uncouplings") == (3, 2, 0, 1, 0)
    assert yard.table("quarantine").is_empty()
    assert yard.warnings() == {"kept_from_replaced_file": 1}

    yard.settings["overwritten_records"] = "drop"
    assert yard.load().column("uncouplings", "car_id") == ["B"]


def test_a_file_put_back_as_it_was_supersedes_its_replacement(yard):
    yard.load()
    yard.drop("repairs/1.csv", "B,depot,2020-01-01,", "A,current_2,2020-03-02 08:00,2020-03-09")
    assert yard.load().column("repairs", "released_at") == [datetime(2020, 3, 9), None]
    assert yard.stocked().load().column("repairs", "released_at") == [None, None]
    assert yard.statuses("repairs") == ["replaced", "loaded"]


def test_a_list_of_depots_written_over_stands_alone(yard):
    yard.drop("depots/all.csv", "D1,3", "D2,4")
    yard.load().drop("depots/all.csv", "D2,5")
    assert yard.load().records("depots").select("depot_code", "crews").rows() == [("D2", 5)]


def test_a_file_that_grew_leaves_no_trace_of_its_cut_last_line(yard):
    path = yard.drop("uncouplings/2.csv", "B,2020-04-01,15")
    path.write_text(path.read_text().rstrip())
    yard.load().drop("uncouplings/2.csv", "B,2020-04-01,150", "B,2020-05-01,102")
    assert yard.load().column("uncouplings", "fault_code") == ["150", "150", "102"]
    assert yard.counts("uncouplings") == (3, 3, 0, 0, 0)


def test_corrected_settings_have_a_file_read_again_in_its_place(yard):
    yard.drop("repairs/2.csv", "B,77,2020-04-01,2020-04-02", "A,depot,2020-06-01,")
    yard.drop("repairs/3.csv", "A,depot,2020-06-01,2020-06-20")
    assert yard.load().counts("repairs") == (4, 2, 0, 1, 1)
    (yard.home.inbox / "repairs/3.csv").unlink()
    yard.settings["repair_kinds"] = {"77": "current_1"}
    assert yard.load().counts("repairs") == (4, 3, 0, 1, 0)
    assert yard.column("repairs", "released_at")[1] == datetime(2020, 6, 20)
    assert yard.warnings() == {"read_under_old_settings": 1}


def test_a_file_that_fails_loads_nothing_and_is_tried_again(yard):
    yard.drop("uncouplings/2.csv", "B,2020-04-01,102", header="car_id,zzz,fault_code")
    with pytest.raises(UserError, match=r"inbox/uncouplings/2\.csv.*uncoupled_at"):
        yard.load()
    yard.drop("uncouplings/1.csv", "A,2020-03-01 10:00,150", header="car_id,zzz,fault_code")
    yard.settings["sources"] = {"uncouplings": {"columns": {"uncoupled_at": "zzz"}}}
    assert yard.load().column("uncouplings", "car_id") == ["A", "B"]


def test_a_fault_after_some_chunks_rolls_the_file_back(yard, monkeypatch):
    def failing(*arguments, **options):
        yield from read_file(*arguments, **options)
        raise UserError("cut short")

    read_file = storing.read_file
    late = yard.load().drop("uncouplings/2.csv", "B,2020-04-01,102")
    with monkeypatch.context() as patch, pytest.raises(UserError, match="cut short"):  # noqa: PT012
        patch.setattr(storing, "read_file", failing)
        yard.load()
    late.unlink()
    yard.drop("uncouplings/3.csv", "B,2020-05-01,150")
    assert yard.load().column("uncouplings", "fault_code") == ["150", "150"]


def test_locks_hidden_files_and_downloads_are_passed_over(yard):
    for name in ("~$x.xlsx", ".~lock.x.csv#", ".DS_Store", "Thumbs.db", "x.csv.part", ".old/x.csv"):
        yard.drop(f"repairs/{name}", header="\0not a table")
    yard.drop("repairs/2020/march.csv", "B,depot,2020-03-05,")
    assert yard.load().statuses("repairs") == ["loaded", "loaded"]


def test_settings_point_a_source_at_other_paths(yard, tmp_path):
    yard.drop("repairs/2.csv", "B,depot,2020-03-05,").rename(tmp_path / "planned.csv")
    yard.settings["sources"] = {"repairs": {"path": "../plan*.csv"}}
    assert yard.load().snapshot.input_files[-2]["name"] == "../planned.csv"
    yard.settings["sources"] = {"repairs": {"path": "../absent.csv"}}
    with pytest.raises(UserError, match=r"absent\.csv does not exist.*\[sources\.repairs\]"):
        yard.load()


def test_an_empty_inbox_an_absent_source_and_a_misspelt_folder_are_named(tmp_path):
    yard = Yard(tmp_path)
    with pytest.raises(UserError, match=r"inbox.*has no files"):
        yard.load()
    assert not yard.home.warehouse.exists()
    yard.stocked().home.inbox.joinpath("repairs").rename(yard.home.inbox / "repair")
    with pytest.raises(UserError, match="inbox/repair is not a source"):
        yard.load()
    shutil.rmtree(yard.home.inbox / "repair")
    (yard.home.inbox / "uncouplings/1.csv").unlink()
    with pytest.raises(UserError, match="no uncouplings records"):
        yard.load()
    yard.drop("uncouplings/none.csv")
    assert yard.load().counts("uncouplings") == (0, 0, 0, 0, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_that_its_writer_holds_open_is_left_for_the_next_run(yard):
    yard.settings["write_wait_seconds"] = 0
    with yard.drop("uncouplings/2.csv", "B,2020-04-01,102").open("a"):
        assert yard.load().statuses("uncouplings") == ["loaded", "being written"]
        assert yard.warnings() == {"being_written": 1}
    assert yard.load().column("uncouplings", "car_id") == ["A", "B"]


def test_a_file_that_is_being_appended_to_is_loaded_whole_once_it_is_finished(yard):
    def append():
        for day in range(1, 29):
            with path.open("a") as file:
                file.write(f"B,2020-04-{day:02},102\n")
            time.sleep(0.01)

    path = yard.drop("uncouplings/2.csv")
    os.utime(path)
    writer = threading.Thread(target=append)
    writer.start()
    yard.load()
    writer.join()
    assert yard.counts("uncouplings") == (29, 29, 0, 0, 0)


def test_a_file_that_changes_while_it_is_read_is_rolled_back(yard, monkeypatch):
    def disturbed(path, *arguments, **options):
        yield from read_file(path, *arguments, **options)
        yard.drop("uncouplings/2.csv", "B,2020-04-01,102", "B,2020-05-01,102")

    read_file = storing.read_file
    yard.load().drop("uncouplings/2.csv", "B,2020-04-01,102")
    monkeypatch.setattr(storing, "read_file", disturbed)
    assert yard.load().statuses("uncouplings") == ["loaded", "being written"]
    assert yard.counts("uncouplings") == (1, 1, 0, 0, 0)


def test_a_damaged_or_deleted_snapshot_is_taken_again(yard):
    before = yard.load().snapshot.fingerprint
    next(yard.snapshot.path.glob("current/repairs/*")).unlink()
    assert yard.load().snapshot.fingerprint == before
    shutil.rmtree(yard.home.work)
    assert yard.load().snapshot.fingerprint == before
    assert yard.column("repairs", "car_id") == ["A"]


def test_an_oversized_file_is_refused_before_it_is_hashed(yard, monkeypatch):
    os.truncate(yard.load().drop("repairs/2.csv"), 2_000_000)
    yard.settings["limits"] = {"file_mb": 1}
    monkeypatch.setattr(contents, "_sha256", None)
    with pytest.raises(UserError, match=r"repairs/2\.csv takes 2 MB.*file_mb"):
        yard.load()


def test_a_home_whose_path_duckdb_would_misread_is_refused(tmp_path):
    with pytest.raises(UserError, match=r'whose path has a "\?"'):
        Yard(tmp_path / "which?").stocked().load()
