"""Comparing providers, such as depots, with allowance for the cases that each is sent."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special, stats

from estimators.arrays import Floats, Ints

# Of log rates. What cannot be told from a provider's own effect is laid to its cases.
_PROVIDER_DEVIATION, _CASE_DEVIATION = 0.4, 1.5
_MOST_STEPS, _TOLERANCE, _LONGEST_STEP, _STALE_AFTER = 25, 0.02, 1.0, 0.3
# The table of a pair of joined factors must fit the processor's cache.
_MOST_JOINED_CLASSES = 340
_LOG_RATIOS = np.linspace(-3, 3, 1501)
# Equally likely values of a half-Cauchy law: providers typically differ by about 15%.
_SPREADS = 0.15 * np.tan(np.pi / 2 * (np.arange(40) + 0.5) / 40)
_TAIL_FREEDOM = 3


class Standardised(NamedTuple):
    expected: Floats
    """Each row's events under the average provider. They add up to the events seen."""
    fitted: Floats
    """And under its own."""
    inflation: Floats
    """Each provider's variance over a Poisson count's, for doubt about what its cases explain."""


def standardise(
    events: Floats, exposure: Floats, provider: Ints, providers: int, cases: Sequence[Ints]
) -> Standardised:
    """A Poisson regression on the provider and on each row's classes, all fitted together.

    Newton's method on the posterior under wide normal priors, until no log rate moves by 0.02.
    """
    factors = [provider, *(classes for classes in cases if np.ptp(classes))]
    sizes = [providers, *(int(classes.max()) + 1 for classes in factors[1:])]
    blocks = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
    precision = np.full(sum(sizes), _CASE_DEVIATION**-2)
    precision[:providers] = _PROVIDER_DEVIATION**-2

    joined = _Joined(factors, blocks)
    effects, seen = np.zeros(precision.size), joined.totals(events)
    fitted = exposure * events.sum() / exposure.sum()
    moved = np.inf
    for _ in range(_MOST_STEPS):
        margins = joined.totals(fitted)
        # The curvature costs most of a step, and serves until the rates have moved well away.
        if moved > _STALE_AFTER:
            information = joined.products(fitted) + np.diag(precision)
            factored, informed, moved = linalg.cho_factor(information), margins[:providers], 0.0
        step = linalg.cho_solve(factored, seen - margins - precision * effects)
        step = step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        effects += step
        moved += np.abs(step).max()
        joined.scale(fitted, step)
        if np.abs(step).max() < _TOLERANCE:
            break

    expected = fitted * np.exp(-effects[:providers]).take(provider)
    expected *= events.sum() / expected.sum()
    share = np.bincount(provider, expected, providers) / events.sum()
    contrasts = np.zeros((precision.size, providers))
    contrasts[:providers] = np.eye(providers) - share[:, None]
    posterior = np.sum(contrasts * linalg.cho_solve(factored, contrasts), axis=0)
    prior = _PROVIDER_DEVIATION**2 * np.sum(contrasts**2, axis=0)
    variance = posterior * prior / np.maximum(prior - posterior, 1e-9)
    inflation = np.maximum(variance * informed, 1.0)
    return Standardised(expected, fitted, inflation)


class _Joined:
    """Factors taken several at a time, as one with a class for each combination: fewer passes."""

    def __init__(self, factors: Sequence[Ints], blocks: Sequence[slice]) -> None:
        groups: list[tuple[Ints, Ints]] = []
        for classes, block in zip(factors, blocks, strict=True):
            own = np.arange(block.start, block.stop)[:, None]
            room = [
                k for k, (_, of) in enumerate(groups) if len(of) * own.size <= _MOST_JOINED_CLASSES
            ]
            if room:
                rows, others = groups[room[0]]
                rows *= own.size
                rows += classes
                both = [others.repeat(own.size, axis=0), np.tile(own, (len(others), 1))]
                groups[room[0]] = rows, np.hstack(both)
            else:
                groups.append((classes.astype(np.int64), own))
        self._groups = [(rows, _incidence(of, blocks[-1].stop)) for rows, of in groups]

    def totals(self, values: Floats) -> Floats:
        each = [np.bincount(rows, values, to.shape[0]) @ to for rows, to in self._groups]
        return np.asarray(np.sum(each, axis=0))

    def scale(self, values: Floats, log_factors: Floats) -> None:
        for rows, to in self._groups:
            values *= np.exp(to @ log_factors).take(rows)

    def products(self, values: Floats) -> Floats:
        """The totals for each pair of classes."""
        products = sum(
            (to.T * np.bincount(rows, values, to.shape[0]) @ to).toarray()
            for rows, to in self._groups
        )
        for (rows, to), (columns, across) in combinations(self._groups, 2):
            shape = to.shape[0], across.shape[0]
            table = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
            between = to.T @ table.reshape(shape) @ across
            products += between + between.T
        return np.asarray(products)


def _incidence(parameters: Ints, count: int) -> sparse.csr_array:
    """Shape (combinations, parameters), from the parameters that each combination has."""
    bounds = parameters.shape[1] * np.arange(len(parameters) + 1)
    cells = (np.ones(parameters.size), parameters.ravel(), bounds)
    return sparse.csr_array(cells, (len(parameters), count))


def clustering(events: Floats, fitted: Floats, provider: Ints, providers: int) -> Floats:
    """How many times each provider's count varies more than Poisson's, from rows of whole cars.

    A car's count has the variance m + θm², so a provider that is sent bad cars is allowed more.
    """
    theta = max(np.sum((events - fitted) ** 2 - events) / max(np.sum(fitted**2), 1e-12), 0.0)
    squares, sums = (np.bincount(provider, each, providers) for each in (fitted**2, fitted))
    return np.asarray(1 + theta * squares / np.maximum(sums, 1e-12))


def excess_p_value(observed: Floats, expected: Floats, dispersion: Floats) -> Floats:
    """The chance of so many or more. A Poisson tail, in counts of `dispersion` events each."""
    tail = special.gammainc(np.maximum(observed, 1) / dispersion, expected / dispersion)
    return np.where(observed > 0, tail, 1.0)


def shrunk_ratios(observed: Floats, expected: Floats, confidence: float = 0.95) -> Floats:
    """The posterior median and limits of each true ratio, with shape (3, providers).

    Log ratios follow Student's law about 0, whose heavy tails let one provider stand out among many
    equal ones. Its scale is learnt from them all, and averaged over its posterior.
    """
    log_likelihood = observed[:, None] * _LOG_RATIOS - expected[:, None] * np.exp(_LOG_RATIOS)
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    priors = stats.t.pdf(_LOG_RATIOS / _SPREADS[:, None], _TAIL_FREEDOM)
    priors /= priors.sum(axis=1, keepdims=True)
    evidence = likelihood @ priors.T
    weights = special.softmax(np.log(evidence).sum(axis=0))
    posterior = likelihood * ((weights / evidence) @ priors)
    below = np.cumsum(posterior, axis=1) - posterior / 2
    shares = (0.5, (1 - confidence) / 2, (1 + confidence) / 2)
    return np.exp([np.interp(shares, row, _LOG_RATIOS) for row in below]).T
