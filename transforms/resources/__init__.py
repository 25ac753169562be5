"""Decisions about parts: which to inspect, when to replace them and how many to hold."""

from transforms.builder import Builder
from transforms.resources.diagnostics import (
    DIAGNOSTICS_DUE,
    DIAGNOSTICS_SUMMARY,
    diagnostics_due,
    diagnostics_summary,
)
from transforms.resources.need_curves import NEED_CURVES, need_curves
from transforms.resources.replacement_ages import REPLACEMENT_AGES, replacement_ages
from transforms.resources.residual_resource import RESIDUAL_RESOURCE, residual_resource
from transforms.resources.stock import DEPOT_STOCK_LEVELS, STOCK_LEVELS, stock_levels

__all__ = [
    "BUILDERS",
    "DEPOT_STOCK_LEVELS",
    "DIAGNOSTICS_DUE",
    "DIAGNOSTICS_SUMMARY",
    "NEED_CURVES",
    "REPLACEMENT_AGES",
    "RESIDUAL_RESOURCE",
    "STOCK_LEVELS",
]

BUILDERS: tuple[Builder, ...] = (
    residual_resource,
    diagnostics_due,
    diagnostics_summary,
    need_curves,
    replacement_ages,
    stock_levels,
)
