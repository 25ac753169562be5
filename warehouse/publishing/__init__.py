"""Writing the tables, and publishing them as one set."""

from warehouse.publishing.dates import (
    Publication,
    point_latest,
    publish,
    publish_set,
    published_dates,
    recover,
    unpublish,
)
from warehouse.publishing.history import Damage, damages
from warehouse.publishing.manifest import Manifest, Provenance, is_intact, read_manifest

__all__ = [
    "Damage",
    "Manifest",
    "Provenance",
    "Publication",
    "damages",
    "is_intact",
    "point_latest",
    "publish",
    "publish_set",
    "published_dates",
    "read_manifest",
    "recover",
    "unpublish",
]
