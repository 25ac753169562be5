"""Reliability mathematics on NumPy arrays, vectorised over cohorts."""

from importlib import import_module
from typing import TYPE_CHECKING

from estimators.errors import InvalidInputError

__all__ = ["InvalidInputError", "fit", "kaplan_meier", "mean_cumulative"]

_PACKAGE_OF = {"fit": "fitting", "kaplan_meier": "nonparametric", "mean_cumulative": "recurrence"}

if TYPE_CHECKING:
    from estimators.fitting import fit
    from estimators.nonparametric import kaplan_meier
    from estimators.recurrence import mean_cumulative
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that importing one estimator does not wait for the others.
        if name not in _PACKAGE_OF:
            raise AttributeError(f"module 'estimators' has no attribute {name!r}")
        return getattr(import_module(f"estimators.{_PACKAGE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
