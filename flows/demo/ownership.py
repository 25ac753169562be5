"""Telling a demo's files from a user's, so that a demo replaces only an earlier demo."""

import hashlib
import json
import shutil
from pathlib import Path

from flows.home import Home
from warehouse.contracts import UserError

LABEL_FILE = "SIMULATED.txt"
TRUTH_FILE = "simulated_truth.json"


def checksums(home: Home) -> dict[str, str]:
    """The SHA-256 of the settings and of each file in the inbox, by its path within the home."""
    return {_name(home, path): _checksum(path) for path in _inputs(home)}


def refuse_users_home(home: Home) -> None:
    """Raise unless all that a demo would replace here was written by a demo."""
    elsewhere = "Choose another folder with --home."
    if home.root.exists() and not home.root.is_dir():
        raise UserError(f"{home.root} is a file, not a folder. {elsewhere}")
    written = _written_by_demo(home)
    if written is None:
        reserved = [*_inputs(home), *_results(home), home.root / LABEL_FILE, home.root / TRUTH_FILE]
        if taken := [path for path in reserved if path.exists()]:
            raise UserError(
                f"{home.root} holds {_name(home, taken[0])}, which no demo wrote, and simulated "
                f"records must not mix with real ones. {elsewhere}"
            )
        return
    for path in _inputs(home):
        name = _name(home, path)
        if name not in written or written[name] != _checksum(path):
            raise UserError(
                f"{path} was {'changed' if name in written else 'added'} after the last demo, and "
                "a new demo would erase it. To use it, run `wagonlife run` on this home. To start "
                "afresh, move it away, or choose another folder with --home."
            )


def clear(home: Home) -> None:
    """Remove an earlier demo, whose records would otherwise mix with the new one's."""
    for path in [*_results(home), *_inputs(home)]:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def _written_by_demo(home: Home) -> dict[str, str] | None:
    try:
        return dict(json.loads((home.root / TRUTH_FILE).read_bytes())["files"])
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        return None


def _inputs(home: Home) -> list[Path]:
    # File managers leave hidden files of their own in any folder that they show.
    paths = [*sorted(home.inbox.rglob("[!.]*")), home.inbox, home.settings_file]
    return [path for path in paths if path.is_file() or (path.is_symlink() and path.exists())]


def _results(home: Home) -> list[Path]:
    log = home.warehouse.with_name(f"{home.warehouse.name}.wal")
    paths = (log, home.warehouse, home.published, home.forecasts, home.work)
    return [path for path in paths if path.exists()]


def _name(home: Home, path: Path) -> str:
    return path.relative_to(home.root).as_posix()


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
