"""Weighted ages of each cohort, and their compression to a few Chebyshev nodes.

A log-likelihood sums a smooth function g of age over thousands of rows. If a polynomial of degree
n − 1 matches g, then Σ w·g(age) = Σ W·g(node) over n nodes, with weights W that do not depend on
g. They are found once, from the rows' Chebyshev moments, and serve every later evaluation.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.runs import Block, Runs, on_all_cores
from estimators.fitting.sample import Sample

# The polynomial is in a power of age, which spans at most e^1.5. Its nodes then crowd toward the
# oldest ages, where steep laws bend, yet stay clear of the singularity at age zero.
_LOG_SPAN = 1.5
# Plain powers take half the work of Chebyshev's recurrence. They blur the highest moments, but up
# to this many the blur is less than the error that `interpolation_error` already allows for.
_MOST_POWERS = 36
_LONG_RUN, _LOW_POWERS = 150, 4


@dataclass(frozen=True)
class Points:
    """Log ages, relative to the cohort's oldest age, in runs of one cohort each."""

    runs: Runs
    log_age: Floats
    weight: Floats | None
    # Per cohort: whether the points are nodes that stand in for its rows.
    compressed: Bools

    @classmethod
    def of(cls, sample: Sample, age: Floats, rows: Ints | None = None) -> "Points":
        """One column of the sample, at the given rows or at all of them."""
        runs = sample.runs if rows is None else sample.runs.keeping(rows)
        log_age = np.empty(runs.offsets[-1])

        def fill(block: Block) -> None:
            ages = age[block.rows] if rows is None else age.take(rows[block.rows])
            relative = block.spread(sample.oldest_age)
            log_age[block.rows] = np.log(np.divide(ages, relative, out=relative), out=relative)

        on_all_cores(fill, runs.blocks(runs.cohorts))
        weight = sample.weight if rows is None or sample.weight is None else sample.weight[rows]
        return cls(runs, log_age, weight, np.zeros(len(runs.cohorts), dtype=bool))

    def weighted(self, per_row: Floats, block: Block | None = None) -> Floats:
        if self.weight is None:
            return per_row
        return per_row * (self.weight if block is None else self.weight[block.rows])

    def compress(self, nodes: int) -> "Points":
        """Stand `nodes` weighted nodes in for the rows of every cohort that has more."""
        compressed = self.runs.lengths > nodes
        if not compressed.any():
            return self
        long, short = np.flatnonzero(compressed), np.flatnonzero(~compressed)
        runs = Runs.of_lengths(np.minimum(self.runs.lengths, nodes))
        log_age, weight = np.empty(runs.offsets[-1]), np.ones(runs.offsets[-1])

        source, target = self.runs.rows_of(short), runs.rows_of(short)
        log_age[target] = self.log_age[source]
        if self.weight is not None:
            weight[target] = self.weight[source]
        target = runs.rows_of(long)
        log_age[target], weight[target] = (part.ravel() for part in self._nodes(long, nodes))
        return Points(runs, log_age, weight, compressed)

    def _nodes(self, cohorts: Ints, count: int) -> tuple[Floats, Floats]:
        """Log ages and weights of the nodes, each (cohorts, count)."""
        top = self.runs.reduce(np.maximum, self.log_age, 0.0)[cohorts]
        span = np.maximum(top - self.runs.reduce(np.minimum, self.log_age, 0.0)[cohorts], 1e-6)
        power = np.minimum(_LOG_SPAN / span, 1.0)
        depth = -np.expm1(-power * span)
        stretch, shift = 2 / depth * np.exp(-power * top), 2 / depth - 1
        by_powers = count <= _MOST_POWERS

        def sums(block: Block) -> list[Floats]:
            x = block.spread(power)
            np.exp(np.multiply(x, self.log_age[block.rows], out=x), out=x)
            x *= block.spread(stretch)
            x -= block.spread(shift)
            if by_powers and len(x) > _LONG_RUN * len(block.owners):
                return list(_power_moments(x, self.weight, block, count))
            terms = _powers if by_powers else _chebyshev_terms
            weight = self.weighted(np.ones_like(x), block)
            return [block.sum(term) for term in islice(terms(x, weight), count)]

        moments = self.runs.total(sums, count, cohorts)
        if by_powers:
            moments = np.einsum("mp,pc->mc", _chebyshev_in_powers(count), moments)
        x, to_coefficients = _chebyshev(count)
        log_age = top[:, None] + np.log1p(depth[:, None] * (x - 1) / 2) / power[:, None]
        return log_age, np.einsum("mc,mn->cn", moments, to_coefficients)


def interpolation_error(values: Floats) -> Floats:
    """How far a function may lie from the polynomial through its values (cohorts, nodes).

    The size of the last two Chebyshev coefficients, which exceeds the sum of those left out
    wherever the series has begun to converge.
    """
    last_two = _chebyshev(values.shape[1])[1][-2:]
    return np.asarray(np.abs(np.einsum("cn,mn->cm", values, last_two)).sum(axis=1))


def _power_moments(x: Floats, weight: Floats | None, block: Block, count: int) -> Floats:
    """The products of a few low powers with a few high ones give them all, in one call a cohort."""
    low, high = np.empty((_LOW_POWERS, len(x))), np.empty((-(-count // _LOW_POWERS), len(x)))
    low[0], low[1], high[0] = 1.0, x, 1.0 if weight is None else weight[block.rows]
    for n in range(2, len(low)):
        np.multiply(low[n - 1], x, out=low[n])
    stride = low[-1] * x
    for n in range(1, len(high)):
        np.multiply(high[n - 1], stride, out=high[n])
    products, low = np.empty((len(block.owners), len(high), len(low))), low.T
    ends = (block.starts + block.lengths).tolist()
    for product, start, end in zip(products, block.starts.tolist(), ends, strict=True):
        np.matmul(high[:, start:end], low[start:end], out=product)
    return products.reshape(len(products), -1).T[:count]


def _powers(x: Floats, term: Floats) -> Iterator[Floats]:
    while True:
        yield term
        term *= x


def _chebyshev_terms(x: Floats, term: Floats) -> Iterator[Floats]:
    following, twice_x = term * x, 2 * x
    while True:
        yield term
        term, following = following, np.subtract(twice_x * following, term, out=term)


@cache
def _chebyshev_in_powers(count: int) -> Floats:
    """Row n holds the coefficients of the n-th Chebyshev polynomial."""
    rows = np.eye(count)
    for n in range(2, count):
        rows[n] = 2 * np.roll(rows[n - 1], 1) - rows[n - 2]
    return rows


@cache
def _chebyshev(count: int) -> tuple[Floats, Floats]:
    """The nodes on [−1, 1], and the matrix from values there to series coefficients."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    to_coefficients = 2 / count * np.cos(np.outer(np.arange(count), angles))
    to_coefficients[0] /= 2
    return np.cos(angles), to_coefficients
