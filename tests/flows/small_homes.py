"""A very small simulated home, and ways to run commands on it and compare what they publish."""

import json
import subprocess
import sys
import time

from flows.home import Home
from wagonlife.demo import write_demo
from warehouse.report.library import chart_library

PATIENCE_SECONDS = 400
WAGONLIFE = (sys.executable, "-m", "flows")

_SETTINGS = """
history_starts = 2024-01-01
cohort_by = []
families = ["weibull"]
horizons_days = [7]

[components.wheelset]
codes = ["102-118", "130-148"]

[fitting]
bootstrap_spells = 0
"""
_NETWORK = ("stations", "links", "depots")


def small_home(root, settings="", network=False):
    """Forty cars with one component and logs of 2024 and 2025. Forecasts mature in a week."""
    write_demo(root, cars=40, years=2, seed=1)
    home = Home(root)
    home.settings_file.write_text(settings + _SETTINGS, encoding="utf-8")
    for source in ("states", "mileage", "parts", *(() if network else _NETWORK)):
        for file in (home.inbox / source).iterdir():
            file.unlink()
    # Or each command would spend seconds on bundling it again.
    chart_library(home.work)
    return home


def checksums(home):
    """Each published table's SHA-256, by date and name."""
    return {
        (manifest.parent.name, name): table["sha256"]
        for manifest in home.published.glob("2*/manifest.json")
        for name, table in json.loads(manifest.read_bytes())["tables"].items()
    }


def command(*arguments, env=None):
    return subprocess.run(
        list(map(str, arguments)),
        env=env,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


def eventually(condition, pause_seconds=0.1):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause_seconds)
    return result
