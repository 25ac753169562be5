import hashlib
import itertools
import json
import os
import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from warehouse.contracts import Column, Table
from warehouse.publishing import (
    Provenance,
    damages,
    is_intact,
    publish,
    publish_set,
    published_dates,
    read_manifest,
    recover,
    swap,
    unpublish,
)
from warehouse.publishing.parquet import write_table

TREND = Table("trend", "A figure.", (), (Column("value", "int64", "It."),), accumulates=True)
MADE_FROM = Provenance(version="1", fingerprint="f", settings={"a": 1}, input_files=[{"name": "x"}])


def staged(root, day, value, table=TREND):
    staging = root / "staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    rows = pl.DataFrame({column.name: [value] for column in table.columns})
    write_table(table, [rows], day, staging / "trend.parquet")
    (staging / "report.html").write_text(str(value))
    return staging


def put(root, day, value, table=TREND, **options):
    as_of = date(2024, 1, day)
    staging = staged(root, as_of, value, table)
    return publish(staging, root / "published", as_of, MADE_FROM, tables=[table], **options)


def shown(root, folder="latest"):
    rows = pl.read_parquet(root / "published" / folder / "trend.parquet")
    return rows.select(pl.col("as_of").dt.day(), "value").rows()


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


@pytest.fixture(
    params=itertools.product(["links", "no links"], ["exchange", "no exchange"]), ids=str
)
def disk(request, monkeypatch):
    """Each kind of disk: with and without links, and with and without a swap in one step."""

    def refuse(*arguments, **options):
        raise PermissionError

    if "no links" in request.param:
        monkeypatch.setattr(os, "symlink", refuse)
        monkeypatch.setattr(os, "link", refuse)
    if "no exchange" in request.param:
        monkeypatch.setattr(swap, "_exchange", lambda first, second: False)
    return request.param


def test_the_manifest_describes_the_set(tmp_path):
    folder = put(tmp_path, 1, 7, left_out={"siting": "needs stations"}).folder
    manifest = json.loads((folder / "manifest.json").read_text())
    table = (folder / "trend.parquet").read_bytes()
    assert manifest["tables"]["trend"] == {
        "file": "trend.parquet",
        "bytes": len(table),
        "sha256": hashlib.sha256(table).hexdigest(),
        "rows": 1,
    }
    assert [file["file"] for file in manifest["other_files"]] == ["report.html"]
    assert manifest["left_out"] == {"siting": "needs stations"}
    assert manifest.items() >= (MADE_FROM.model_dump() | {"as_of": "2024-01-01"}).items()


def test_latest_follows_the_newest_date_and_history_holds_each_date_once(tmp_path, disk):
    put(tmp_path, 5, 50)
    assert put(tmp_path, 3, 30).latest == date(2024, 1, 5)
    assert shown(tmp_path) == [(5, 50)]
    put(tmp_path, 5, 51)
    assert shown(tmp_path) == shown(tmp_path, "2024-01-05") == [(5, 51)]
    put(tmp_path, 6, 60)
    assert shown(tmp_path) == [(6, 60)]
    assert shown(tmp_path, "history") == [(3, 30), (5, 51), (6, 60)]
    assert (tmp_path / "published/latest").is_symlink() == ("links" in disk)
    assert not list((tmp_path / "published").glob(".*"))

    unpublish(tmp_path / "published", [date(2024, 1, 6)])
    assert shown(tmp_path) == [(5, 51)]
    assert shown(tmp_path, "history") == [(3, 30), (5, 51)]


def test_an_identical_rerun_touches_nothing_but_mends_a_damaged_file(tmp_path, disk):
    def stamps():
        return {path: path.lstat().st_mtime_ns for path in (tmp_path / "published").rglob("*")}

    folder = put(tmp_path, 1, 7).folder
    before, stamped = contents(tmp_path / "published"), stamps()
    assert not put(tmp_path, 1, 7).changed
    assert stamps() == stamped
    (folder / "report.html").write_text("8")
    assert put(tmp_path, 1, 7).changed
    assert contents(tmp_path / "published") == before


def test_retention_counts_from_the_newest_date_and_spares_the_history(tmp_path):
    for day in (1, 2, 3, 9):
        put(tmp_path, day, day)
    assert len(published_dates(tmp_path / "published")) == 4
    put(tmp_path, 10, 10, keep_days=7)
    assert [day.day for day in published_dates(tmp_path / "published")] == [3, 9, 10]
    assert [day for day, _ in shown(tmp_path, "history")] == [1, 2, 3, 9, 10]


def test_thinning_keeps_the_last_date_of_each_month_and_all_the_history(tmp_path):
    days = [date(2024, 1, 29), date(2024, 1, 30), *(date(2024, 2, day) for day in (1, 29))]
    days += [date(2024, 3, day) for day in (1, 4, 5, 10)]
    for day in days:
        staging = staged(tmp_path, day, 1)
        publish(staging, tmp_path / "published", day, MADE_FROM, tables=[TREND], thin_after_days=5)
    kept = [f"{day:%m-%d}" for day in published_dates(tmp_path / "published")]
    assert kept == ["01-30", "02-29", "03-05", "03-10"]
    assert len(shown(tmp_path, "history")) == len(days)


def flipped(content):
    # Still valid Parquet, with another figure in it.
    place = content.index((0x1122334455).to_bytes(5, "little"))
    return content[:place] + b"\x54" + content[place + 1 :]


@pytest.mark.parametrize("spoil", [lambda b: b"", lambda b: b[:-40], lambda b: b[60:], flipped])
@pytest.mark.parametrize("day", [2, 3], ids=["identical rerun", "next date"])
def test_a_damaged_history_is_rebuilt_and_kept(tmp_path, spoil, day):
    history = tmp_path / "published/history/trend.parquet"
    put(tmp_path, 1, 0x1122334455)
    put(tmp_path, 2, 2)
    shutil.copyfile(history, history.with_name("witness.parquet"))
    history.write_bytes(spoilt := spoil(history.read_bytes()))
    put(tmp_path, day, day)
    assert shown(tmp_path, "history") == [(1, 0x1122334455), (2, 2), (3, 3)][:day]
    (damage,) = damages(tmp_path / "published")
    assert (tmp_path / "published" / damage.kept_as).read_bytes() == spoilt
    assert str(damage).endswith("Nothing was lost.")


@pytest.mark.parametrize(
    ("witnessed", "words"),
    [(True, ": 3, from 2024-01-01 to 2024-01-08."), (False, "Any rows before 2024-01-08 ")],
)
def test_a_rebuilt_history_says_what_it_lacks(tmp_path, witnessed, words):
    history = tmp_path / "published/history/trend.parquet"
    for day in (1, 2, 8, 9):
        put(tmp_path, day, day, keep_days=3)
    if witnessed:
        shutil.copyfile(history, history.with_name("witness.parquet"))
        (tmp_path / "published/2024-01-08/trend.parquet").write_text("ruined too")
    history.write_text("ruined")
    put(tmp_path, 10, 10, keep_days=3)
    assert [day for day, _ in shown(tmp_path, "history")] == [8, 9, 10][witnessed:]
    (damage,) = damages(tmp_path / "published")
    assert damage.has_lost
    assert words in str(damage)
    (tmp_path / "published" / damage.kept_as).unlink()
    assert not list(damages(tmp_path / "published"))


def test_history_takes_a_new_column_and_is_remade_if_deleted(tmp_path):
    wider = Table("trend", "", (), (*TREND.columns, Column("more", "int64", "")), accumulates=True)
    history = tmp_path / "published/history/trend.parquet"
    put(tmp_path, 1, 1)
    put(tmp_path, 2, 2, wider)
    assert pl.read_parquet(history)["more"].to_list() == [None, 2]
    history.unlink()
    put(tmp_path, 2, 2, wider)
    assert pl.read_parquet(history)["more"].to_list() == [None, 2]
    put(tmp_path, 3, 3)
    assert pl.read_parquet(history)["more"].to_list() == [None, 2, None]


def test_a_set_that_stands_alone_is_replaced_whole(tmp_path, disk):
    day, sites = date(2024, 1, 1), tmp_path / "published/sites"
    publish_set(staged(tmp_path, day, 1), sites, day, MADE_FROM)
    (sites / "stray.parquet").touch()
    manifest = publish_set(staged(tmp_path, day, 2), sites, day, MADE_FROM)
    assert shown(tmp_path, "sites") == [(1, 2)]
    assert is_intact(sites, manifest)
    assert not (sites / "stray.parquet").exists()


class Crash(BaseException):
    pass


@pytest.mark.parametrize("day", [2, 3], ids=["same date", "next date"])
def test_a_crash_before_any_change_on_disk_is_mended_by_the_next_run(
    tmp_path, disk, day, monkeypatch
):
    def crashing_at(step, patch):
        def guarded(call):
            def guard(*arguments, **options):
                if next(steps) >= step:
                    raise Crash
                return call(*arguments, **options)

            return guard

        steps = itertools.count()
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        patch.setattr(Path, "touch", guarded(Path.touch))

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    put(tmp_path / "calm", 2, 20)
    shutil.copytree(tmp_path / "calm", tmp_path / "start", symlinks=True)
    put(tmp_path / "calm", day, 21)
    for step in itertools.count():
        root = shutil.copytree(tmp_path / "start", tmp_path / str(step), symlinks=True)
        try:
            with monkeypatch.context() as patch:
                crashing_at(step, patch)
                put(root, day, 21)
            break
        except Crash:
            pass
        latest = root / "published/latest"
        if disk == ("no links", "no exchange") and not latest.exists():
            recover(root / "published")
        assert is_intact(latest, read_manifest(latest))
        put(root, day, 21)
        assert contents(root / "published") == contents(tmp_path / "calm/published")
    assert step > 5
