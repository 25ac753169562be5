"""Measured wear: where each car's positions stand, and when they will reach their limits."""

from transforms.builder import Builder
from transforms.wear.contracts import WEAR_FORECASTS, WEAR_SCALES
from transforms.wear.curves import WEAR_CURVES, wear_curves
from transforms.wear.forecasts import wear_tables
from transforms.wear.paths import WEAR_PATHS, stored_paths
from transforms.wear.sampling import in_sample
from transforms.wear.wording import reasons

__all__ = [
    "BUILDERS",
    "WEAR_CURVES",
    "WEAR_FORECASTS",
    "WEAR_PATHS",
    "WEAR_SCALES",
    "in_sample",
    "reasons",
    "stored_paths",
    "wear_tables",
]

BUILDERS: tuple[Builder, ...] = (wear_tables, wear_curves)
