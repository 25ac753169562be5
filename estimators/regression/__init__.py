"""Proportional hazards: how factors and numbers multiply the failure rate."""

from estimators.regression.proportional import regress
from estimators.regression.result import Regression

__all__ = ["Regression", "regress"]
