"""The published folder: a complete set for each date, `latest`, and the tables' histories.

One process at a time may change it: the one that holds the home's lock.
"""

import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from warehouse.contracts import Table
from warehouse.disk import flush, flush_tree, link_or_copy, remove
from warehouse.publishing import swap
from warehouse.publishing.history import accumulate
from warehouse.publishing.manifest import (
    MANIFEST_NAME,
    Manifest,
    Provenance,
    is_intact,
    read_manifest,
    write_manifest,
)

_LATEST = "latest"
_HISTORY = "history"
# Marks a date whose rows the histories may lack, so that the run after a crash adds them.
_PENDING_PREFIX = ".pending-"


@dataclass(frozen=True)
class Publication:
    folder: Path
    manifest: Manifest
    changed: bool
    """False where the very same set was there already."""
    latest: date
    """The date that `latest` now shows: a later one, if a later one is published."""


def publish(
    staging: Path,
    published: Path,
    as_of: date,
    provenance: Provenance,
    *,
    tables: Iterable[Table] = (),
    left_out: Mapping[str, str] | None = None,
    keep_days: int | None = None,
    thin_after_days: int | None = None,
) -> Publication:
    """Move a folder of finished files to `published/<as_of>`, and bring `latest` up to date.

    Those of `tables` that accumulate are added to `published/history`. With `keep_days`, other
    dates longer than that before the newest are removed. With `thin_after_days`, so are those
    longer than that, but for the last of each month.
    """
    recover(published)
    folder = published / as_of.isoformat()
    manifest = write_manifest(staging, as_of, provenance, left_out or {})
    changed = not is_intact(folder, manifest)
    if changed:
        incoming = _bring_beside(staging, folder)
        _mark_pending(published, as_of)
        _replace_date(incoming, folder)
    remove(staging)
    _settle(published, [table.name for table in tables if table.accumulates])

    dates = published_dates(published)
    newest = max(dates)
    month_ends = {(day.year, day.month): day for day in dates}.values()
    for day, old_folder in dates.items():
        limits = (keep_days, None if day in month_ends else thin_after_days)
        if day != as_of and any(days is not None and (newest - day).days > days for days in limits):
            swap.discard(old_folder)
    return Publication(folder, manifest, changed, newest)


def publish_set(
    staging: Path,
    folder: Path,
    as_of: date,
    provenance: Provenance,
    *,
    left_out: Mapping[str, str] | None = None,
) -> Manifest:
    """Move finished files to a folder that stands alone, as one set with its manifest."""
    swap.mend_swaps(folder.parent)
    manifest = write_manifest(staging, as_of, provenance, left_out or {})
    if not is_intact(folder, manifest):
        swap.replace(_bring_beside(staging, folder), folder)
    remove(staging)
    return manifest


def unpublish(published: Path, days: Collection[date]) -> None:
    """Remove these dates and their rows in the histories. `latest` becomes the newest left."""
    recover(published)
    dates = published_dates(published)
    _point_latest(published, {day: dates[day] for day in dates if day not in days})
    for day in days:
        _mark_pending(published, day)
        swap.discard(dates[day])
    _settle(published)


def published_dates(published: Path) -> dict[date, Path]:
    """The folder of each complete date, from the oldest to the newest."""
    dates = {}
    for manifest in sorted(published.glob(f"????-??-??/{MANIFEST_NAME}")):
        with suppress(ValueError):
            dates[date.fromisoformat(manifest.parent.name)] = manifest.parent
    return dates


def point_latest(published: Path) -> None:
    """Make `latest` show the newest date, after dates were put in place by other means."""
    _point_latest(published, published_dates(published))


def recover(published: Path) -> None:
    """Finish or undo whatever an interrupted run left. With nothing to mend, it changes nothing."""
    swap.mend_swaps(published)
    if any(published.glob(f"{_PENDING_PREFIX}*")):
        _settle(published)
    swap.clear_scratch(published)


def _settle(published: Path, accumulating: Iterable[str] = ()) -> None:
    dates = published_dates(published)
    _point_latest(published, dates)
    marks = list(published.glob(f"{_PENDING_PREFIX}*"))
    changed = [date.fromisoformat(mark.name.removeprefix(_PENDING_PREFIX)) for mark in marks]
    histories = {published / _HISTORY / f"{name}.parquet" for name in accumulating}
    for history in sorted(histories.union((published / _HISTORY).glob("*.parquet"))):
        accumulate(history, dates, changed)
    for mark in marks:
        mark.unlink()
    swap.clear_scratch(published)


def _mark_pending(published: Path, day: date) -> None:
    (published / f"{_PENDING_PREFIX}{day}").touch()
    flush(published)


def _bring_beside(staging: Path, folder: Path) -> Path:
    folder.parent.mkdir(parents=True, exist_ok=True)
    incoming = swap.scratch_beside(folder)
    # This copies where the published folder is another disk or a share.
    shutil.move(staging, incoming)
    # A temporary folder is made private to its maker, and BI tools read as other users.
    with suppress(OSError):
        shutil.copymode(folder.parent, incoming)
    flush_tree(incoming)
    return incoming


def _replace_date(incoming: Path, folder: Path) -> None:
    if swap.replace_at_once(incoming, folder):
        return
    latest = folder.with_name(_LATEST)
    if latest.is_symlink() and latest.resolve() == folder.resolve():
        # The date's folder is about to be absent for an instant, so `latest` waits on a copy.
        standby = swap.scratch_beside(folder.with_name("standby"))
        _point(latest, _copy(folder, standby))
    swap.replace_in_two_steps(incoming, folder)


def _point_latest(published: Path, dates: Mapping[date, Path]) -> None:
    latest = published / _LATEST
    if not dates:
        if os.path.lexists(latest):
            swap.discard(latest)
    elif not _shows(latest, newest := dates[max(dates)]):
        _point(latest, newest)


def _shows(latest: Path, folder: Path) -> bool:
    if latest.is_symlink():
        return latest.resolve() == folder.resolve()
    manifest = read_manifest(folder)
    return manifest is not None and is_intact(latest, manifest)


def _point(latest: Path, folder: Path) -> None:
    new = swap.scratch_beside(latest)
    try:
        new.symlink_to(folder.name, target_is_directory=True)
    except (OSError, NotImplementedError):
        _copy(folder, new)
    swap.replace(new, latest)


def _copy(folder: Path, copy: Path) -> Path:
    shutil.copytree(folder, copy, copy_function=link_or_copy)
    flush_tree(copy)
    return copy
