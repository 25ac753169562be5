"""Putting one folder in the place of another, so that a reader never finds a mixture."""

import ctypes
import os
import sys
from pathlib import Path

from warehouse.disk import flush, remove

SCRATCH_PREFIX = ".unfinished-"
_OUTGOING_PREFIX = ".outgoing-"

_CURRENT_FOLDER = -100
_RENAME_EXCHANGE = 2


def scratch_beside(target: Path) -> Path:
    """An unused hidden name on the same disk as the target."""
    scratch = target.with_name(SCRATCH_PREFIX + target.name)
    remove(scratch)
    return scratch


def replace_at_once(new: Path, target: Path) -> bool:
    """Move a folder or link to `target` in one step. False where this disk has no such step."""
    if not os.path.lexists(target):
        new.rename(target)
    elif new.is_symlink() and target.is_symlink() and os.name != "nt":
        new.replace(target)
    elif not _exchange(new, target):
        return False
    flush(target.parent)
    remove(new)
    return True


def replace_in_two_steps(new: Path, target: Path) -> None:
    """The target is absent between two renames. `mend_swaps` undoes a crash at that moment."""
    outgoing = target.with_name(_OUTGOING_PREFIX + target.name)
    target.rename(outgoing)
    try:
        new.rename(target)
    except OSError:
        outgoing.rename(target)
        raise
    flush(target.parent)
    discard(outgoing)


def replace(new: Path, target: Path) -> None:
    if not replace_at_once(new, target):
        replace_in_two_steps(new, target)


def discard(path: Path) -> None:
    """Remove a folder without its ever being seen half empty."""
    remove(path.rename(scratch_beside(path)))


def mend_swaps(parent: Path) -> None:
    """Put back whatever a crash left out of its place."""
    for outgoing in parent.glob(f"{_OUTGOING_PREFIX}*"):
        target = parent / outgoing.name.removeprefix(_OUTGOING_PREFIX)
        if os.path.lexists(target):
            discard(outgoing)
        else:
            outgoing.rename(target)


def clear_scratch(parent: Path) -> None:
    for scratch in parent.glob(f"{SCRATCH_PREFIX}*"):
        remove(scratch)


def _exchange(first: Path, second: Path) -> bool:
    # Linux and macOS can swap two names in one step, but Python's library has no call for it.
    one, other = os.fsencode(first), os.fsencode(second)
    system = ctypes.CDLL(None) if sys.platform in ("linux", "darwin") else None
    if rename := getattr(system, "renameat2", None):
        return not rename(_CURRENT_FOLDER, one, _CURRENT_FOLDER, other, _RENAME_EXCHANGE)
    if rename := getattr(system, "renamex_np", None):
        return not rename(one, other, _RENAME_EXCHANGE)
    return False
