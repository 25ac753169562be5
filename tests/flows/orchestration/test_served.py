"""A real Prefect server, that of `wagonlife serve`, with a process worker and a Dask cluster."""

import json
import re
import signal
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import polars as pl
import pytest

from flows.backfill import date_range, run_backfill
from flows.home import Home
from flows.loading import locked
from flows.monitoring.journal import read_journal
from flows.nightly import run_nightly
from flows.pipeline import STAGES
from tests.flows.orchestration.surroundings import (
    hosts_beyond_loopback,
    in_background,
    is_gone,
    kill,
    new_users_environment,
)
from tests.flows.small_homes import (
    PATIENCE_SECONDS,
    WAGONLIFE,
    checksums,
    command,
    eventually,
    small_home,
)
from warehouse.publishing import published_dates, read_manifest

PREFECT = (sys.executable, "-m", "prefect")
DASK = (sys.executable, "-m", "dask")
PREFECT_YAML = Path(__file__).parents[3] / "prefect.yaml"
# A day that is weeks away, so that Prefect plans a run for it and none falls within a test.
RARELY = "30 2 {0.day} {0.month} *".format(date.today() + timedelta(days=20))
# Each question costs the server time that the run it is asked about needs.
asked_until = partial(eventually, pause_seconds=0.7)


@dataclass
class Served:
    home: Home
    environment: dict
    stack: ExitStack

    def start(self):
        self.log = self.home.root.with_name("serve.log")
        serve = [*WAGONLIFE, "serve", "--home", self.home.root, "--port", 0]
        self.process = self.stack.enter_context(in_background(serve, self.environment, self.log))
        eventually(lambda: "Ctrl-C" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        address = re.search(r"http://127\.0\.0\.1:\d+", self.log.read_text())[0]
        api = httpx.Client(base_url=f"{address}/api/", timeout=120, trust_env=False)
        self.api = self.stack.enter_context(api)

    @property
    def configured(self):
        """The environment of someone who has pointed Prefect at this server."""
        return self.environment | {"PREFECT_API_URL": str(self.api.base_url).rstrip("/")}

    def post(self, path, **body):
        def answered():
            # Prefect answers 503 while its SQLite is locked, and its own client then asks again.
            answer = self.api.post(path, json=body)
            return answer.status_code != httpx.codes.SERVICE_UNAVAILABLE and answer

        return asked_until(answered).raise_for_status().json()

    def deployment(self, name):
        return self.api.get(f"deployments/name/wagonlife-{name}").raise_for_status().json()

    def trigger(self, name, at=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": at}}
        path = f"deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.post(path, parameters=parameters, **({"state": state} if at else {}))["id"]

    def end_of(self, run):
        def ended():
            state = self.api.get(f"flow_runs/{run}").json()["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and state

        return asked_until(ended)

    def newest_run(self):
        started = {"start_time": {"is_null_": False}}
        return self.post("flow_runs/filter", flow_runs=started, sort="START_TIME_DESC")[0]["id"]

    def belonging_to(self, run, things):
        return self.post(f"{things}/filter", flow_runs={"id": {"any_": [run]}})

    def attempts(self, run, last_task):
        """How often each task ran, once the server has heard of the last one's end."""

        def heard():
            tasks = self.belonging_to(run, "task_runs")
            done = all(task["end_time"] for task in tasks)
            counts = {task["name"]: task["run_count"] for task in tasks}
            return done and last_task in counts and counts

        return asked_until(heard)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    settings = f'schedule = "{RARELY}"\ntime_zone = "Asia/Tashkent"\nretry_wait_seconds = 0'
    home = small_home(folder / "home", settings)
    environment = new_users_environment(folder) | {
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_WORKER_QUERY_SECONDS": "1",
    }
    with ExitStack() as stack:
        served = Served(home, environment, stack)
        served.start()
        yield served

        children = served.process.children(recursive=True)
        served.process.send_signal(signal.SIGTERM)
        assert served.process.wait(PATIENCE_SECONDS) == 0
        eventually(lambda: all(map(is_gone, children)))
    assert "Traceback" not in served.log.read_text()
    assert hosts_beyond_loopback(environment) == set()


def test_serve_schedules_the_night_shows_its_pages_and_runs_a_backfill(served):
    (schedule,) = served.deployment("nightly/served")["schedules"]
    assert schedule["active"]
    assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (
        RARELY,
        "Asia/Tashkent",
    )
    page = served.api.get(served.api.base_url.join("/"), follow_redirects=True)
    assert "Prefect" in page.raise_for_status().text
    from_a_web_page = served.api.get("health", headers={"Origin": "http://localhost:1"})
    assert "access-control-allow-origin" not in from_a_web_page.headers

    state = served.end_of(served.trigger("backfill/served", first="2023-12-31", last="2024-01-01"))
    assert state["type"] == "FAILED"
    assert "Dates published: 1. Unchanged: 0. Failed: 1." in state["message"]
    assert date(2024, 1, 1) in published_dates(served.home.published)

    # Some releases of Prefect accept a schedule and then plan no run.
    planned = {"flow_runs": {"tags": {"all_": ["auto-scheduled"]}}}
    asked_until(lambda: served.post("flow_runs/filter", **planned))

    second = command(*WAGONLIFE, "serve", "--home", served.home.root, env=served.environment)
    assert "is already served, at http://127.0.0.1:" in second.stderr


def test_a_passing_fault_is_retried_and_the_run_shows_its_findings(served):
    faulty = Path(__file__).with_name("with_faults.py")
    options = ["--home", served.home.root, "--as-of", "2025-12-01"]
    result = command(sys.executable, faulty, "run", *options, env=served.environment)
    assert result.returncode == 0, result.stderr
    assert result.stderr.splitlines() == [
        "The stage publish will be repeated after a fault: [Errno 5] Input/output error"
    ]
    assert "life_fits" in read_manifest(served.home.latest).tables

    run = served.newest_run()
    once_each = dict.fromkeys(["load", *(f"{name} 2025-12-01" for name in STAGES)], 1)
    assert served.attempts(run, "publish 2025-12-01") == once_each | {"publish 2025-12-01": 2}
    pages = {page["key"]: page["data"] for page in served.belonging_to(run, "artifacts")}
    assert "| wheelset |" in pages["wagonlife-summary"]
    assert "| cars | loaded |" in pages["wagonlife-data-quality"]


def test_a_mistake_is_not_retried_and_gets_one_message(served, tmp_path):
    home = small_home(tmp_path)
    (home.inbox / "repairs" / "odd.csv").write_text("car_id,colour\n1,red\n")
    result = command(*WAGONLIFE, "run", "--home", home.root, env=served.configured)
    assert result.returncode == 1
    assert result.stderr.startswith("inbox/repairs/odd.csv: no column")
    assert "Traceback" not in result.stderr
    assert served.attempts(served.newest_run(), "load") == {"load": 1}
    assert [run.state for run in read_journal(home)] == ["failed"]


def test_prefect_yaml_deploys_flows_that_a_worker_runs_again_after_a_power_cut(served, tmp_path):
    home = small_home(tmp_path / "home", network=True)
    run_nightly(home, date(2025, 6, 1))
    local = tmp_path / "prefect.yaml"
    local.write_text(
        PREFECT_YAML.read_text()
        .replace("&time_zone UTC", "&time_zone Asia/Tashkent")
        .replace("30 2 * * *", RARELY)
    )
    own = {
        "WAGONLIFE_HOME": str(home.root),
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "DO_NOT_TRACK": "1",
    }
    worker = [*PREFECT, "worker", "start", "--pool", "wagonlife", "--type", "process"]
    # As the first release deployed it.
    flow = served.post("flows/", name="wagonlife-nightly")
    served.post("deployments/", name="nightly", flow_id=flow["id"], concurrency_limit=1)
    with locked(home), in_background(worker, served.configured | own, tmp_path / "log") as doomed:
        asked_until(lambda: served.api.get("work_pools/wagonlife").is_success)
        deploy = ["--no-prompt", "deploy", "--all", "--prefect-file", local]
        deployed = command(*PREFECT, *deploy, env=served.configured | own)
        assert deployed.stdout.count("successfully created") == 3, deployed.stdout + deployed.stderr
        nightly = served.deployment("nightly/nightly")
        assert nightly["schedules"][0]["schedule"]["timezone"] == "Asia/Tashkent"

        served.trigger("nightly/nightly")
        eventually(lambda: read_journal(home))
        kill(served.process, doomed)
    eventually(lambda: [run.state for run in read_journal(home)] == ["killed"])

    served.start()
    with in_background([*worker, "--limit", 1], served.configured | own, tmp_path / "worker.log"):
        # It is still the 3rd in UTC, and the night of the 2nd was missed.
        due = datetime(2025, 6, 4, 2, 30, tzinfo=ZoneInfo("Asia/Tashkent"))
        runs = served.trigger("nightly/nightly", due.isoformat()), served.trigger("siting/siting")
        for state in map(served.end_of, runs):
            assert state["type"] == "COMPLETED", (tmp_path / "worker.log").read_text()

    assert [day.day for day in published_dates(home.published)] == [1, 2, 3]
    assert pl.read_parquet(home.latest / "life_fits.parquet")["as_of"][0] == date(2025, 6, 3)
    assert pl.read_parquet(home.sites / "site_summary.parquet")["opened"].to_list() == [1]


def test_a_cluster_gives_the_tables_of_one_process_though_a_worker_is_killed(served, tmp_path):
    dates, tonight = date_range(date(2025, 6, 1), date(2025, 6, 15), "week"), date(2025, 6, 22)
    alone = small_home(tmp_path / "alone", "cars_per_batch = 15")
    run_backfill(alone, [*dates, tonight])
    home = small_home(tmp_path / "home", "cars_per_batch = 15")

    environment = served.environment | {"PREFECT_HOME": str(tmp_path / "prefect")}
    with ExitStack() as stack:

        def start(name, *arguments, environment=environment):
            return stack.enter_context(in_background(arguments, environment, tmp_path / name))

        contact = tmp_path / "scheduler.json"
        local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        local += ["--scheduler-file", contact]
        worker = [*DASK, "worker", *local, "--nthreads", 1, "--no-nanny"]
        scheduler = start("scheduler.log", *DASK, "scheduler", *local, "--port", 0)
        doomed = start("doomed.log", *worker)
        eventually(lambda: contact.exists() and contact.read_text().endswith("}"))

        options = ["--home", home.root, "--scheduler", json.loads(contact.read_text())["address"]]
        weeks = ["--from", dates[0], "--to", dates[-1], "--every", "week"]
        backfill = start(
            "backfill.log", *WAGONLIFE, "backfill", *weeks, *options, environment=served.configured
        )
        half_done = "run-*/attempt-*/history/*.arrow"
        eventually(lambda: any(home.work.glob(half_done)) or backfill.poll() is not None)
        doomed.kill()
        for name in ("first.log", "second.log"):
            start(name, *worker)
        exit_code, log = backfill.wait(PATIENCE_SECONDS), (tmp_path / "backfill.log").read_text()
        assert exit_code == 0, log
        assert "Traceback" not in log

        result = command(*WAGONLIFE, "run", "--as-of", tonight, *options, env=served.configured)
        assert (result.returncode, result.stderr) == (0, "")
        tasks = served.attempts(served.newest_run(), f"publish {tonight}")

        # The scheduler freezes with its connections open, once the next run has greeted it.
        def greetings():
            return (tmp_path / "scheduler.log").read_text().count("Run out-of-band function")

        impatient = served.configured | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
        with locked(home):
            before = greetings()
            hung = start("hung.log", *WAGONLIFE, "run", *options, environment=impatient)
            eventually(lambda: greetings() > before or hung.poll() is not None)
            scheduler.suspend()
        assert hung.wait(PATIENCE_SECONDS) == 1
        (message,) = (tmp_path / "hung.log").read_text().splitlines()
        assert re.search("Dask scheduler (answers at|at .* has stopped answering)", message)

    assert sum(name.startswith("cars from") for name in tasks) == 3
    assert (str(dates[-1]), "demand_backtest") in checksums(home)
    assert checksums(home) == checksums(alone)
    assert not list(home.work.glob("run-*"))
    assert hosts_beyond_loopback(environment) == set()
