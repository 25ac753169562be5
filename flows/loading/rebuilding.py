"""Making the warehouse afresh from the raw files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from flows.home import Home
from flows.loading.intake import last_snapshot, load_files, opened, survey
from flows.loading.withdrawals import read_withdrawals
from flows.settings import Settings
from flows.wording import listed
from warehouse.contracts import UserError
from warehouse.contracts.sources import CARS
from warehouse.disk import link_or_copy, remove, replacing
from warehouse.store import COUNTED, DamagedWarehouseError, StoredFile, log_of


@dataclass(frozen=True)
class Rebuilt:
    files: int
    backup: Path | None
    """The old warehouse, if there was one."""


def rebuild(home: Home, settings: Settings, force: bool = False, by_name: bool = False) -> Rebuilt:
    """Read every file again into a new warehouse, which replaces the old once it is whole.

    Withdrawals stand, and so does the order of loading unless `by_name`. Needs the home's lock.
    """
    before = _files_before(home, settings)
    remove(home.work / "checksums.json")
    finished, unfinished = survey(home, settings)
    if not force:
        accounted = {file.content for file in finished}
        accounted |= {withdrawal.content for withdrawal in read_withdrawals(home)}
        _refuse_loss([f for f in before if f.status in COUNTED and f.content not in accounted])
    places = {} if by_name else {file.content: file.number for file in before}
    finished.sort(key=lambda file: (file.source != CARS.name, places.get(file.content, math.inf)))
    # Files keep their nights. The microsecond stops a snapshot of the old warehouse being reused.
    first_loaded = {
        file.content: file.loaded_at + timedelta(microseconds=1)
        for file in before
        if file.content in places
    }

    with replacing(home.warehouse) as draft:
        with opened(home, settings, draft) as warehouse:
            files = load_files(home, settings, warehouse, finished, unfinished, first_loaded)
            warehouse.checkpoint()
        backup = _back_up(home.warehouse) if home.warehouse.exists() else None
        remove(log_of(home.warehouse))
    return Rebuilt(sum(file.status in COUNTED for file in files), backup)


def _files_before(home: Home, settings: Settings) -> list[StoredFile]:
    try:
        if home.warehouse.exists():
            with opened(home, settings) as warehouse:
                return warehouse.files()
    except DamagedWarehouseError:
        pass
    snapshot = last_snapshot(home)
    return snapshot.description.files if snapshot else []


def _refuse_loss(gone: Sequence[StoredFile]) -> None:
    if not gone:
        return
    names = [f"an earlier {file.name}" if file.status == "replaced" else file.name for file in gone]
    raise UserError(
        "A rebuild would lose the records of files that are no longer in the inbox: "
        f"{listed(names)}. Put them back, or go without them: wagonlife rebuild --force"
    )


def _back_up(warehouse: Path) -> Path:
    backup = warehouse.with_name(f"{warehouse.name}.before-rebuild.backup")
    remove(log_of(backup))
    for original, copy in ((warehouse, backup), (log_of(warehouse), log_of(backup))):
        if original.exists():
            with replacing(copy) as draft:
                link_or_copy(original, draft)
    return backup
