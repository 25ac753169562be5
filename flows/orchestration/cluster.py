"""Backfill dates and batches of cars on a Dask cluster. Workers only read the snapshot.

Dask repeats the work of a worker that it has lost, and that worker may still be writing. So each
attempt writes to a folder of its own, and the run adopts the files of the one that answers.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, cast
from uuid import uuid4

from flows.loading import fingerprint
from flows.pipeline import COMPUTING, Run, build_batch
from flows.progress import track, working
from flows.settings import Settings
from flows.waiting import Item, within
from warehouse.contracts import UserError
from warehouse.disk import system_errors
from warehouse.store import open_snapshot

if TYPE_CHECKING:
    from prefect_dask.task_runners import DaskTaskRunner

_SECONDS_WITHOUT_WORKERS = 300
_POLL_SECONDS = 0.2


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise UserError(
            "A Dask scheduler is named, but wagonlife was installed without its dask extra. "
            'Add it, from a checkout with pip install ".[dask]", or leave out --scheduler and '
            "the dask_scheduler setting."
        )


@contextmanager
def connected(address: str, settings: Settings) -> Iterator["Cluster"]:
    require_dask()
    from prefect_dask.task_runners import DaskTaskRunner

    from flows.orchestration.tasks import call_as_task

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    runner = DaskTaskRunner(address=address).__enter__()  # type: ignore[no-untyped-call]
    try:
        try:
            call_as_task(settings, "connect to Dask", partial(_in_time, lambda: runner.client))
        except (OSError, ValueError) as fault:
            raise UserError(
                f"No Dask scheduler answers at {address} ({fault}). Start it, or correct "
                "--scheduler or the dask_scheduler setting."
            ) from None
        cluster = Cluster(runner)
        cluster.require_wagonlife()
        yield cluster
    finally:
        # Taking leave of a scheduler that has stopped must not hide why the run ended.
        with suppress(Exception):
            _in_time(lambda: runner.__exit__(None, None, None))


class Cluster:
    def __init__(self, runner: "DaskTaskRunner") -> None:
        self._runner = runner
        self._worker_seen_at = time.monotonic()
        self._lost = False

    def require_wagonlife(self) -> None:
        client = self._runner.client
        for run_on in (client.run_on_scheduler, client.run):
            if not self._ask(partial(_has_wagonlife, run_on)):
                raise UserError(
                    f"The Dask cluster at {self._runner.address} lacks wagonlife. Install it, with "
                    "its dask extra, beside the scheduler and every worker."
                )

    def slots(self) -> int:
        return max(1, self._threads())

    def begin(self, run: Run, stages: Sequence[str]) -> Callable[[], None]:
        return self._submit("tables", run, partial(_run_stages, stages=stages))

    def build_histories(self, run: Run) -> None:
        waits = [
            self._submit(f"cars from {batch.start + 1}", run, partial(build_batch, batch=batch))
            for batch in run.batches
        ]
        for wait in track(waits, "Timelines and spells"):
            wait()

    def _submit(self, name: str, run: Run, work: Callable[[Run], None]) -> Callable[[], None]:
        from flows.orchestration.tasks import as_task

        attempt = partial(_attempt, run, work, _fingerprint(run))
        task = as_task(name, run.settings, run.as_of)
        future = self._ask(lambda: self._runner.submit(task, {"work": attempt}))

        def wait() -> None:
            try:
                with working(f"Waiting for the cluster: {name}, {run.as_of}"):
                    self._wait_until(future.wrapped_future.done)
                _adopt(cast(Path, _in_time(future.result)), run)
            finally:
                future.wrapped_future.release()  # type: ignore[no-untyped-call]

        return wait

    def _wait_until(self, done: Callable[[], bool]) -> None:
        """Dask itself would wait for ever on a cluster with no workers."""
        while not done():
            if self._threads():
                self._worker_seen_at = time.monotonic()
            elif time.monotonic() - self._worker_seen_at > _SECONDS_WITHOUT_WORKERS:
                raise UserError(
                    f"The Dask cluster at {self._runner.address} has had no worker for "
                    f"{_SECONDS_WITHOUT_WORKERS} s. Start some, and repeat the command."
                )
            time.sleep(_POLL_SECONDS)

    def _threads(self) -> int:
        threads: dict[str, int] = self._ask(self._runner.client.nthreads)
        return sum(threads.values())

    def _ask(self, question: Callable[[], Item]) -> Item:
        """Once one question has gone unanswered, the next dates do not each wait in turn."""
        cause = None
        if not self._lost:
            try:
                return _in_time(question)
            except Exception as fault:
                # Dask has several errors for this, by how far its client has got with closing.
                self._lost, cause = True, fault
        raise UserError(
            f"The Dask scheduler at {self._runner.address}, or a worker, has stopped answering. "
            "Start it again, and repeat the command."
        ) from cause


def _in_time(call: Callable[[], Item]) -> Item:
    """Dask limits only the wait for a connection, to 30 s by default. An answer gets twice it."""
    from dask import config
    from dask.utils import parse_timedelta

    return within(2 * parse_timedelta(config.get("distributed.comm.timeouts.connect")), call)


def _has_wagonlife(run_on: Callable[..., object]) -> bool:
    try:
        run_on(version, "wagonlife")
    except PackageNotFoundError:
        return False
    return True


def _attempt(run: Run, work: Callable[[Run], None], expected_fingerprint: str) -> Path:
    if not run.folder.is_dir():
        raise UserError(
            f"A Dask worker cannot see {run.folder}. Mount the home at the same path on every "
            "worker."
        )
    if _fingerprint(run) != expected_fingerprint:
        raise UserError(
            "A Dask worker has another version of wagonlife or of its libraries. Install the same "
            "on every machine, and restart the workers."
        )
    own = replace(run, folder=run.folder / f"attempt-{uuid4().hex}", reads_stored_forecasts=False)
    for folder in (own.folder, own.folder / "history", own.staging):
        folder.mkdir()
    with system_errors():
        work(own)
    return own.folder


def _run_stages(run: Run, stages: Sequence[str]) -> None:
    for name in stages:
        COMPUTING[name](run)


def _adopt(attempt: Path, run: Run) -> None:
    for file in [path for path in attempt.rglob("*") if path.is_file()]:
        file.replace(run.folder / file.relative_to(attempt))


def _fingerprint(run: Run) -> str:
    return fingerprint(open_snapshot(run.snapshot), run.settings, run.as_of)
