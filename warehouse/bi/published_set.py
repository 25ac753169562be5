"""One run's tables, held open so that a run that publishes meanwhile cannot change them."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path

import pyarrow as pa
import pyarrow.dataset as ds

from warehouse.contracts import AS_OF, UserError
from warehouse.publishing import Manifest, published_dates, read_manifest

__all__ = ["OpenTable", "PublishedSet", "described", "open_published"]

_ATTEMPTS = 20
_PAUSE_SECONDS = 0.05


@dataclass(frozen=True)
class OpenTable:
    """A table's rows, in one or more parts that may differ in their columns."""

    schema: pa.Schema
    parts: tuple[ds.Dataset, ...]

    @property
    def rows(self) -> int:
        return sum(part.count_rows() for part in self.parts)


@dataclass(frozen=True)
class PublishedSet:
    manifest: Manifest
    tables: dict[str, OpenTable]
    """The date's tables by name, then `history.NAME` up to that date, then `sites.NAME`."""

    def absence(self, name: str) -> str:
        """Why there is no such table, and what to do."""
        if reason := self.manifest.left_out.get(name.removeprefix("history.")):
            return f"{name} was left out on {self.manifest.as_of}: {reason}."
        nearest = [known for known in self.tables if known.endswith(f".{name}")]
        nearest += get_close_matches(name, self.tables, n=1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        return f"There is no table {name}.{hint} List them with: wagonlife query"


def described(item: pa.Schema | pa.Field, key: str = "description") -> str | None:
    """An entry of a table's or a column's Parquet metadata."""
    return (item.metadata or {}).get(key.encode(), b"").decode() or None


def open_published(published: Path, as_of: date | None = None) -> PublishedSet:
    """The set of a date, by default the newest. It takes no lock, and so never delays a run."""
    folder = _folder(published, as_of)
    manifest, tables = _open_set(folder)
    for file in sorted((published / "history").glob("*.parquet")):
        # A history is brought up to date after its date appears, so that date's rows come direct.
        earlier = _open_file(file).filter(ds.field(AS_OF.name) < manifest.as_of)
        parts = (earlier, *(tables[file.stem].parts if file.stem in tables else ()))
        tables[f"history.{file.stem}"] = OpenTable(parts[-1].schema, parts)
    if (published / "sites").exists():
        tables |= {f"sites.{name}": t for name, t in _open_set(published / "sites")[1].items()}
    return PublishedSet(manifest, tables)


def _folder(published: Path, as_of: date | None) -> Path:
    # `latest` also covers the instant at which a date's own folder is being swapped.
    latest = published / "latest"
    dates = published_dates(published)
    if as_of is None and latest.exists():
        return latest
    if not dates:
        raise UserError(
            f"{published}: nothing is published yet. Name another --home, or run: wagonlife run"
        )
    if as_of is not None and as_of not in dates:
        nearest = min(dates, key=lambda day: abs(day - as_of))
        raise UserError(
            f"{as_of} is not published; the nearest date is {nearest}. "
            f"Make it with: wagonlife run --as-of {as_of}"
        )
    return dates[as_of or max(dates)]


def _open_set(folder: Path) -> tuple[Manifest, dict[str, OpenTable]]:
    for _ in range(_ATTEMPTS):
        with suppress(FileNotFoundError):
            if manifest := read_manifest(folder):
                files = {name: _open_file(folder / t.file) for name, t in manifest.tables.items()}
                if read_manifest(folder) == manifest:
                    return manifest, {name: OpenTable(f.schema, (f,)) for name, f in files.items()}
        time.sleep(_PAUSE_SECONDS)
    raise UserError(f"{folder} lacks its manifest or a table. Publish it again: wagonlife run")


def _open_file(file: Path) -> ds.Dataset:
    parquet = ds.ParquetFileFormat()
    fragment = parquet.make_fragment(pa.OSFile(str(file)))
    try:
        return ds.FileSystemDataset([fragment], fragment.physical_schema, parquet)
    except pa.ArrowInvalid:
        raise UserError(f"{file} is damaged. Mend it: wagonlife run") from None
