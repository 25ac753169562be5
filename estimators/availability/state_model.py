"""A continuous-time Markov chain for each cohort: dP/dt = P·Q.

Both the transient and the limit come from squaring a matrix of probabilities. Squaring only adds
and multiplies positive numbers, so a probability keeps its relative accuracy however far the rates
differ, and chains with unvisited or absorbing states need no case of their own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least, require_positive

_SERIES_TERMS = 12
_JUMPS_PER_STEP = 1 / 16  # With 12 terms the series is then exact to rounding.
_MOST_SQUARINGS = 1100  # 2¹¹⁰⁰ steps outlast any rate that a float can hold.


@dataclass(frozen=True)
class StateModel:
    """Rates of passage between states: `rates[..., i, j]` leads from i to j.

    Leading axes are cohorts. The diagonal is ignored, so a generator matrix will do as well.
    A `start` is a number of vehicles, or a share of them, in each state: `(..., states)`.
    """

    rates: Floats

    def __post_init__(self) -> None:
        rates = np.asarray(self.rates, dtype=float)
        if rates.ndim < 2 or rates.shape[-1] != rates.shape[-2]:
            raise InvalidInputError(
                f"rates has shape {rates.shape}. Give a square matrix, or a stack of them."
            )
        rates = np.where(np.eye(rates.shape[-1], dtype=bool), 0.0, rates)
        if not np.all(np.isfinite(rates) & (rates >= 0)):
            raise InvalidInputError("A rate is negative or not finite. Give rates of 0 or more.")
        object.__setattr__(self, "rates", rates)

    @property
    def exit_rates(self) -> Floats:
        """The rate of leaving each state: 1 ÷ the mean stay."""
        return np.asarray(self.rates.sum(axis=-1))

    @property
    def generator(self) -> Floats:
        """Q: the rates, with a diagonal that makes each row sum to 0."""
        return self.rates - self.exit_rates[..., None] * self._identity

    def transition_matrix(self, time: float) -> Floats:
        """exp(Q·time): the chance of being in state j at `time`, having been in i at 0."""
        jumps, squarings = self._first_step(time)
        step = self._jump_matrix * jumps
        matrix = self._identity
        for order in range(_SERIES_TERMS, 0, -1):
            matrix = self._identity + step @ matrix / order
        matrix = _normalised(matrix)
        for done in range(squarings.max(initial=0)):
            matrix = np.where(done < squarings, _normalised(matrix @ matrix), matrix)
        return matrix

    def forecast(self, start: ArrayLike, time: float) -> Floats:
        """P(time) = P(0)·exp(Q·time)."""
        return np.asarray(np.vecmat(self._shares(start), self.transition_matrix(time)))

    def sensitivity(self, start: ArrayLike, counted: Bools, time: float) -> Floats:
        """Entry (i, j) is the derivative, by that rate, of the forecast share in `counted` states.

        By an entry of Q it is ∫ exp(Qᵀs)·C·exp(Qᵀ(time − s)) ds, where C pairs the start with the
        counted states. That is the corner of Van Loan's block exponential, squared here by blocks.
        """
        jumps, squarings = self._first_step(time)
        step = self._jump_matrix.mT * jumps
        coupling = self._shares(start)[..., None] * counted * jumps / self._clock_rate
        matrix, corner = self._identity, np.zeros_like(coupling)
        for order in range(_SERIES_TERMS, 0, -1):
            corner = (step @ corner + coupling @ matrix) / order
            matrix = self._identity + step @ matrix / order
        matrix, corner = matrix * np.exp(-jumps), corner * np.exp(-jumps)
        for done in range(squarings.max(initial=0)):
            corner = np.where(done < squarings, matrix @ corner + corner @ matrix, corner)
            matrix = _normalised((matrix @ matrix).mT).mT
        return np.asarray(corner - np.diagonal(corner, axis1=-2, axis2=-1)[..., None])

    def stationary(self, start: ArrayLike) -> Floats:
        """The limit of the forecast, which solves P·Q = 0.

        The start matters only if the chain has several sets of states that are never left.
        """
        return np.asarray(np.vecmat(self._shares(start), self._limit_matrix))

    def stationary_with_scaled_stay(self, start: ArrayLike, factor: float) -> Floats:
        """Row k is the stationary law once the mean stay in state k is multiplied by `factor`.

        The routes stay as they are, so within each closed set of states the weight of k is scaled
        and the set keeps its total.
        """
        require_positive(factor=factor)
        weights = np.where(self._identity > 0, factor, 1.0)
        totals = weights @ self._limit_matrix.mT
        return weights * ((self.stationary(start)[..., None, :] / totals) @ self._limit_matrix)

    def absorbing(self, start: ArrayLike) -> Bools:
        """The states that vehicles reach from this start and never leave."""
        return np.asarray((self.exit_rates == 0) & (self.stationary(start) > 0))

    def _first_step(self, time: float) -> tuple[Floats, Ints]:
        """The expected jumps in a short step, and how often the step doubles to reach `time`."""
        require_at_least(0, time=time)
        jumps = self._clock_rate * time
        squarings = np.ceil(np.log2(np.maximum(jumps / _JUMPS_PER_STEP, 1))).astype(int)
        return np.ldexp(jumps, -squarings), squarings

    @cached_property
    def _limit_matrix(self) -> Floats:
        matrix = self._jump_matrix
        settled = np.zeros(self._clock_rate.shape, dtype=bool)
        for _ in range(_MOST_SQUARINGS):
            if settled.all():
                break
            squared = _normalised(matrix @ matrix)
            # Entry by entry, so that a tiny chance which is still doubling is not taken as final.
            unchanged = np.abs(squared - matrix) <= 1e-13 * matrix
            matrix = np.where(settled, matrix, squared)
            settled |= unchanged.all(axis=(-2, -1), keepdims=True)
        return matrix

    @cached_property
    def _clock_rate(self) -> Floats:
        """Twice the fastest exit rate: every state may then stay put, so no chain is periodic."""
        fastest = self.exit_rates.max(axis=-1)[..., None, None]
        return np.where(fastest > 0, 2 * fastest, 1.0)

    @cached_property
    def _jump_matrix(self) -> Floats:
        return self._identity + self.generator / self._clock_rate

    @property
    def _identity(self) -> Floats:
        return np.eye(self.rates.shape[-1])

    def _shares(self, start: ArrayLike) -> Floats:
        counts = np.asarray(start, dtype=float)
        states = self.rates.shape[-1]
        if counts.shape[-1:] != (states,):
            raise InvalidInputError(
                f"start has shape {counts.shape}. Give one number for each of {states} states."
            )
        if not (np.all(np.isfinite(counts) & (counts >= 0)) and np.all(counts.sum(axis=-1) > 0)):
            raise InvalidInputError(
                "The starting mix is empty, negative or not finite. "
                "Give numbers of 0 or more, at least one above 0."
            )
        return _normalised(counts)


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))
