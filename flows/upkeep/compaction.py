"""Storing the same records and forecasts in less room."""

from collections.abc import Iterable
from pathlib import Path

from flows.home import Home
from flows.loading import locked
from flows.loading.intake import opened
from flows.progress import working
from flows.settings import read_settings
from warehouse.contracts import UserError
from warehouse.forecasts import ForecastStore
from warehouse.store.compaction import compact_warehouse


def compact(home: Home) -> dict[str, tuple[int, int]]:
    """The bytes of each part before and after. No table, past or future, comes out differently."""
    settings = read_settings(home)
    with locked(home), working("Compacting"):
        if not home.warehouse.exists():
            raise UserError(f"{home.root} has no warehouse yet. Check --home, or: wagonlife run")
        # Opening it brings an old format up to date, and takes in any log that a crash left.
        with opened(home, settings) as warehouse:
            warehouse.checkpoint()
        before = _sizes(home)
        compact_warehouse(home.warehouse, home.work / "spill", settings.warehouse_memory_mb)
        ForecastStore(home.forecasts).compact()
        return {name: (before[name], after) for name, after in _sizes(home).items()}


def _sizes(home: Home) -> dict[str, int]:
    def total(files: Iterable[Path]) -> int:
        return sum(file.stat().st_size for file in files)

    return {
        home.warehouse.name: total([home.warehouse]),
        home.forecasts.name: total(home.forecasts.rglob("*.parquet")),
    }
