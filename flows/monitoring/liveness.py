"""Whether a process is alive, told by a lock that the system releases however it ends."""

import sys
from pathlib import Path

from filelock import FileLock, Timeout


def is_held(lock: Path) -> bool:
    try:
        if sys.platform == "win32":
            with FileLock(lock, timeout=0):
                return False
        import fcntl

        # A shared lock on a file opened for reading suits a monitor that may not write here.
        with lock.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (Timeout, BlockingIOError):
        return True
    except FileNotFoundError:
        return False
    return False
