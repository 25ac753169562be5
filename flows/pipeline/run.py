"""One date's run: a few paths and dates from which any process can open the fleet."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path

import polars as pl

from flows.home import Home
from flows.settings import Settings
from transforms.fleet import Fleet
from transforms.history import History, Period, Records, cut, find_period, newest_record_on
from transforms.reporting_delays import LOGS
from warehouse.contracts import AS_OF, Table, UserError
from warehouse.disk import link_or_copy, remove, scan
from warehouse.forecasts import ForecastStore
from warehouse.store import open_snapshot

_FRAMES = tuple(frame.name for frame in fields(History) if frame.name != "spells")
_FOLDER_PREFIX = "run-"


@dataclass(frozen=True)
class Run:
    home: Home
    settings: Settings
    snapshot: Path
    period: Period
    batches: tuple[range, ...]
    """The ranks of the cars in each batch."""
    folder: Path
    """Where stages leave their results for one another. It goes when the run ends."""
    reads_stored_forecasts: bool = True
    """False for work done ahead of its turn, while earlier dates are still storing theirs."""

    @property
    def as_of(self) -> date:
        return self.period.as_of

    @property
    def staging(self) -> Path:
        """The files that will be published."""
        return self.folder / "staging"

    def keep_history(self, batch: range, history: History) -> None:
        # Arrow's own format is written several times as fast as Parquet.
        frames = {name: getattr(history, name) for name in _FRAMES}
        frames |= {stem: history.spells[name] for name, stem in self._spell_stems.items()}
        for stem, rows in frames.items():
            rows.collect().write_ipc(self._history_file(batch, stem))

    def _history(self, batch: range) -> History:
        def opened(stem: str) -> pl.LazyFrame:
            return pl.scan_ipc(self._history_file(batch, stem), glob=False, hive_partitioning=False)

        spells = {name: opened(stem) for name, stem in self._spell_stems.items()}
        return History(spells=spells, **{name: opened(name) for name in _FRAMES})

    def _history_file(self, batch: range, stem: str) -> Path:
        return self.folder / "history" / f"{stem}-{batch.start}.arrow"

    @property
    def _spell_stems(self) -> dict[str, str]:
        """By number, since a component's name may be none for a file."""
        return {name: f"spells-{k}" for k, name in enumerate(sorted(self.settings.components))}

    def table_file(self, table: Table) -> Path:
        return (self.staging if table.published else self.folder) / f"{table.name}.parquet"

    def leave_out(self, table: Table, reason: str) -> None:
        self.table_file(table).unlink(missing_ok=True)
        (self.folder / f"{table.name}.left-out").write_text(reason, encoding="utf-8")

    def hand_over(self, files: Path) -> Path:
        """A copy of a folder for publishing to use up, so that a failed attempt can be repeated."""
        copy = self.folder / "outgoing"
        remove(copy)
        return shutil.copytree(files, copy, copy_function=link_or_copy)

    def records(self) -> Records:
        return cut(open_snapshot(self.snapshot).records, self.period)

    def fleet(self) -> Fleet:
        """The fleet, with the histories and tables that the stages so far have built."""
        snapshot = open_snapshot(self.snapshot)
        table_files = [*self.folder.glob("*.parquet"), *self.staging.glob("*.parquet")]
        store = ForecastStore(self.home.forecasts)
        return Fleet(
            options=self.settings,
            period=self.period,
            records=cut(snapshot.records, self.period),
            batches=tuple(map(self._history, self.batches)),
            loading=snapshot.loading,
            first_loads={n: snapshot.with_first_load(n) for n in LOGS if n in snapshot.records},
            stored_forecasts=store.before(self.as_of) if self.reads_stored_forecasts else {},
            tables={file.stem: scan(file).drop(AS_OF.name) for file in sorted(table_files)},
            left_out={
                note.stem: note.read_text(encoding="utf-8")
                for note in sorted(self.folder.glob("*.left-out"))
            },
        )


@contextmanager
def started(home: Home, settings: Settings, snapshot: Path, as_of: date | None) -> Iterator[Run]:
    """A run on a snapshot for a date, by default that of the newest record."""
    opened = open_snapshot(snapshot)
    today = date.today()
    period = find_period(
        opened.records, as_of or newest_record_on(opened.records, today) or today, settings
    )
    ranks, size = range(opened.car_count), settings.cars_per_batch
    if not ranks:
        raise UserError(
            f"{home.inbox / 'cars'}: the register holds no car that could be loaded. "
            "See why with: wagonlife check FILE --source cars"
        )
    batches = tuple(ranks[first : first + size] for first in ranks[::size])
    folder = Path(tempfile.mkdtemp(prefix=f"{_FOLDER_PREFIX}{period.as_of}-", dir=home.work))
    try:
        (folder / "history").mkdir()
        (folder / "staging").mkdir()
        yield Run(home, settings, snapshot, period, batches, folder)
    finally:
        remove(folder)


def clear_abandoned_runs(home: Home) -> None:
    """Remove what killed runs left. Only the holder of the home's lock may."""
    for folder in home.work.glob(f"{_FOLDER_PREFIX}*"):
        remove(folder)
