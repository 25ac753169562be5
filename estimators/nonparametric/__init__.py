"""Survival curves that assume no law, and the comparison of groups."""

from estimators.nonparametric.comparison import LogRank, log_rank
from estimators.nonparametric.curves import SurvivalCurves
from estimators.nonparametric.product_limit import kaplan_meier

__all__ = ["LogRank", "SurvivalCurves", "kaplan_meier", "log_rank"]
