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

__all__ = [
    "BUILDERS",
    "DIAGNOSTICS_DUE",
    "DIAGNOSTICS_SUMMARY",
    "NEED_CURVES",
    "REPLACEMENT_AGES",
    "RESIDUAL_RESOURCE",
]

BUILDERS: tuple[Builder, ...] = (
    residual_resource,
    diagnostics_due,
    diagnostics_summary,
    need_curves,
    replacement_ages,
)
