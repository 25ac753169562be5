"""Telling a finished file from one that another program is still writing."""

import signal
import sys
import time
from pathlib import Path
from typing import NamedTuple

from warehouse.machine import network_file_system

# How long a file must have lain unchanged, for writers that close it between their writes.
_QUIET_SECONDS = 0.25
# The same where the system cannot say whether a writer has the file open.
_QUIET_SECONDS_UNSEEN = 2.0
_POLL_SECONDS = 0.05


class Stamp(NamedTuple):
    """Changes whenever the file does, even if its time of modification is then set back."""

    bytes: int
    modified_ns: int
    changed_ns: int
    inode: int

    @classmethod
    def of(cls, path: Path) -> "Stamp":
        status = path.stat()
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def wait_until_finished(path: Path, deadline: float) -> Stamp | None:
    """The finished file's stamp; None if it is still being written at the monotonic deadline."""
    stamp, watched_since = Stamp.of(path), time.monotonic()
    while True:
        has_writer = _has_writer(path)
        # A share's clock may run ahead of ours, so time spent watching counts too.
        quiet = max(time.time() - stamp.modified_ns / 1e9, time.monotonic() - watched_since)
        needed = _QUIET_SECONDS_UNSEEN if has_writer is None else _QUIET_SECONDS
        now = Stamp.of(path)
        changed = now != stamp
        if not has_writer and not changed and quiet >= needed:
            return stamp
        if (has_writer or changed) and time.monotonic() >= deadline:
            return None
        if changed:
            stamp, watched_since = now, time.monotonic()
        time.sleep(_POLL_SECONDS)


def _has_writer(path: Path) -> bool | None:
    """Whether any process has the file open for writing; None where that cannot be told."""
    if sys.platform != "linux":
        return None
    import fcntl

    with path.open("rb") as file:
        try:
            # Linux grants a read lease only on a file with no writer. One that came while we held
            # it would be announced by a fatal signal, unless a harmless one is chosen.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            # Network shares refuse leases for reasons of their own, so there it proves nothing.
            return None if network_file_system(file.fileno()) else True
        except OSError:
            return None
    return False
