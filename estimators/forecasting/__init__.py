"""Forecasts of failures from life laws and recent history, and their scoring."""

from estimators.forecasting.counts import count_cdf, count_interval, count_quantile, count_tail
from estimators.forecasting.demand import failures_from_age, failures_from_new
from estimators.forecasting.level import Level, LevelOutlook, fit_levels
from estimators.forecasting.relativities import Factor, Relativities, fit_relativities
from estimators.forecasting.scores import auc, interval_score, risk_deciles
from estimators.forecasting.staying import StayingCurve

__all__ = [
    "Factor",
    "Level",
    "LevelOutlook",
    "Relativities",
    "StayingCurve",
    "auc",
    "count_cdf",
    "count_interval",
    "count_quantile",
    "count_tail",
    "failures_from_age",
    "failures_from_new",
    "fit_levels",
    "fit_relativities",
    "interval_score",
    "risk_deciles",
]
