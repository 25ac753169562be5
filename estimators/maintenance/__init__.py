"""Decisions that follow from a life law: when to inspect, when to replace, what to hold."""

from estimators.maintenance.replacement import (
    Replacement,
    best_age_with_minimal_repair,
    best_age_with_renewal,
)
from estimators.maintenance.residual import (
    bounded_residual_resource,
    chance_of_lasting,
    residual_resource,
)

__all__ = [
    "Replacement",
    "best_age_with_minimal_repair",
    "best_age_with_renewal",
    "bounded_residual_resource",
    "chance_of_lasting",
    "residual_resource",
]
