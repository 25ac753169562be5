"""Running a flow from the command line: quietly, and on an embedded server if there is no other."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import httpx

from flows.home import Home
from flows.loading import load, locked
from flows.loading.inbox import find_inputs
from flows.orchestration.cluster import require_dask
from flows.orchestration.server import CONSOLE_LEVEL, Server, keep_files_in, served_api_url
from flows.progress import working
from flows.settings import Settings, read_settings
from warehouse.contracts import UserError

_SECONDS_TO_SEND_LOGS = 60
_TRIES_TO_REACH = 3


@contextmanager
def prefect_ready(home: Home, dask_scheduler: str | None = None) -> Iterator[None]:
    """Within this block, import the flows and call them."""
    settings = check_home(home, dask_scheduler)
    keep_files_in(home)
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        # The server still gets the logs. An error reaches the terminal once, as it is raised.
        os.environ.setdefault(CONSOLE_LEVEL, "CRITICAL")
    with ExitStack() as stack:
        with working("Starting Prefect"):
            from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

            api_url = get_current_settings().api.url or served_api_url(home)
            if not api_url:
                server = stack.enter_context(closing(Server(home)))
                import flows.orchestration.jobs  # noqa: F401 (loads while the server starts)

                api_url = server.api_url()
            stack.enter_context(temporary_settings({PREFECT_API_URL: api_url}))
            _require_answer(api_url, settings)
        stack.callback(send_what_is_queued)
        try:
            yield
        except httpx.HTTPError as fault:
            raise _unusable(api_url, fault) from None


def check_home(home: Home, dask_scheduler: str | None = None) -> Settings:
    """Raise the mistakes that can be found without waiting for a server."""
    settings = read_settings(home)
    has_inputs = home.root.is_dir() and (settings.pulls or find_inputs(home, settings))
    if not (home.warehouse.exists() or has_inputs):
        # Loading says best what is missing, and has nothing else to do.
        with locked(home):
            load(home, settings)
    if dask_scheduler or settings.dask_scheduler:
        require_dask()
    return settings


def send_what_is_queued() -> None:
    """Prefect sends events and logs in the background, and complains if its server goes first."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_SECONDS_TO_SEND_LOGS, at_exit=False)
    EventsWorker.drain_all(timeout=_SECONDS_TO_SEND_LOGS, at_exit=False)


def _require_answer(api_url: str, settings: Settings) -> None:
    from prefect.client.orchestration import get_client

    for attempt in range(_TRIES_TO_REACH if settings.retries else 1):
        time.sleep(attempt)
        with get_client(sync_client=True) as client:
            if (fault := client.api_healthcheck()) is None:
                return
    raise _unusable(api_url, fault)


def _unusable(api_url: str, fault: Exception | None) -> UserError:
    # The address may hold a password, and so may the fault's own text.
    host = urlsplit(api_url).netloc.rpartition("@")[2]
    if isinstance(fault, httpx.HTTPStatusError):
        cause = f"answers {fault.response.status_code} {fault.response.reason_phrase}. Check it"
    else:
        cause = f"does not answer ({type(fault).__name__}). Start it"
    return UserError(
        f"The Prefect server at {host} {cause}, correct its address and key in the environment "
        "(PREFECT_API_URL) or the Prefect profile, or add --direct."
    )
