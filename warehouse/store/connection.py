"""Opening DuckDB: offline, in bounded memory, and with its faults put into the user's words."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse import machine
from warehouse.contracts import UserError

Connection = duckdb.DuckDBPyConnection

# DuckDB's own rule of thumb. With less, its threads' buffers alone can fill the limit.
_MB_PER_THREAD = 125
# The rest is for the rows that Python holds on their way in and out.
_SHARE_OF_MEMORY = 0.5

_DISK_FULL = ("No space left", "File too large", "quota exceeded", "not enough space")
_IN_USE = ("Could not set lock", "used by another process", "different configuration")
_DAMAGED = ("not a valid DuckDB", "Corrupt", "checksum", "Could not read enough bytes")


class DamagedWarehouseError(UserError):
    """The warehouse's file cannot be read, and has to be rebuilt or restored."""


@contextmanager
def connect(path: Path, spill: Path, memory_mb: int) -> Iterator[Connection]:
    """Sorts that outgrow `memory_mb` go through the folder `spill`."""
    # DuckDB takes these for the start of a query string and for a separator of folders.
    if sign := next((sign for sign in "?\\" if sign in path.parent.as_posix()), None):
        raise UserError(
            f'The warehouse cannot lie in {path.parent}, whose path has a "{sign}". Rename the '
            "folder or move the home."
        )
    spill.parent.mkdir(parents=True, exist_ok=True)
    memory_mb = int(min(memory_mb, _SHARE_OF_MEMORY * machine.memory_mb()))
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "python_enable_replacements": False,
        "memory_limit": f"{memory_mb}MB",
        "threads": max(1, min(machine.cores(), memory_mb // _MB_PER_THREAD)),
        "temp_directory": str(spill),
    }
    try:
        with duckdb.connect(path, config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield connection
    except duckdb.Error as error:
        raise _explained(error, path) from error


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        connection.rollback()
        raise
    connection.commit()


def _explained(error: duckdb.Error, path: Path) -> Exception:
    cause = str(error).splitlines()[0]
    if any(words in cause for words in _DISK_FULL):
        return OSError(errno.ENOSPC, "No room on the disk to write", str(path))
    if any(words in cause for words in _IN_USE):
        return OSError(
            f"{path} is open in another program: close it, and point BI tools at published/latest"
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return UserError(
            f"The warehouse ran out of memory ({cause}). Raise warehouse_memory_mb in "
            "wagonlife.toml. It never takes over half of the machine's or the container's."
        )
    if isinstance(error, duckdb.SerializationException) or any(w in cause for w in _DAMAGED):
        return DamagedWarehouseError(
            f"{path} is damaged ({cause}). Restore it from a backup, or load the inbox afresh: "
            "wagonlife rebuild"
        )
    return OSError(cause) if isinstance(error, duckdb.IOException) else error
