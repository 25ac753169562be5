"""Covariates as columns of numbers: a factor becomes one for each level but its first."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Bools, Floats
from estimators.errors import InvalidInputError
from estimators.fitting.columns import coded_labels, numbers_of, refuse

# An array (spells, columns), one flat column, a mapping from names to columns, or a data frame.
Covariates = Any

_MOST_COLUMNS = 500


@dataclass(frozen=True)
class Design:
    """`levels` has each covariate's sorted labels, or None for a number."""

    levels: dict[str, NDArray[Any] | None]

    @classmethod
    def of(cls, covariates: Covariates, factors: Collection[str] = ()) -> "Design":
        columns = _named(covariates)
        if unknown := set(factors) - set(columns):
            raise InvalidInputError(f"The factor {min(unknown)} is not among the covariates.")
        design = cls(
            {
                name: coded_labels(column, len(column), name)[0]
                if name in factors or _is_text(column)
                else None
                for name, column in columns.items()
            }
        )
        if not 0 < len(design.names) <= _MOST_COLUMNS:
            raise InvalidInputError(
                f"The covariates make {len(design.names):,} coefficients. Give from 1 to "
                f"{_MOST_COLUMNS}: a factor makes one for each level but its first."
            )
        return design

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(
            label
            for name, levels in self.levels.items()
            for label in ([name] if levels is None else [f"{name}={x}" for x in levels[1:]])
        )

    @property
    def is_number(self) -> Bools:
        counts = [1 if levels is None else len(levels) - 1 for levels in self.levels.values()]
        return np.repeat([levels is None for levels in self.levels.values()], counts)

    def matrix(self, covariates: Covariates, length: int | None = None) -> Floats:
        """An array (coefficients, rows)."""
        columns, rows = _named(covariates), []
        if missing := [name for name in self.levels if name not in columns]:
            raise InvalidInputError(f"The covariates lack {', '.join(missing)}.")
        for name, levels in self.levels.items():
            length = len(columns[name]) if length is None else length
            if levels is None:
                numbers = numbers_of(name, columns[name], length)
                refuse(name, numbers, ~np.isfinite(numbers), "a finite number")
                rows.append(numbers[None])
                continue
            found, codes = coded_labels(columns[name], length, name)
            if unknown := [label for label in found.tolist() if label not in levels.tolist()]:
                raise InvalidInputError(f"{name} was never {unknown[0]!r} in the fitted data.")
            rows.append(1.0 * (np.searchsorted(levels, found)[codes] == np.c_[1 : len(levels)]))
        return np.vstack(rows)


def _named(covariates: Covariates) -> dict[str, NDArray[Any]]:
    if isinstance(covariates, Mapping) or hasattr(covariates, "columns"):
        names = covariates if isinstance(covariates, Mapping) else covariates.columns
        return {str(name): np.atleast_1d(np.asanyarray(covariates[name])) for name in names}
    table = np.asanyarray(covariates)
    if table.dtype.kind in "US":
        # Rows that mix text with numbers must not turn the numbers into text.
        table = np.asarray(covariates, dtype=object)
    if table.ndim not in (1, 2):
        raise InvalidInputError("covariates must have a row for each spell, or be named columns.")
    return {f"x{n}": column for n, column in enumerate(np.atleast_2d(table.T), 1)}


def _is_text(column: NDArray[Any]) -> bool:
    if column.dtype.kind == "O":
        return any(issubclass(kind, str) for kind in set(map(type, column)))
    return column.dtype.kind in "UST"
