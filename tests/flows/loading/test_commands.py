"""`wagonlife withdraw`, `wagonlife rebuild` and the home's lock."""

from datetime import date, datetime

import pytest
from typer.testing import CliRunner

from flows.loading import HomeBusyError, locked, provenance
from flows.settings import Settings
from wagonlife.cli import app
from warehouse.contracts import UserError
from warehouse.publishing import publish

RELEASED = "A,current_2,2020-03-02 08:00,2020-03-04"


def command(yard, *words):
    arguments = [*map(str, words), "--home", str(yard.home.root)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


def test_withdrawing_brings_back_what_the_file_superseded_and_can_be_undone(yard):
    before = yard.load().snapshot.fingerprint
    mistake = yard.drop("repairs/2.csv", RELEASED, "B,depot,2020-05-01,")
    with_mistake = yard.load().snapshot.fingerprint

    assert "Withdrew inbox/repairs/2.csv" in command(yard, "withdraw", mistake)
    assert yard.load().snapshot.fingerprint == before
    assert yard.column("repairs", "released_at") == [None]
    assert yard.counts("repairs") == (1, 1, 0, 0, 0)

    mistake.unlink()
    command(yard, "withdraw", "2.csv", "--undo")
    assert yard.load().snapshot.fingerprint == with_mistake != before


def test_a_record_that_another_file_repeats_outlives_a_withdrawal(yard):
    yard.drop("uncouplings/2.csv", "B,2020-05-01,102", "A,2020-03-01 10:00,150")
    command(yard.load(), "withdraw", "inbox/uncouplings/1.csv")
    assert yard.load().column("uncouplings", "car_id") == ["A", "B"]


def test_withdrawing_a_register_sends_its_cars_records_back_to_wait(yard):
    yard.drop("cars/more.csv", "AA,2011-01-01")
    yard.drop("uncouplings/2.csv", "AA,2020-05-01,102", "B,2020-05-01,102")
    command(yard.load(), "withdraw", "more.csv")
    assert yard.load().column("uncouplings", "car_id") == ["A", "B"]
    assert yard.table("quarantine")["reason"].to_list() == ["car AA is not in the register"]
    command(yard, "withdraw", "more.csv", "--undo")
    assert yard.load().column("uncouplings", "car_id") == ["A", "AA", "B"]


def test_earlier_versions_and_unreadable_files_can_be_withdrawn(yard):
    yard.load().drop("uncouplings/1.csv", "B,2020-03-01,150")
    yard.drop("repairs/notes.csv", header="no table at all")
    command(yard, "withdraw", "notes.csv")
    command(yard, "withdraw", "inbox/uncouplings/1.csv", "--earlier")
    assert yard.load().column("uncouplings", "car_id") == ["B"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["1.csv"], r"could be inbox/repairs/1\.csv or inbox/uncouplings/1\.csv"),
        (["absent.csv"], "neither in the inbox nor in the warehouse"),
        (["register.csv", "--undo"], "is not withdrawn"),
        (["register.csv", "--earlier"], "no earlier version"),
    ],
)
def test_withdraw_explains_what_it_cannot_do(yard, words, message):
    with pytest.raises(UserError, match=message):
        command(yard, "withdraw", *words)


def test_unpublishing_removes_only_the_dates_made_with_the_file(yard, tmp_path):
    def publish_for(day):
        (tmp_path / "staging").mkdir()
        made_from = provenance(yard.load().snapshot.path, Settings(), day)
        publish(tmp_path / "staging", yard.home.published, day, made_from)

    publish_for(date(2020, 3, 2))
    yard.drop("repairs/2.csv", "B,depot,2020-05-01,")
    publish_for(date(2020, 5, 1))
    assert "2020-05-01 were made with it" in command(yard, "withdraw", "2.csv")
    command(yard, "withdraw", "2.csv", "--unpublish")
    assert sorted(path.name for path in yard.home.published.iterdir()) == ["2020-03-02", "latest"]
    assert yard.home.latest.resolve().name == "2020-03-02"


@pytest.mark.parametrize("damaged", [False, True])
def test_a_rebuild_keeps_the_order_of_loading_and_the_withdrawals(yard, damaged):
    yard.load().drop("repairs/0.csv", RELEASED)
    yard.drop("uncouplings/2.csv", "B,2020-05-01,102")
    command(yard.load(), "withdraw", "2.csv")
    before = yard.load().snapshot.fingerprint
    if damaged:
        yard.home.warehouse.write_bytes(b"damaged" * 5000)
        with pytest.raises(UserError, match=r"is damaged.*wagonlife rebuild"):
            yard.load()
    assert "from 4 files" in command(yard, "rebuild")
    assert yard.load().snapshot.fingerprint == before
    assert yard.column("repairs", "released_at") == [datetime(2020, 3, 4)]
    assert yard.home.root.joinpath("warehouse.duckdb.before-rebuild.backup").exists()


def test_a_rebuild_loses_no_record_unless_forced(yard):
    archived = yard.drop("repairs/2.csv", RELEASED)
    yard.load()
    archived.unlink()
    with pytest.raises(UserError, match=r"would lose .* inbox/repairs/2\.csv"):
        command(yard, "rebuild")
    unreadable = yard.drop("repairs/3.csv", header="no table at all")
    with pytest.raises(UserError, match=r"3\.csv"):
        command(yard, "rebuild", "--force")
    unreadable.unlink()
    assert yard.load().column("repairs", "released_at") == [datetime(2020, 3, 4)]
    command(yard, "rebuild", "--force")
    assert yard.load().column("repairs", "released_at") == [None]


def test_a_second_writer_waits_as_long_as_the_settings_say(yard):
    yard.home.settings_file.write_text("lock_wait_seconds = 0.05")
    with locked(yard.home), pytest.raises(HomeBusyError, match=r"after 0\.05 s.*lock_wait_seconds"):
        yard.load()
    assert yard.load().snapshot.car_count == 2


def test_exports_loaded_out_of_order_are_noticed_and_a_rebuild_by_name_mends_them(yard):
    yard.drop("repairs/3.csv", RELEASED)
    assert yard.load().warnings() == {}
    yard.drop("repairs/2.csv", "A,current_2,2020-03-02 08:00,", "B,depot,2020-03-03,")
    assert yard.load().warnings() == {"reopened": 1}
    yard.drop("repairs/2b.csv", "A,current_2,02.03.2020 08:00,")
    assert yard.load().warnings() == {"reopened": 1}
    command(yard, "rebuild", "--by-name")
    assert yard.load().column("repairs", "released_at") == [datetime(2020, 3, 4), None]
    assert yard.warnings() == {}
