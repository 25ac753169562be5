"""Maximum-likelihood fits of life laws to censored and truncated data, all cohorts at once."""

from estimators.fitting.columns import InvalidSpellError
from estimators.fitting.maximum import fit
from estimators.fitting.result import Fit, Interval
from estimators.fitting.weibull3 import Weibull3Fit

__all__ = ["Fit", "Interval", "InvalidSpellError", "Weibull3Fit", "fit"]
