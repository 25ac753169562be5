"""A program written against a release keeps working. `surfaces/` lists what each one offered."""

import json
import sys
import tomllib
from pathlib import Path

import pytest

from tests.flows.small_homes import command
from tests.release.surface import CHECKOUT, surface

RELEASES = sorted(Path(__file__).with_name("surfaces").glob("*.json"))


def breaks(released, now, path=""):
    """What a user of the released facts would miss in today's. Additions are free if optional."""
    if isinstance(released, dict) and isinstance(now, dict):
        for name, facts in released.items():
            if name not in now:
                yield f"{path}/{name} is gone"
            elif not (name == "required" and facts):
                yield from breaks(facts, now[name], f"{path}/{name}")
        for name in now.keys() - released.keys():
            if _is_required(now[name]) and _joins_a_released_table(path, name, released):
                yield f"{path}/{name} is new and required"
    elif isinstance(released, list) and isinstance(now, list):
        yield from (f"{path} no longer takes {item}" for item in released if item not in now)
    elif released is not None and released != now:
        yield f"{path} was {released!r} and is {now!r}"


def _is_required(facts):
    return isinstance(facts, dict) and facts.get("required") is True


def _joins_a_released_table(path, name, released):
    # A new table of settings may require keys of those who choose to write it.
    table = name.rpartition(".")[0]
    return path != "/settings" or any(key.rpartition(".")[0] == table for key in released)


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_nothing_released_has_gone_or_changed(release):
    today = json.loads(json.dumps(surface()))
    assert list(breaks(json.loads(release.read_bytes()), today)) == []


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ({"f": {"x": {"place": 0, "required": False}, "y": {"required": False}}, "g": None}, []),
        ({}, ["/f is gone"]),
        ({"f": {"x": {"place": 1, "required": True}}}, ["/f/x/place was 0 and is 1"]),
        (
            {"f": {"x": {"place": 0, "required": True}, "y": {"required": True}}},
            ["/f/y is new and required"],
        ),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(now, expected):
    assert list(breaks({"f": {"x": {"place": 0, "required": True}}}, now)) == expected


def test_python_m_flows_is_the_command():
    done = command(sys.executable, "-m", "flows", "--help")
    assert done.returncode == 0
    assert "Usage: wagonlife" in done.stdout


def test_the_wagonlife_command_is_installed():
    scripts = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["scripts"]
    module, _, function = scripts["wagonlife"].partition(":")
    done = command(sys.executable, "-c", f"from {module} import {function}; {function}()", "--help")
    assert "Usage: wagonlife" in done.stdout


def test_a_script_installed_by_the_first_release_still_starts():
    done = command(sys.executable, "-c", "from flows.cli import main; main()", "--help")
    assert "Usage: wagonlife" in done.stdout
