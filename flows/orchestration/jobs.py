"""The three flows. `prefect.yaml` and `wagonlife serve` deploy them, and the commands call them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import cast

from prefect import flow
from prefect.context import FlowRunContext

from flows.backfill import (
    Backfilled,
    Every,
    date_range,
    last_whole_day,
    run_backfill,
    run_scheduled,
)
from flows.home import Home
from flows.monitoring.supervision import supervised
from flows.nightly import run_nightly
from flows.orchestration.artifacts import show_backfill, show_run
from flows.orchestration.cluster import Cluster, connected
from flows.orchestration.tasks import Result, call_as_task
from flows.pipeline import COMPUTING, directly
from flows.settings import Settings, read_settings
from flows.siting import SiteRequest, run_siting
from warehouse.contracts import UserError

__all__ = ["backfill", "nightly", "siting"]

_AT_ONCE = timedelta(minutes=1)


@flow(name="wagonlife-nightly", persist_result=False)
def nightly(
    home: str | None = None,
    as_of: date | None = None,
    time_zone: str = "UTC",
    dask_scheduler: str | None = None,
) -> date:
    """Load the inbox and publish a date's tables.

    Args:
        home: The fleet's folder. Default: the worker's WAGONLIFE_HOME.
        as_of: Default: the last whole day before a scheduled run's time, with any missed nights;
            for a run started by hand, the day of the newest record.
        time_zone: Where days end, if wagonlife.toml names no time_zone.
        dask_scheduler: In place of the setting of that name.
    """
    place = _home(home)
    with supervised(place, "run") as entry, _tasks(place, dask_scheduler) as call:
        if as_of is None and (moment := _scheduled_time()):
            as_of = last_whole_day(moment, call.settings.time_zone or time_zone)
            caught_up = run_scheduled(place, as_of, call, call.cluster)
            entry.missed = list(caught_up.failed)
            if caught_up.published or caught_up.failed:
                show_backfill(caught_up)
        else:
            as_of = run_nightly(place, as_of, call)
        entry.detail = str(as_of)
        show_run(place, as_of)
    return as_of


@flow(name="wagonlife-backfill", persist_result=False)
def backfill(
    home: str | None = None,
    first: date | None = None,
    last: date | None = None,
    every: Every = "day",
    force: bool = False,
    dask_scheduler: str | None = None,
) -> Backfilled:
    """Publish a range of past dates, or with no range the stale ones.

    Args:
        home: The fleet's folder. Default: the worker's WAGONLIFE_HOME.
        first: The first date.
        last: The last date.
        every: The step from the first date.
        force: Also redo the dates whose records, settings and code are unchanged.
        dask_scheduler: In place of the setting of that name.
    """
    place = _home(home)
    with supervised(place, "backfill") as entry:
        if (first is None) != (last is None):
            raise UserError("Give both first and last, or neither to redo the stale dates.")
        dates = date_range(first, last, every) if first and last else None
        with _tasks(place, dask_scheduler) as call:
            outcome = run_backfill(place, dates, force, call, call.cluster)
        entry.detail = str(outcome)
        show_backfill(outcome)
        return outcome.require_success()


@flow(name="wagonlife-siting", persist_result=False)
def siting(
    home: str | None = None,
    count: int = 1,
    as_of: date | None = None,
    candidates: list[str] | None = None,
    max_haul_km: float | None = None,
    gap: float = SiteRequest.gap,
    seconds: float = SiteRequest.seconds,
) -> Path:
    """Choose new repair points, and publish the study in published/sites.

    Args:
        home: The fleet's folder. Default: the worker's WAGONLIFE_HOME.
        count: How many points to open.
        as_of: Default: the day of the newest record.
        candidates: Station codes to choose from, in place of those marked.
        max_haul_km: The longest haul. The safe haul still holds.
        gap: Stop within this share of the best possible.
        seconds: How long the search may take.
    """
    place = _home(home)
    with supervised(place, "site"):
        request = SiteRequest(count, tuple(candidates or ()), max_haul_km, gap, seconds)
        with _tasks(place) as call:
            return run_siting(place, request, as_of, call)


def _scheduled_time() -> datetime | None:
    """The time that a schedule or a person set for this run; None if it was to start at once."""
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    if run is None or run.deployment_id is None:
        return None
    due, made = run.expected_start_time, run.created
    return due if run.auto_scheduled or (due and made and abs(due - made) > _AT_ONCE) else None


@dataclass(frozen=True)
class _Tasks:
    """Calls each stage as a task, and gives the batches of cars to the cluster if there is one."""

    settings: Settings
    cluster: Cluster | None

    def __call__(self, name: str, stage: Callable[..., Result], *arguments: object) -> Result:
        if self.cluster and stage is COMPUTING["histories"]:
            # Each batch is then a task, and the stage itself is none.
            return cast(Result, directly(name, self.cluster.build_histories, *arguments))
        return call_as_task(self.settings, name, stage, *arguments)


@contextmanager
def _tasks(home: Home, dask_scheduler: str | None = None) -> Iterator[_Tasks]:
    settings = read_settings(home)
    address = dask_scheduler or settings.dask_scheduler
    with connected(address, settings) if address else nullcontext() as cluster:
        yield _Tasks(settings, cluster)


def _home(folder: str | None) -> Home:
    # A worker runs in a temporary folder, so the current one is no default here.
    if folder := folder or os.environ.get("WAGONLIFE_HOME"):
        return Home(Path(folder))
    raise UserError("The run has no home. Give it that parameter, or the worker WAGONLIFE_HOME.")
