"""The commands with no Prefect server configured, or with one that cannot be used."""

import socket
import sys
from pathlib import Path

import psutil
import pytest

from flows.home import Home
from flows.loading import locked
from flows.nightly import run_nightly
from flows.orchestration import cluster
from flows.orchestration.launching import check_home
from tests.flows.orchestration.surroundings import (
    addresses_used,
    hosts_beyond_loopback,
    in_background,
    is_gone,
    new_users_environment,
)
from tests.flows.small_homes import WAGONLIFE, checksums, command, eventually, small_home
from warehouse.contracts import UserError


def test_the_embedded_server_is_quiet_stays_on_loopback_and_ends_with_its_run(tmp_path):
    environment = new_users_environment(tmp_path)
    home, direct = small_home(tmp_path / "home"), small_home(tmp_path / "direct")
    run_nightly(direct)
    run = [*WAGONLIFE, "run", "--home", home.root]

    # A run is killed while its server makes its database, which is then found in ruins.
    database = home.prefect / "prefect.db"
    with locked(home), in_background(run, environment, tmp_path / "log") as doomed:
        eventually(database.exists)
        (server,) = doomed.children()
        doomed.kill()
    eventually(lambda: is_gone(server))
    database.write_bytes(b"not a database")
    for journal in home.prefect.glob("prefect.db-*"):
        journal.unlink()

    result = command(*run, env=environment)
    assert result.returncode == 0, result.stderr
    assert result.stderr.splitlines() == [
        f"Prefect did not start with its database, so that was set aside in {home.prefect}"
    ]
    assert "Published" in result.stdout
    assert checksums(home) == checksums(direct)
    assert not list(Path(environment["HOME"]).iterdir())
    used = addresses_used(environment)
    assert {"socket.bind", "socket.connect"} <= {event for _, event, _ in used}
    assert hosts_beyond_loopback(environment) == set()
    assert not any(psutil.pid_exists(int(pid)) for pid, _, _ in used if int(pid) != server.pid)


def test_a_wrong_setting_is_refused_before_prefect_is_imported(tmp_path):
    (tmp_path / "wagonlife.toml").write_text("retrys = 1")
    result = command(sys.executable, "-X", "importtime", *WAGONLIFE[1:], "run", "--home", tmp_path)
    assert result.returncode == 1
    assert result.stderr.endswith("unknown setting retrys. Did you mean retries?\n")
    assert " prefect" not in result.stderr


def test_an_empty_inbox_and_a_missing_home_need_no_server_either(tmp_path):
    with pytest.raises(UserError, match="has no files to load"):
        check_home(Home(tmp_path))
    with pytest.raises(UserError, match="There is no folder"):
        check_home(Home(tmp_path / "typo"))


def test_a_scheduler_without_the_dask_extra_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(UserError, match="without its dask extra"):
        check_home(small_home(tmp_path), "tcp://127.0.0.1:8786")


def test_a_profiles_server_that_does_not_answer_gets_one_message(tmp_path):
    environment = new_users_environment(tmp_path)
    home = small_home(tmp_path / "home", "retries = 0")
    profiles = Path(environment["HOME"], ".prefect", "profiles.toml")
    profiles.parent.mkdir()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        profiles.write_text(
            f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "http://{address}/api"'
        )
        result = command(*WAGONLIFE, "run", "--home", home.root, env=environment)
    (message,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert message.startswith(f"The Prefect server at {address} does not answer")
