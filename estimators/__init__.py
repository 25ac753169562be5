"""Reliability mathematics on NumPy arrays, vectorised over cohorts."""

from importlib import import_module
from typing import TYPE_CHECKING

from estimators.errors import InvalidInputError

__all__ = [
    "InvalidInputError",
    "competing_modes",
    "competing_weibulls",
    "fit",
    "imperfect_repair",
    "kaplan_meier",
    "log_rank",
    "mean_cumulative",
    "regress",
    "weibull_mixture",
]

_PACKAGE_OF = {
    "competing_modes": "modes",
    "competing_weibulls": "modes",
    "fit": "fitting",
    "imperfect_repair": "recurrence",
    "kaplan_meier": "nonparametric",
    "log_rank": "nonparametric",
    "mean_cumulative": "recurrence",
    "regress": "regression",
    "weibull_mixture": "modes",
}

if TYPE_CHECKING:
    from estimators.fitting import fit
    from estimators.modes import competing_modes, competing_weibulls, weibull_mixture
    from estimators.nonparametric import kaplan_meier, log_rank
    from estimators.recurrence import imperfect_repair, mean_cumulative
    from estimators.regression import regress
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that importing one estimator does not wait for the others.
        if name not in _PACKAGE_OF:
            raise AttributeError(f"module 'estimators' has no attribute {name!r}")
        return getattr(import_module(f"estimators.{_PACKAGE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
