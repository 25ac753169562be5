"""Why one car fails more often than another of the same age: a penalised Poisson regression.

Each factor sorts the cars into classes, and each class has a relativity that multiplies the
hazard. Log relativities have a normal prior: independent where the classes are names, and a
random walk where they are ordered, so that a thin class borrows from its neighbours. The evidence
sets the prior's width for each factor, and a factor that explains no more than chance is dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Ints

_PRIOR_DEVIATIONS = np.geomspace(0.02, 1.0, 12)
# A factor counts in full only when the failures are far likelier with it than without.
_PRIOR_ODDS = 0.25
_LEAST_PROBABILITY = 0.5
_SWEEPS = 4


@dataclass(frozen=True)
class Factor:
    """A sorting of rows into the classes 0 to `size` − 1."""

    classes: Ints
    size: int
    ordered: bool = False


@dataclass(frozen=True)
class Relativities:
    """One array per factor, with a multiplier for each class; None for a factor left out."""

    by_factor: tuple[Floats | None, ...]
    log_evidence: float = 0.0
    """The factors' log Bayes factor: how much better each failure is foreseen from the others."""

    def of(self, factors: Sequence[Factor]) -> Floats:
        """The product of the relativities for each row of these factors."""
        product = np.ones(factors[0].classes.size)
        for relativity, factor in zip(self.by_factor, factors, strict=True):
            if relativity is not None:
                product *= relativity[factor.classes]
        return product


def fit_relativities(observed: Floats, expected: Floats, factors: Sequence[Factor]) -> Relativities:
    """Fit the factors by turns, the strongest first, so that a mere echo of it stays out.

    Only contrasts are fitted: the overall ratio of observed to expected is the caller's.
    """
    fitted: list[Floats | None] = [None] * len(factors)
    failed = np.flatnonzero((observed > 0) & (expected > 0))
    if failed.size == 0:
        return Relativities(tuple(fitted))
    failures = [
        np.bincount(factor.classes[failed], observed[failed], factor.size).astype(np.float64)
        for factor in factors
    ]
    mean = expected.astype(np.float64)

    def refit(index: int) -> tuple[float, Floats | None]:
        factor, current = factors[index], fitted[index]
        exposure = np.bincount(factor.classes, mean, factor.size)
        without_it = exposure / (1.0 if current is None else current)
        return _one_factor(failures[index], without_it, ordered=factor.ordered)

    alone = [refit(index) for index in range(len(factors))]
    if all(relativity is None for _, relativity in alone):
        return Relativities(tuple(fitted))
    strongest_first = sorted(range(len(factors)), key=lambda index: -alone[index][0])
    evidence = np.zeros(len(factors))
    for _ in range(_SWEEPS):
        for index in strongest_first:
            before, (gain, after) = fitted[index], refit(index)
            evidence[index] = 0.0 if after is None else gain
            if before is not None or after is not None:
                change = np.divide(
                    1.0 if after is None else after, 1.0 if before is None else before
                )
                mean *= change[factors[index].classes]
            fitted[index] = after
    return Relativities(tuple(fitted), float(evidence.sum()))


def _one_factor(
    observed: Floats, exposure: Floats, *, ordered: bool
) -> tuple[float, Floats | None]:
    """The log Bayes factor of unequal against equal classes, and the posterior relativities."""
    if np.count_nonzero(exposure) < 2:
        return -np.inf, None
    expected = exposure * observed.sum() / exposure.sum()
    log_evidence, effects = _laplace(observed, expected, _prior_root(expected, ordered=ordered))
    weight = np.exp(log_evidence - log_evidence.max())
    log_bayes_factor = float(log_evidence.max() + np.log(weight.mean()))
    probability = 1 / (1 + np.exp(min(-log_bayes_factor, 50.0)) / _PRIOR_ODDS)
    if probability < _LEAST_PROBABILITY:
        return log_bayes_factor, None
    relativity = np.exp(probability * weight @ effects / weight.sum())
    return log_bayes_factor, relativity * exposure.sum() / (exposure @ relativity)


def _prior_root(expected: Floats, *, ordered: bool) -> Floats:
    """The matrix that turns independent standard normals into log relativities of mean zero."""
    root = np.tri(expected.size) if ordered else np.eye(expected.size)
    return np.asarray(root - expected @ root / expected.sum())


def _laplace(observed: Floats, expected: Floats, root: Floats) -> tuple[Floats, Floats]:
    """For each prior width, the log evidence against equal classes, and the likeliest effects.

    The likelihood is that of the classes' shares of the failures, whose total is given.
    """
    total = observed.sum()
    design = _PRIOR_DEVIATIONS[:, None, None] * root
    normals = np.zeros(design.shape[:2])
    for _ in range(40):
        effects = np.einsum("wij,wj->wi", design, normals)
        unscaled = expected * np.exp(effects)
        share = unscaled / unscaled.sum(axis=1, keepdims=True)
        centred = design - share[:, None, :] @ design
        curvature = np.eye(observed.size) + total * (centred.mT * share[:, None, :]) @ centred
        slope = np.einsum("wij,wi->wj", design, observed - total * share) - normals
        step = np.linalg.solve(curvature, slope[..., None])[..., 0]
        longest = np.abs(np.einsum("wij,wj->wi", design, step)).max(axis=1, keepdims=True)
        if longest.max() < 1e-3:
            break
        normals += step / np.maximum(longest, 1.0)
    gain = effects @ observed - total * np.log(unscaled.sum(axis=1) / total)
    penalty = np.sum(normals**2, axis=1) + np.linalg.slogdet(curvature).logabsdet
    return gain - penalty / 2, effects
