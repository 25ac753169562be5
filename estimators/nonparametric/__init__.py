"""Survival curves that assume no law, and the comparison of groups."""

from estimators.nonparametric.curves import SurvivalCurves
from estimators.nonparametric.product_limit import kaplan_meier

__all__ = ["SurvivalCurves", "kaplan_meier"]
