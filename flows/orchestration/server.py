"""Where Prefect keeps its files, and starting and stopping its server.

Prefect's own launcher gives up after 20 seconds, which a busy machine needs, and leaves its server
running for ever when the run is killed.
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from flows.home import Home
from flows.monitoring.liveness import is_held
from flows.progress import note
from warehouse.contracts import UserError

CONSOLE_LEVEL = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"

_SECONDS_TO_START = 600
_SECONDS_TO_STOP = 60
_LOG_BYTES_KEPT = 5_000_000
_NO_EXTRAS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


def keep_files_in(home: Home) -> None:
    """Point Prefect at the home and not at ~/.prefect, whose profiles still count."""
    if "PREFECT_HOME" not in os.environ:
        os.environ["PREFECT_HOME"] = str(home.prefect)
        profiles = Path("~/.prefect/profiles.toml").expanduser()
        if os.path.isfile(profiles):  # noqa: PTH113 (Path.is_file raises where it may not look)
            os.environ.setdefault("PREFECT_PROFILES_PATH", str(profiles))
    for folder in (home.prefect, _prefect_home()):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if unproxied != "*":
        direct = ",".join(filter(None, [unproxied, "127.0.0.1"]))
        os.environ.update(no_proxy=direct, NO_PROXY=direct)


def serving_lock(home: Home) -> Path:
    """`wagonlife serve` holds this, and leaves its address in the same name with `.url`."""
    return home.prefect / "serve.lock"


def served_api_url(home: Home) -> str | None:
    lock = serving_lock(home)
    with suppress(FileNotFoundError):
        return lock.with_suffix(".url").read_text(encoding="utf-8") if is_held(lock) else None
    return None


class Server:
    """It begins to start at once, so that the caller can do its own importing meanwhile."""

    def __init__(self, home: Home, port: int = 0, embedded: bool = True) -> None:
        self._home, self._port, self._embedded = home, port, embedded
        self.log = home.prefect / "server.log"
        # Two servers that migrate one database together would break it.
        self._starting = FileLock(_prefect_home() / "starting.lock")
        try:
            self._starting.acquire(timeout=2 * _SECONDS_TO_START)
        except Timeout:
            raise UserError(
                f"Another wagonlife is stuck in starting Prefect in {_prefect_home()}. Stop it, "
                "or add --direct."
            ) from None
        self._process = self._spawn()

    def api_url(self) -> str:
        """Wait until it answers."""
        port = self._wait()
        if not port and self._embedded and self._set_database_aside():
            self._stop()
            self._process = self._spawn()
            port = self._wait()
        self._starting.release()
        if not port:
            raise UserError(
                f"Prefect's server did not start. Its log is {self.log}. "
                "`wagonlife run --direct` needs no server."
            )
        return f"http://127.0.0.1:{port}/api"

    def is_running(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._stop()
        self._starting.release()

    def _stop(self) -> None:
        try:
            self._process.communicate(timeout=_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()

    def _spawn(self) -> "subprocess.Popen[bytes]":
        kind = "embedded" if self._embedded else "full"
        settings = {
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._home.prefect / "ui"),
        }
        environment = settings | dict(os.environ) | (_NO_EXTRAS if self._embedded else {})
        environment.pop(CONSOLE_LEVEL, None)
        too_long = self.log.exists() and self.log.stat().st_size > _LOG_BYTES_KEPT
        with self.log.open("wb" if too_long else "ab") as log:
            # In a session of its own it misses Ctrl-C, and so can record how the run ended.
            return subprocess.Popen(
                [sys.executable, "-Pm", f"{__package__}.server_process", str(self._port), kind],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
            )

    def _wait(self) -> str:
        assert self._process.stdout
        patience = threading.Timer(_SECONDS_TO_START, self._process.kill)
        patience.start()
        try:
            return self._process.stdout.readline().decode().strip()
        finally:
            patience.cancel()

    def _set_database_aside(self) -> bool:
        """A crash or an upgrade may spoil Prefect's record of runs. The job must not need it."""
        files = list(self._home.prefect.glob("prefect.db*"))
        if not files or _prefect_home() != self._home.prefect:
            return False
        for file in files:
            file.replace(file.with_name(f"set-aside-{file.name}"))
        note(f"Prefect did not start with its database, so that was set aside in {files[0].parent}")
        return True


def _prefect_home() -> Path:
    return Path(os.environ["PREFECT_HOME"]).expanduser()
