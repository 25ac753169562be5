"""Where repair points belong: the safe haul, the paper's haul model, and siting on a network."""

from estimators.siting.assignment import Addition, assign, rank_additions
from estimators.siting.distances import detour_distances, track_distances
from estimators.siting.fredholm import (
    approximate_successively,
    solve_by_quadrature,
    solve_separable,
)
from estimators.siting.haul import HaulModel, Trend, fit_trends
from estimators.siting.inspections import (
    DAYS_PER_MONTH,
    cost_per_inspection,
    optimal_inspections,
    safe_haul_km,
)
from estimators.siting.problem import Plan, SitingProblem
from estimators.siting.search import Choice, choose_sites
from estimators.siting.unrepaired import RepairPoint

__all__ = [
    "DAYS_PER_MONTH",
    "Addition",
    "Choice",
    "HaulModel",
    "Plan",
    "RepairPoint",
    "SitingProblem",
    "Trend",
    "approximate_successively",
    "assign",
    "choose_sites",
    "cost_per_inspection",
    "detour_distances",
    "fit_trends",
    "optimal_inspections",
    "rank_additions",
    "safe_haul_km",
    "solve_by_quadrature",
    "solve_separable",
    "track_distances",
]
