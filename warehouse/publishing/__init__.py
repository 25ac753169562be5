"""Writing the tables, and publishing them as one set."""

from warehouse.publishing.dates import (
    Publication,
    publish,
    publish_set,
    published_dates,
    recover,
    unpublish,
)
from warehouse.publishing.manifest import Manifest, Provenance, is_intact, read_manifest

__all__ = [
    "Manifest",
    "Provenance",
    "Publication",
    "is_intact",
    "publish",
    "publish_set",
    "published_dates",
    "read_manifest",
    "recover",
    "unpublish",
]
