import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.flows.small_homes import command
from wagonlife.cli import app

UNITS = sorted((Path(__file__).parents[1] / "deploy" / "systemd").iterdir())
INSTALLED = "/opt/wagonlife/bin/wagonlife"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_nothing_to_say_of_the_units(tmp_path):
    for unit in UNITS:
        (tmp_path / unit.name).write_text(unit.read_text().replace(INSTALLED, sys.executable))
    done = command("systemd-analyze", "verify", *tmp_path.iterdir())
    # An unknown key is only a warning, and the machine's own units may draw some too.
    assert (done.returncode, re.findall(".*wagonlife.*", done.stdout + done.stderr)) == (0, [])


def test_the_units_start_commands_that_exist():
    lines = [line for unit in UNITS for line in re.findall(f"{INSTALLED} (.*)", unit.read_text())]
    assert len(lines) == 4
    for line in lines:
        assert CliRunner().invoke(app, [*shlex.split(line), "--help"]).exit_code == 0
