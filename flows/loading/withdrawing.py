"""Taking back a file that was loaded by mistake, and undoing that."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path, PurePosixPath
from typing import TypeVar

from flows.home import Home
from flows.loading.contents import FinishedFile
from flows.loading.inbox import name_of
from flows.loading.intake import opened, survey
from flows.loading.withdrawals import Withdrawal, read_withdrawals, write_withdrawals
from flows.settings import Settings
from warehouse.contracts import UserError
from warehouse.publishing import published_dates, read_manifest
from warehouse.store import COUNTED, StoredFile

Named = TypeVar("Named", StoredFile, FinishedFile, Withdrawal)


def withdraw(home: Home, settings: Settings, file: Path, earlier: bool = False) -> list[Withdrawal]:
    """Stop using the last loaded version of a file, or else those before its present one.

    Needs the home's lock. The file may stay in the inbox, and the warehouse keeps its records.
    """
    stored: list[StoredFile] = []
    if home.warehouse.exists():
        with opened(home, settings) as warehouse:
            stored = warehouse.files()
    present = _called(home, file, survey(home, settings)[0])
    versions = _called(home, file, stored)
    if not versions and not present:
        raise UserError(
            f"{file} is neither in the inbox nor in the warehouse. Give its name as in the "
            "input_files table, such as inbox/repairs/march.csv."
        )
    newest = list({version.source: version for version in versions}.values())
    chosen: Sequence[StoredFile | FinishedFile] = newest or present
    if earlier:
        standing = {version.content for version in present or newest}
        chosen = [version for version in versions if version.content not in standing]
        if not chosen:
            raise UserError(f"{file} has no earlier version. To withdraw it, leave out --earlier.")
    withdrawals = [Withdrawal(source=f.source, name=f.name, sha256=f.sha256) for f in chosen]
    write_withdrawals(home, dict.fromkeys([*read_withdrawals(home), *withdrawals]))
    return withdrawals


def restore(home: Home, file: Path) -> list[Withdrawal]:
    """Undo every withdrawal under this name. Needs the home's lock."""
    withdrawals = read_withdrawals(home)
    if not (undone := _called(home, file, withdrawals)):
        names = ", ".join(dict.fromkeys(withdrawal.name for withdrawal in withdrawals)) or "none"
        raise UserError(f"{file} is not withdrawn. The withdrawn files are: {names}.")
    contents = {withdrawal.content for withdrawal in undone}
    write_withdrawals(home, [kept for kept in withdrawals if kept.content not in contents])
    return undone


def dates_made_with(home: Home, files: Sequence[Withdrawal]) -> list[date]:
    """The published dates whose runs counted any of these files."""
    contents = {file.content for file in files}
    return [
        day
        for day, folder in published_dates(home.published).items()
        if (manifest := read_manifest(folder))
        and any(
            (used["source"], used["sha256"]) in contents and used["status"] in COUNTED
            for used in manifest.input_files
        )
    ]


def _called(home: Home, file: Path, candidates: Sequence[Named]) -> list[Named]:
    """Those that the user means, by a path from the home or from here, or by a bare name."""
    from_here = file.absolute().parent.resolve() / file.name
    for name in (name_of(home, home.root / file), name_of(home, from_here)):
        if exact := [candidate for candidate in candidates if candidate.name == name]:
            return exact
    bare = [found for found in candidates if PurePosixPath(found.name).name == str(file)]
    if len(names := sorted({candidate.name for candidate in bare})) > 1:
        raise UserError(f"{file} could be {' or '.join(names)}. Give the whole name.")
    return bare
