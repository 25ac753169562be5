"""What a date's tables are made from: records, settings and code."""

import hashlib
import json
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import estimators
import transforms
import warehouse
from flows.settings import Settings
from flows.settings.operations import OperationsOptions
from warehouse.publishing import Provenance
from warehouse.store import Snapshot, open_snapshot

_LIBRARIES = ("wagonlife", "numpy", "scipy", "polars")


def provenance(snapshot: Path, settings: Settings, as_of: date) -> Provenance:
    opened = open_snapshot(snapshot)
    return Provenance.model_validate(
        {
            "version": version("wagonlife"),
            "fingerprint": fingerprint(opened, settings, as_of),
            "settings": _settings_that_shape_tables(settings),
            "input_files": opened.input_files,
        }
    )


def fingerprint(snapshot: Snapshot, settings: Settings, as_of: date) -> str:
    """A published date whose manifest has another fingerprint than this is stale."""
    facts = [snapshot.fingerprint_at(as_of), _settings_that_shape_tables(settings), _code_digest()]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _settings_that_shape_tables(settings: Settings) -> dict[str, object]:
    return settings.model_dump(mode="json", exclude=set(OperationsOptions.model_fields))


@cache
def _code_digest() -> str:
    # The version alone would miss a checkout that is updated in place.
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for package in (estimators, transforms, warehouse):
        for path in sorted(Path(package.__path__[0]).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
