"""A digest of everything but its content that decides how a file is read."""

import hashlib
import json

from transforms.options.reading import ReadingOptions
from transforms.reading.aliases import alias_text
from warehouse.contracts import Source

# Raise this whenever the same file and settings come to give other records.
_READER_VERSION = 4


def fingerprint(source: Source, options: ReadingOptions) -> str:
    """Changes when the files filed under this source must be read again."""
    shared = options.model_dump(mode="json", include={"time_zone", "repair_kinds", "aliases"})
    own = options.of_source(source.name).model_dump(
        mode="json", exclude={"path", "replaces_period"}, exclude_defaults=True
    )
    if source.name == "measurements":
        own["measures"] = {name: measure.columns for name, measure in options.measures.items()}
    facts = json.dumps([_READER_VERSION, alias_text(), source.name, shared, own], sort_keys=True)
    return hashlib.sha256(facts.encode()).hexdigest()[:16]
