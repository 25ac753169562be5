"""Maximum-likelihood fits of life laws to censored and truncated data, all cohorts at once."""

from estimators.fitting.columns import InvalidSpellError
from estimators.fitting.maximum import fit
from estimators.fitting.result import Fit, Interval

__all__ = ["Fit", "Interval", "InvalidSpellError", "fit"]
