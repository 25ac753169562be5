"""Baseline hazards by age, as tables that millions of parts can be read from at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.laws import LifeLaw

_NODES_PER_E_FOLD = 16
_LEAST_LOG_AGE, _GREATEST_LOG_AGE = -9, 19
LOG_AGES = np.arange(_LEAST_LOG_AGE, _GREATEST_LOG_AGE, 1 / _NODES_PER_E_FOLD)
"""The nodes: from ten seconds in days to beyond any run in kilometres."""
AGES = np.exp(LOG_AGES)
# An age that a law gives no chance, or no risk, must not turn a sum into infinity.
_LOG_RANGE = 400.0


@dataclass(frozen=True)
class Baseline:
    """Curves of cumulative hazard H. Arrays have the shape (curves, nodes).

    log H is read by Hermite's cubics in log age, which is exact for a Weibull law.
    """

    log_cumulative: Floats
    log_hazard: Floats
    errors: Floats
    """How log hazard moves per standard error, in independent directions along a first axis."""
    source: Ints
    """For each curve, the fit that it comes from. Curves of one fit err together."""

    @classmethod
    def of_hazards(cls, log_hazard: Floats, errors: Floats) -> "Baseline":
        """From one fit's hazards, taken to be level below the first node."""
        log_density = log_hazard + LOG_AGES
        between = np.exp(log_density[:, :-1]) * special.exprel(np.diff(log_density))
        rises = np.column_stack([np.exp(log_density[:, 0]), between / _NODES_PER_E_FOLD])
        source = np.zeros(len(log_hazard), dtype=np.int64)
        return cls(np.log(np.cumsum(rises, axis=1)), log_hazard, errors, source)

    def cumulative(self, curve: Ints, age: Floats) -> Floats:
        (constant, linear, square, cube), x = self._cubic(curve, age)
        return np.asarray(np.exp(constant + x * (linear + x * (square + x * cube))) * (age > 0))

    def cumulative_and_hazard(self, curve: Ints, age: Floats) -> tuple[Floats, Floats]:
        """For ages above zero."""
        (constant, linear, square, cube), x = self._cubic(curve, age)
        cumulative = np.exp(constant + x * (linear + x * (square + x * cube)))
        slope = (linear + x * (2 * square + 3 * x * cube)) * _NODES_PER_E_FOLD
        return cumulative, cumulative * np.maximum(slope, 0.0) / age

    def error_directions(self, curve: Ints, age: Floats) -> Floats:
        return self.errors[:, curve, node_of(age)]

    def standard_error(self, curve: Ints, age: Floats) -> Floats:
        """Of the log hazard."""
        return np.asarray(self._standard_errors.take(curve * AGES.size + node_of(age)))

    def safest_age(self, curve: Ints, age: Floats) -> Floats:
        """The age, up to this one, at which the hazard was least."""
        return np.minimum(self._safest_ages[curve, node_of(age)], age)

    @cached_property
    def _standard_errors(self) -> Floats:
        return np.asarray(np.sqrt(np.sum(self.errors**2, axis=0)))

    @cached_property
    def _safest_ages(self) -> Floats:
        least = self.log_hazard <= np.minimum.accumulate(self.log_hazard, axis=1)
        return np.maximum.accumulate(np.where(least, np.append(0.0, AGES[1:]), 0.0), axis=1)

    def _cubic(self, curve: Ints, age: Floats) -> tuple[list[Floats], Floats]:
        place = _place(age)
        node = place.astype(np.int64)
        cell = curve * (AGES.size - 1) + node
        return [table.take(cell) for table in self._coefficients], place - node

    @cached_property
    def _coefficients(self) -> list[Floats]:
        rise = np.diff(self.log_cumulative)
        log_slope = np.minimum(self.log_hazard + LOG_AGES - self.log_cumulative, 30.0)
        slope = np.exp(log_slope) / _NODES_PER_E_FOLD
        # Fritsch and Carlson's bound keeps each cubic rising where the table has been clipped.
        left, right = np.minimum(slope[:, :-1], 3 * rise), np.minimum(slope[:, 1:], 3 * rise)
        square, cube = 3 * rise - 2 * left - right, left + right - 2 * rise
        return [each.ravel() for each in (self.log_cumulative[:, :-1], left, square, cube)]


@np.errstate(all="ignore")
def tabulated(laws: LifeLaw) -> Floats:
    """The laws' log H and log hazard at the nodes, with shape (2, laws, nodes)."""
    logs = np.log([-laws[:, None].log_survival(AGES), laws[:, None].hazard(AGES)])
    return np.asarray(np.nan_to_num(logs, nan=_LOG_RANGE).clip(-_LOG_RANGE, _LOG_RANGE))


def node_of(age: Floats) -> Ints:
    return (_place(age) + 0.5).astype(np.int64)


def _place(age: Floats) -> Floats:
    log_age = np.log(np.clip(age, AGES[0], AGES[-2]))
    return np.asarray((log_age - _LEAST_LOG_AGE) * _NODES_PER_E_FOLD)
