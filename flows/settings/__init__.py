"""A home's settings: their schema, their reading and the commented template."""

from flows.settings.reading import read_settings
from flows.settings.schema import Settings

__all__ = ["Settings", "read_settings"]
