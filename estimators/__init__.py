"""Reliability mathematics on NumPy arrays, vectorised over cohorts."""

from typing import TYPE_CHECKING

from estimators.errors import InvalidInputError

__all__ = ["InvalidInputError", "fit"]

if TYPE_CHECKING:
    from estimators.fitting import fit
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that importing another estimator does not wait for the fits.
        if name != "fit":
            raise AttributeError(f"module 'estimators' has no attribute {name!r}")
        from estimators.fitting import fit

        return fit
