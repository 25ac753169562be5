"""Checks of a fit against the data, and comparisons between cohorts."""

from estimators.diagnostics.age_bands import AgeBands
from estimators.diagnostics.empirical import (
    johnson_positions,
    johnson_ranks,
    kaplan_meier,
    kaplan_meier_interval,
    nelson_aalen,
)
from estimators.diagnostics.hazard_ratios import (
    HazardRatios,
    false_discovery_rates,
    hazard_ratios,
)
from estimators.diagnostics.kolmogorov import KolmogorovTest, kolmogorov_test
from estimators.diagnostics.risk_sets import RiskSets, Steps

__all__ = [
    "AgeBands",
    "HazardRatios",
    "KolmogorovTest",
    "RiskSets",
    "Steps",
    "false_discovery_rates",
    "hazard_ratios",
    "johnson_positions",
    "johnson_ranks",
    "kaplan_meier",
    "kaplan_meier_interval",
    "kolmogorov_test",
    "nelson_aalen",
]
