"""The real nightly job, cut down to the stages that write, and the ways of disturbing it."""

import itertools
import os
import resource
import shutil
import signal
import sys
import threading
import time
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

from flows.home import Home
from flows.nightly import run_nightly
from tests.flows.loading.homes import Yard
from warehouse.publishing import is_intact, read_manifest

STAGES = ("load", "histories", "quality", "publish")
AS_OF = date(2020, 12, 31)


def run(root):
    def call(name, stage, *arguments):
        return stage(*arguments) if name in STAGES else None

    # An edit to the checkout while the tests run must not tell two manifests apart.
    with mock.patch.object(sys.modules["flows.loading.provenance"], "_code_digest", str):
        run_nightly(Home(root), AS_OF, call)


def second_night(root):
    """A home that has published once, with files in its inbox that will change that date."""
    yard = Yard(root).stocked()
    yard.home.settings_file.write_text("components.wheelset.codes = [102, 150]")
    run(root)
    days = [date(2020, 4, 1) + timedelta(step) for step in range(250)]
    yard.drop("cars/more.csv", "AA,2011-01-01")
    yard.drop(
        "uncouplings/2.csv", *(f"{car},{day},102" for car in ("AA", "B", "Z") for day in days)
    )
    yard.drop("repairs/1.csv", "A,current_2,2020-03-02 08:00,2020-03-04", "B,depot,never,")


def published(root):
    folder = root / "published"
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def latest_manifest(root):
    """The manifest of `latest`, which must describe a complete set."""
    latest = root / "published/latest"
    manifest = read_manifest(latest)
    assert is_intact(latest, manifest)
    return manifest


def run_until_change(root, fatal_change):
    """Be killed on the brink of the given change to the disk, or report how many there were."""
    changes = itertools.count()

    def watch(event, arguments):
        changing = event in ("os.rename", "os.remove", "os.mkdir", "os.link", "ctypes.dlsym")
        if changing and next(changes) == fatal_change:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    began = time.monotonic()
    run(root)
    (root / "undisturbed").write_text(f"{next(changes)} {time.monotonic() - began}")


def run_until_time(root, seconds):
    """Be killed wherever the job then is, inside DuckDB and Polars included."""
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL))
    timer.start()
    run(root)


def run_with_file_limit(root, size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    try:
        run(root)
    except OSError:
        sys.exit(28)


def run_on_a_filling_disk(start, calm, disk):
    """Give the job ever more room, until it is enough. Each failure must be clean."""
    whole_sets = (latest_manifest(start), latest_manifest(calm))
    for failures, room in enumerate(int(4096 * 2.5**step) for step in itertools.count()):
        root = shutil.copytree(start, disk / "home", symlinks=True)
        ballast = disk / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(disk).free - room))
        try:
            run(root)
        except OSError:
            assert latest_manifest(root) in whole_sets
        else:
            return failures
        ballast.unlink()
        run(root)
        assert published(root) == published(calm)
        shutil.rmtree(root)
    return None


if __name__ == "__main__":
    print(run_on_a_filling_disk(*map(Path, sys.argv[1:])))
