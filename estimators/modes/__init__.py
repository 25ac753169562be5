"""Parts that fail in more than one way: competing modes, and mixed populations."""

from estimators.modes.known import CompetingModes, competing_modes
from estimators.modes.pairs import WeibullPair
from estimators.modes.unlabelled import competing_weibulls, weibull_mixture

__all__ = [
    "CompetingModes",
    "WeibullPair",
    "competing_modes",
    "competing_weibulls",
    "weibull_mixture",
]
