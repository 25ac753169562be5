"""Recurrent events: units that fail, are repaired and fail again."""

from estimators.recurrence.kijima import virtual_age
from estimators.recurrence.nelson import MeanCumulative, mean_cumulative

__all__ = ["MeanCumulative", "mean_cumulative", "virtual_age"]
