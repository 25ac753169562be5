"""A small file for each run, written when it starts and again when it ends."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from estimators.errors import InvalidInputError
from flows.home import Home
from flows.monitoring.liveness import is_held
from warehouse.contracts import UserError
from warehouse.disk import replacing

Job = Literal["run", "backfill", "site"]
MISTAKES = (UserError, InvalidInputError)

_RUNS_KEPT = 1000


class Entry(BaseModel):
    job: Job
    started_at: datetime
    ended_at: datetime | None = None
    state: Literal["running", "succeeded", "failed", "interrupted", "killed"] = "running"
    detail: str = ""
    missed: list[date] = []
    """The nights that a scheduled run could not catch up."""
    as_of: date | None = None
    """The latest published date, once a nightly run has succeeded."""
    newest: dict[str, date] = {}
    """The last day up to then on which each log had a record."""


_current: ContextVar[Entry | None] = ContextVar("journal entry", default=None)


def current_entry() -> Entry | None:
    return _current.get()


@contextmanager
def recorded(home: Home, job: Job) -> Iterator[Entry]:
    """Record how the block ends."""
    entry = Entry(job=job, started_at=datetime.now(UTC))
    if not home.root.is_dir():
        yield entry
        return
    file = _file(home, entry)
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(file.with_suffix(".lock")):
        _write(file, entry)
        token = _current.set(entry)
        try:
            yield entry
            entry.state = "succeeded"
        except Exception as error:
            entry.state, entry.detail = "failed", describe(error)
            raise
        except BaseException:
            entry.state = "interrupted"
            raise
        finally:
            _current.reset(token)
            entry.ended_at = datetime.now(UTC)
            # On a full disk the run's own error is the one to show.
            with suppress(OSError):
                _write(file, entry)
                _tidy(file.parent)


def record_failure(home: Home, entry: Entry, cause: str) -> None:
    """For a run that is about to end without leaving its block."""
    entry.state, entry.detail, entry.ended_at = "failed", cause, datetime.now(UTC)
    _write(_file(home, entry), entry)


def read_journal(home: Home) -> list[Entry]:
    """The runs, newest first. One that never wrote its end and holds no lock was killed."""
    entries = []
    for file in sorted(_folder(home).glob("*.json"), reverse=True):
        # The lock is looked at first, since a run writes its end before it lets go.
        alive = is_held(file.with_suffix(".lock"))
        with suppress(FileNotFoundError, ValidationError):
            entry = Entry.model_validate_json(file.read_bytes())
            if entry.state == "running" and not alive:
                entry.state = "killed"
            entries.append(entry)
    return entries


def describe(error: BaseException) -> str:
    text = str(error) if isinstance(error, MISTAKES) else f"{type(error).__name__}: {error}"
    return text.encode(errors="backslashreplace").decode()


def _folder(home: Home) -> Path:
    return home.work / "journal"


def _file(home: Home, entry: Entry) -> Path:
    return _folder(home) / f"{entry.started_at:%Y%m%dT%H%M%S.%f}-{os.getpid()}.json"


def _write(file: Path, entry: Entry) -> None:
    with replacing(file) as draft:
        draft.write_text(entry.model_dump_json(), encoding="utf-8")


def _tidy(folder: Path) -> None:
    for file in sorted(folder.glob("*.json"))[:-_RUNS_KEPT]:
        if not is_held(lock := file.with_suffix(".lock")):
            lock.unlink(missing_ok=True)
            file.unlink(missing_ok=True)
