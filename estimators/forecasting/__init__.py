"""Forecasts of failures from life laws and recent history, and their scoring."""

from estimators.forecasting.counts import count_interval, count_tail
from estimators.forecasting.scores import auc, interval_score

__all__ = ["auc", "count_interval", "count_tail", "interval_score"]
