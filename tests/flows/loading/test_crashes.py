"""Real kills, a real full disk and real rivals. The yardstick is an undisturbed run's bytes."""

import multiprocessing
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

if sys.platform == "win32":
    pytest.skip("needs POSIX signals and limits", allow_module_level=True)

from tests.flows.loading import nights

KILLS = 10


def start(target, *arguments):
    # The server imports the product once, and each process forked from it starts at once.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([nights.__name__])
    process = processes.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process


def exit_code(process):
    process.join(120)
    return process.exitcode


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    before = tmp_path_factory.mktemp("night") / "before"
    nights.second_night(before)
    calm = shutil.copytree(before, before.with_name("calm"), symlinks=True)
    assert exit_code(start(nights.run_until_change, calm, None)) == 0
    changes, seconds = (calm / "undisturbed").read_text().split()
    assert nights.latest_manifest(before) != nights.latest_manifest(calm)
    return SimpleNamespace(before=before, calm=calm, changes=int(changes), seconds=float(seconds))


@pytest.fixture
def root(night, tmp_path):
    return shutil.copytree(night.before, tmp_path / "home", symlinks=True)


def assert_nothing_is_lost(root, night):
    whole_sets = (nights.latest_manifest(night.before), nights.latest_manifest(night.calm))
    assert nights.latest_manifest(root) in whole_sets
    nights.run(root)
    assert nights.published(root) == nights.published(night.calm)


@pytest.mark.parametrize("point", range(KILLS))
def test_a_kill_on_the_brink_of_a_change_to_the_disk(root, night, point):
    change = (night.changes - 1) * point // KILLS
    assert exit_code(start(nights.run_until_change, root, change)) == -signal.SIGKILL
    assert_nothing_is_lost(root, night)


@pytest.mark.parametrize("point", range(KILLS))
def test_a_kill_at_any_moment(root, night, point):
    seconds = night.seconds * (point + 0.5) / KILLS
    assert exit_code(start(nights.run_until_time, root, seconds)) == -signal.SIGKILL
    assert_nothing_is_lost(root, night)


def test_kill_after_kill_from_the_very_first_load(root, night):
    shutil.rmtree(root / ".work")
    shutil.rmtree(root / "published")
    (root / "warehouse.duckdb").unlink()
    calm = shutil.copytree(root, root.with_name("calm"))
    nights.run(calm)
    for point in range(6):
        seconds = night.seconds * (point + 0.5) / KILLS
        assert exit_code(start(nights.run_until_time, root, seconds)) == -signal.SIGKILL
    nights.run(root)
    assert nights.published(root) == nights.published(calm)


def test_two_runs_started_together_take_turns(root, night):
    rivals = [start(nights.run, root), start(nights.run, root)]
    assert [exit_code(rival) for rival in rivals] == [0, 0]
    assert nights.published(root) == nights.published(night.calm)


@pytest.mark.parametrize("size", [100, 5_000, 30_000])
def test_writes_that_the_system_refuses(root, night, size):
    assert exit_code(start(nights.run_with_file_limit, root, size)) == 28
    assert_nothing_is_lost(root, night)


def test_a_disk_that_fills(night, tmp_path):
    # A small disk that only this one child process can see.
    private = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c"]
    mount = 'mount -t tmpfs -o size=40m none "$0"'
    if not shutil.which("unshare") or subprocess.run([*private, mount, tmp_path]).returncode:
        pytest.skip("this system cannot make a small private disk")
    job = [sys.executable, "-m", nights.__name__, night.before, night.calm, tmp_path]
    ran = subprocess.run(
        [*private, f'{mount} && exec "$@"', tmp_path, *job],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert int(ran.stdout) >= 3
