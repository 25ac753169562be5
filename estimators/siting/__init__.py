"""Where repair points belong: the safe haul, the paper's haul model, and siting on a network."""

from estimators.siting.assignment import assign
from estimators.siting.fredholm import solve_by_quadrature
from estimators.siting.haul import HaulModel, Trend
from estimators.siting.inspections import cost_per_inspection, optimal_inspections, safe_haul_km
from estimators.siting.problem import Plan, SitingProblem
from estimators.siting.search import Choice, choose_sites
from estimators.siting.unrepaired import RepairPoint

__all__ = [
    "Choice",
    "HaulModel",
    "Plan",
    "RepairPoint",
    "SitingProblem",
    "Trend",
    "assign",
    "choose_sites",
    "cost_per_inspection",
    "optimal_inspections",
    "safe_haul_km",
    "solve_by_quadrature",
]
