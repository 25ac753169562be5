"""Recurrent events: units that fail, are repaired and fail again."""

from estimators.recurrence.imperfect import ImperfectRepair, imperfect_repair
from estimators.recurrence.kijima import virtual_age
from estimators.recurrence.nelson import MeanCumulative, mean_cumulative
from estimators.recurrence.trend import Trend

__all__ = [
    "ImperfectRepair",
    "MeanCumulative",
    "Trend",
    "imperfect_repair",
    "mean_cumulative",
    "virtual_age",
]
