import os

import pytest

from warehouse import machine
from warehouse.store.connection import connect


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """A server of 64 cores, in control groups with these files."""

    def write(own_groups, files):
        for name, text in {"own": own_groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64))
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    return write


@pytest.mark.parametrize(
    ("own_groups", "files"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": "1000000000"}),
        (
            "0::/fleet.slice/job",
            {
                "fleet.slice/cpu.max": "300000 100000",
                "fleet.slice/memory.high": "1000000000",
                "fleet.slice/job/cpu.max": "max 100000",
                "fleet.slice/job/memory.max": "max",
            },
        ),
        (
            "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f",
            {
                "cpu/cpu.cfs_quota_us": "150000",
                "cpu/cpu.cfs_period_us": "50000",
                "memory/memory.limit_in_bytes": "1000000000",
            },
        ),
    ],
    ids=["container", "limited from above", "first version"],
)
def test_duckdb_keeps_within_a_containers_limits(confine, tmp_path, own_groups, files):
    confine(own_groups, files)
    with connect(tmp_path / "db", tmp_path / "spill", 1500) as connection:
        taken = connection.sql("SELECT current_setting('threads'), current_setting('memory_limit')")
        assert taken.fetchall() == [(3, "476.8 MiB")]  # 500 MB


def test_no_limit_leaves_every_core(confine):
    confine("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"})
    assert machine.cores() == 64


def test_many_cores_do_not_exhaust_a_small_memory(confine, tmp_path):
    # With a thread for each of the 64 cores, this sort runs out of memory.
    confine("0::/", {})
    with connect(tmp_path / "db", tmp_path / "spill", 200) as connection:
        connection.execute("CREATE TABLE log AS SELECT hash(i) AS key, i FROM range(4000000) r(i)")
        ordered = connection.sql("SELECT i, key::VARCHAR FROM log ORDER BY key")
        assert sum(map(len, ordered.to_arrow_reader(1_000_000))) == 4_000_000
