"""A home as one zip file, and back. The zip's own checksums show any damage."""

import os
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from flows.home import LABEL_FILE, Home
from flows.loading import locked
from flows.loading.contents import FinishedFile
from flows.loading.intake import snapshots_of, survey
from flows.progress import track, working
from flows.settings import Settings, read_settings
from warehouse.contracts import UserError
from warehouse.disk import flush_tree, link_or_copy, remove, replacing
from warehouse.publishing import point_latest, recover
from warehouse.store import log_of

_MARK = b"wagonlife backup 1"
_PACKED = (".parquet", ".gz", ".zip", ".xlsx")
_STAGING_PREFIX = "backup-"
_ABANDONED_SECONDS = 2 * 86_400


@dataclass(frozen=True)
class BackedUp:
    files: int
    passed_over: list[str]
    """Input files that lie outside the home, or were being written."""


def back_up(home: Home, archive: Path, with_inputs: bool = True) -> BackedUp:
    """Waits for any run to end, and holds the home only while it copies the warehouse."""
    settings = read_settings(home)
    _check_target(home, archive)
    with _staging(home) as staging:
        with locked(home), working("Copying the warehouse"):
            recover(home.published)
            finished, unfinished = survey(home, settings) if with_inputs else ([], [])
            _freeze(home, staging)
        members = {
            file.relative_to(staging).as_posix(): file
            for file in sorted(staging.rglob("*"))
            if file.is_file()
        }
        passed_over = [file.name for file in unfinished]
        with (
            replacing(archive) as draft,
            zipfile.ZipFile(draft, "w", strict_timestamps=False) as packed,
        ):
            packed.comment = _MARK
            for name, file in track(list(members.items()), "Writing the backup"):
                _add(packed, file, name)
            for one in track(
                list({file.name: file for file in finished}.values()), "Adding inputs"
            ):
                if one.name not in members and not _add_input(packed, one):
                    passed_over.append(one.name)
            return BackedUp(len(packed.namelist()), passed_over)


def restore(home: Home, archive: Path, force: bool = False) -> Path | None:
    """Returns the folder to which `force` moved what the home had. No input file is replaced."""
    with _opened(archive) as packed:
        home.root.mkdir(parents=True, exist_ok=True)
        # The home's own settings may be the very thing that is lost.
        with locked(home, Settings().lock_wait_seconds), _staging(home) as staging:
            present = [path for path in _contents(home) if path != home.settings_file]
            if present and not force:
                raise UserError(
                    f"{home.root} already has {present[0].relative_to(home.root)}. Restore to a "
                    "new --home, or add --force to set aside what is there."
                )
            for member in track(packed.infolist(), "Unpacking and checking"):
                modified = time.mktime((*member.date_time, 0, 0, -1))
                os.utime(packed.extract(member, staging), (modified, modified))
            flush_tree(staging)
            aside = home.root / f"before-restore-{datetime.now():%Y%m%dT%H%M%S.%f}"
            _move(_contents(home), home.root, aside)
            remove(snapshots_of(home))
            files = [file for file in staging.rglob("*") if file.is_file()]
            _move(files, staging, home.root)
            point_latest(home.published)
    return aside if aside.exists() else None


def _contents(home: Home) -> list[Path]:
    """What the home has of its own, as against its inputs. A folder may be a link to a share."""
    files = [home.warehouse, log_of(home.warehouse), home.withdrawn, home.root / LABEL_FILE]
    files.append(home.settings_file)
    folders = (home.forecasts, home.published)
    return [*filter(Path.exists, files), *(path for one in folders for path in one.glob("*"))]


def _freeze(home: Home, staging: Path) -> None:
    """Published files, forecasts and pulls never change in place, so a link holds them still."""
    for path in [*_contents(home), *home.pulls.glob("*")]:
        copy = staging / path.relative_to(home.root)
        copy.parent.mkdir(exist_ok=True)
        if path.name.startswith(".") or path == home.latest:
            continue
        if path.is_dir():
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(path, copy, ignore=hidden, copy_function=link_or_copy)
        else:
            shutil.copy2(path, copy)


def _add(packed: zipfile.ZipFile, file: Path, name: str) -> None:
    packing = zipfile.ZIP_STORED if file.suffix in _PACKED else zipfile.ZIP_DEFLATED
    packed.write(file, name, packing, compresslevel=1)


def _add_input(packed: zipfile.ZipFile, file: FinishedFile) -> bool:
    if file.name.startswith("../") or Path(file.name).is_absolute() or not file.is_unchanged():
        return False
    _add(packed, file.path, file.name)
    if not file.is_unchanged():
        raise UserError(f"{file.name} changed while it was being backed up. Repeat the command.")
    return True


def _move(paths: Sequence[Path], origin: Path, destination: Path) -> None:
    for path in paths:
        if not os.path.lexists(target := destination / path.relative_to(origin)):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, target)


def _check_target(home: Home, archive: Path) -> None:
    if not home.warehouse.exists():
        raise UserError(f"{home.root} has no warehouse to back up. Check --home.")
    for folder in (home.inbox, home.pulls, home.published, home.forecasts, home.work):
        if archive.resolve().is_relative_to(folder.resolve()):
            raise UserError(f"A backup cannot lie in {folder}. Put it on another disk.")
    if archive.is_dir():
        raise UserError(f"{archive} is a folder. Name a file, such as {archive / 'fleet.zip'}.")
    if archive.exists() and archive.stat().st_size and not _is_backup(archive):
        raise UserError(f"{archive} exists and is not a wagonlife backup. Choose another name.")


def _is_backup(archive: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(archive) as packed:
        return packed.comment == _MARK
    return False


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    if not _is_backup(archive):
        raise UserError(f"{archive} is not a wagonlife backup, or was cut short. Use another.")
    try:
        with zipfile.ZipFile(archive) as packed:
            yield packed
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UserError(f"{archive} is damaged ({error}). Nothing was restored.") from None


@contextmanager
def _staging(home: Home) -> Iterator[Path]:
    home.work.mkdir(exist_ok=True)
    for folder in home.work.glob(f"{_STAGING_PREFIX}*"):
        if time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
            remove(folder)
    with tempfile.TemporaryDirectory(prefix=_STAGING_PREFIX, dir=home.work) as name:
        yield Path(name)
