"""Telling a demo's files from a user's, so that a demo replaces only an earlier demo."""

import json
from pathlib import Path

from flows.home import LABEL_FILE, Home
from warehouse.contracts import UserError
from warehouse.disk import checksum, remove
from warehouse.store import COUNTED, log_of, open_warehouse

TRUTH_FILE = "simulated_truth.json"

_ELSEWHERE = "choose another folder with --home."


def checksums(home: Home) -> dict[str, str]:
    """The SHA-256 of the settings and of each file in the inbox, by its path within the home."""
    return {_name(home, path): checksum(path) for path in _inputs(home)}


def refuse_users_home(home: Home) -> None:
    """Raise if this is no demo's home, yet holds something that a demo would replace."""
    if home.root.exists() and not home.root.is_dir():
        raise UserError(f"{home.root} is a file, not a folder: {_ELSEWHERE}")
    if not _written_by_demo(home):
        reserved = [*_inputs(home), *_results(home), home.root / LABEL_FILE, home.root / TRUTH_FILE]
        if taken := [path for path in reserved if path.exists()]:
            raise UserError(
                f"{home.root} holds {_name(home, taken[0])}, which no demo wrote. Simulated "
                f"records must not mix with real ones: {_ELSEWHERE}"
            )


def refuse_users_changes(home: Home) -> None:
    """Raise if the user has put work of their own into a demo's home. Needs the home's lock."""
    written = _written_by_demo(home)
    for path in _inputs(home):
        name = _name(home, path)
        if name not in written or written[name] != checksum(path):
            raise UserError(
                f"{path} was {'changed' if name in written else 'added'} after the last demo, and "
                "a new demo would erase it. To use it, run `wagonlife run` on this home. To start "
                f"afresh, move it away, or {_ELSEWHERE}"
            )
    if not home.warehouse.exists():
        return
    # A file may leave the inbox once it is loaded, and the warehouse then holds the only copy.
    with open_warehouse(home.warehouse, home.work / "spill") as warehouse:
        for file in warehouse.files():
            if file.status in COUNTED and file.sha256 not in written.values():
                raise UserError(
                    f"{home.warehouse} holds records from {file.name} that no demo wrote, and a "
                    f"new demo would erase them. Move the warehouse away, or {_ELSEWHERE}"
                )


def clear(home: Home) -> None:
    """Remove an earlier demo, whose records would otherwise mix with the new one's."""
    scratch = [path for path in home.work.iterdir() if path.name != "lock"]
    for path in [*scratch, *_results(home), *_inputs(home)]:
        remove(path)


def _written_by_demo(home: Home) -> dict[str, str]:
    try:
        return dict(json.loads((home.root / TRUTH_FILE).read_bytes())["files"])
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        return {}


def _inputs(home: Home) -> list[Path]:
    # File managers leave hidden files of their own in any folder that they show.
    paths = [*sorted(home.inbox.rglob("[!.]*")), home.inbox, home.settings_file]
    return [path for path in paths if path.is_file() or (path.is_symlink() and path.exists())]


def _results(home: Home) -> list[Path]:
    return [home.warehouse, log_of(home.warehouse), home.withdrawn, home.published, home.forecasts]


def _name(home: Home, path: Path) -> str:
    return path.relative_to(home.root).as_posix()
