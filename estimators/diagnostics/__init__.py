"""Checks of a fit against the data, and comparisons between cohorts."""

from estimators.diagnostics.hazard_ratios import HazardRatios, false_discovery_rates, hazard_ratios
from estimators.diagnostics.kolmogorov import KolmogorovTest, kolmogorov_test

__all__ = [
    "HazardRatios",
    "KolmogorovTest",
    "false_discovery_rates",
    "hazard_ratios",
    "kolmogorov_test",
]
