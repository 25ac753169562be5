"""The DuckDB warehouse, and the Parquet snapshots of it that every run reads."""

from warehouse.store.connection import DamagedWarehouseError
from warehouse.store.database import Warehouse, log_of, open_warehouse
from warehouse.store.file_load import FileLoad
from warehouse.store.files import COUNTED, UNKNOWN_READING, StoredFile
from warehouse.store.snapshots.reading import Snapshot, newest_snapshot, open_snapshot
from warehouse.store.snapshots.taking import take_snapshot

__all__ = [
    "COUNTED",
    "UNKNOWN_READING",
    "DamagedWarehouseError",
    "FileLoad",
    "Snapshot",
    "StoredFile",
    "Warehouse",
    "log_of",
    "newest_snapshot",
    "open_snapshot",
    "open_warehouse",
    "take_snapshot",
]
