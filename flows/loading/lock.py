"""One writer to a home at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from flows.home import Home
from flows.progress import working
from flows.settings import read_settings
from warehouse.contracts import UserError
from warehouse.disk import system_errors


class HomeBusyError(UserError):
    """Another run holds the home. Unlike other mistakes, this one passes with time."""


@contextmanager
def locked(home: Home, wait_seconds: float | None = None) -> Iterator[None]:
    """Hold the home's lock, waiting for it as long as the settings say. It is not re-entrant.

    The system releases the lock when its process dies, so a crash leaves nothing to clear.
    """
    if not home.root.is_dir():
        raise UserError(
            f"There is no folder {home.root}. Check --home, or make one: wagonlife init"
        )
    if wait_seconds is None:
        wait_seconds = read_settings(home).lock_wait_seconds
    home.work.mkdir(exist_ok=True)
    lock = FileLock(home.work / "lock")
    try:
        with working("Waiting for another run to end"):
            lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise HomeBusyError(
            f"Another wagonlife run is still using {home.root} after {wait_seconds:g} s. Try again "
            "when it has ended, or raise lock_wait_seconds in wagonlife.toml."
        ) from None
    try:
        with system_errors():
            yield
    finally:
        lock.release()
