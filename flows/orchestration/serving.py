"""Prefect's server, its interface and the schedule, for one home on one machine."""

import asyncio
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing

from filelock import FileLock, Timeout

from flows.home import Home
from flows.monitoring.journal import read_journal
from flows.monitoring.news import tell_quietly
from flows.orchestration import SERVED
from flows.orchestration.cluster import require_dask
from flows.orchestration.launching import send_what_is_queued
from flows.orchestration.server import Server, keep_files_in, served_api_url, serving_lock
from flows.progress import working
from flows.settings import Settings, read_settings
from warehouse.contracts import UserError
from warehouse.disk import replacing

_SECONDS_BETWEEN_LOOKS = 3600


def serve(home: Home, port: int, announce: Callable[[str, str], None]) -> None:
    """Run until interrupted. `announce` gets the interface's address and the schedule in words."""
    if not (home.settings_file.exists() or home.inbox.is_dir()):
        raise UserError(f"{home.root} is not a home. Check --home, or make one: wagonlife init")
    settings = read_settings(home)
    if settings.dask_scheduler:
        require_dask()
    keep_files_in(home)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        stack.callback(_claim(home).release)
        port = _free_port(port)
        # Runs inherit these, and must report to this server whatever other is configured.
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
        os.environ.pop("PREFECT_API_KEY", None)
        with working("Starting Prefect"):
            _require_cron(home, settings)
            server = stack.enter_context(closing(Server(home, port, embedded=False)))
            import flows.orchestration.jobs  # noqa: F401 (loads while the server starts)

            api_url = server.api_url()
        with replacing(serving_lock(home).with_suffix(".url")) as draft:
            draft.write_text(api_url, encoding="utf-8")
        stack.callback(send_what_is_queued)
        threading.Thread(target=_keep_watch, args=[home], daemon=True).start()
        schedule = f'"{settings.schedule}" in {settings.time_zone or "UTC"}'
        asyncio.run(
            _run_deployments(
                home, settings, server, lambda: announce(api_url.removesuffix("/api"), schedule)
            )
        )


async def _run_deployments(
    home: Home, settings: Settings, server: Server, announce: Callable[[], None]
) -> None:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows.orchestration.jobs import backfill, nightly, siting

    runner = Runner(name="wagonlife", limit=1)
    night = Cron(settings.schedule, timezone=settings.time_zone or "UTC", slug="every-night")
    for job, schedules in ((nightly, [night]), (backfill, None), (siting, None)):
        deployment = await job.ato_deployment(
            "served",
            schedules=schedules,
            paused=False,
            parameters={"home": str(home.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        await runner.aadd_deployment(deployment)
    os.environ[SERVED] = "1"
    signal.signal(signal.SIGINT, lambda *_: signal.raise_signal(signal.SIGTERM))
    announce()

    async def stop_with_server() -> None:
        while server.is_running():
            await asyncio.sleep(1)
        await runner.astop()

    watching = asyncio.create_task(stop_with_server())
    try:
        await runner.start()
    finally:
        watching.cancel()
        if not server.is_running():
            raise UserError(f"Prefect's server stopped. See why in {server.log}, and start again.")


def _keep_watch(home: Home) -> None:
    """Tell of what no run can: one that was killed, or one that never started."""
    while True:
        runs = read_journal(home)
        if runs and not any(run.state == "running" for run in runs):
            tell_quietly(home)
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def _claim(home: Home) -> FileLock:
    lock = FileLock(serving_lock(home))
    try:
        lock.acquire(timeout=1)
    except Timeout:
        where = served_api_url(home) or "an address not yet chosen"
        raise UserError(
            f"{home.root} is already served, at {where.removesuffix('/api')}. Stop that one first."
        ) from None
    serving_lock(home).with_suffix(".url").unlink(missing_ok=True)
    return lock


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", wanted)) as trial:
            port: int = trial.getsockname()[1]
    except OSError as fault:
        cause = os.strerror(fault.errno or 0)
        raise UserError(f"Port {wanted}: {cause}. Choose another with --port.") from None
    return port


def _require_cron(home: Home, settings: Settings) -> None:
    from prefect.schedules import Cron

    try:
        Cron(settings.schedule)
    except ValueError:
        raise UserError(
            f'{home.settings_file}: schedule = "{settings.schedule}" is not a cron line. Write the '
            'minute, hour, day, month and weekday, such as "30 2 * * *".'
        ) from None
