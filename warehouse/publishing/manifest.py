"""The manifest: what a published set holds and what it was made from.

It has no time of day and no path of the machine, so the same inputs give the same bytes.
"""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import pyarrow.parquet as pq
from pydantic import BaseModel, JsonValue, ValidationError

from warehouse.disk import checksum

MANIFEST_NAME = "manifest.json"


class Provenance(BaseModel, frozen=True):
    """What a set of tables was made from."""

    version: str
    fingerprint: str
    """Of the records that the date sees, the settings and the code."""
    settings: dict[str, JsonValue]
    input_files: list[dict[str, JsonValue]]


class PublishedFile(BaseModel, frozen=True):
    file: str
    bytes: int
    sha256: str


class PublishedTable(PublishedFile, frozen=True):
    rows: int


class _Contents(BaseModel, frozen=True):
    as_of: date
    tables: dict[str, PublishedTable]
    other_files: list[PublishedFile]
    left_out: dict[str, str]
    """Why each absent table was not built."""


class Manifest(Provenance, _Contents, frozen=True):
    """The contents of `manifest.json`."""


def write_manifest(
    folder: Path, as_of: date, provenance: Provenance, left_out: Mapping[str, str]
) -> Manifest:
    tables: dict[str, PublishedTable] = {}
    other_files: list[PublishedFile] = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_dir() or name == MANIFEST_NAME:
            continue
        file = PublishedFile(file=name, bytes=path.stat().st_size, sha256=checksum(path))
        if path.suffix == ".parquet":
            rows = pq.read_metadata(path).num_rows
            tables[name.removesuffix(".parquet")] = PublishedTable(**dict(file), rows=rows)
        else:
            other_files.append(file)
    manifest = Manifest(
        as_of=as_of,
        tables=tables,
        other_files=other_files,
        left_out=dict(sorted(left_out.items())),
        **dict(provenance),
    )
    (folder / MANIFEST_NAME).write_bytes(manifest.model_dump_json(indent=2).encode() + b"\n")
    return manifest


def read_manifest(folder: Path) -> Manifest | None:
    """A published folder's manifest; None where it has none that can be read."""
    try:
        return Manifest.model_validate_json((folder / MANIFEST_NAME).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return None


def is_intact(folder: Path, manifest: Manifest) -> bool:
    """Whether the folder holds this manifest, and each of its files with the right checksum."""
    return read_manifest(folder) == manifest and all(
        (folder / entry.file).is_file() and checksum(folder / entry.file) == entry.sha256
        for entry in (*manifest.tables.values(), *manifest.other_files)
    )
