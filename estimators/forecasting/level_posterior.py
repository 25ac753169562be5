"""One series of counts weighed under every hypothesis about its level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from estimators.arrays import Bools, Floats, Ints
from estimators.forecasting.level_prior import STEP_SIZES, Hypotheses, kernels, steps

_NEGLIGIBLE_WEIGHT = 1e-3
# The deviation of how strongly a component follows the fleet, about 1.
_FOLLOWING = 0.5
# Odds of a step below these are discounted, or many months of them would widen every interval.
_SLIGHT_ODDS = 0.2
_FAR_DEVIATIONS = 2.0
# Failures at the overall mean that are added to a period's and its neighbours' for a local one.
_STEADYING = 30.0


@dataclass(frozen=True)
class Path:
    """A normal law of the log level in every stretch of time, past and future."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True)
class Stretches:
    """The past periods and then the future's, and what the prior says of them."""

    edges: Floats
    kernels: Floats
    steps: Floats
    step_odds: Floats

    @classmethod
    def between(cls, edges: Floats) -> "Stretches":
        return cls(edges, kernels(edges), *steps(edges))

    @property
    def past(self) -> Bools:
        return self.edges[1:] <= 0

    @property
    def lasting(self) -> Bools:
        """Which of the steps are no lulls."""
        return np.asarray(self.steps[-1] > 0)


class Posterior:
    """Each hypothesis is a Gaussian process, with at most one step or lull at an unknown time."""

    def __init__(
        self,
        observed: Floats,
        expected: Floats,
        stretches: Stretches,
        hypotheses: Hypotheses,
        fleet: Path | None = None,
    ) -> None:
        size = stretches.past.size
        fleet = fleet or Path(np.zeros(size), np.zeros((size, size)))
        lent = fleet.covariance + _FOLLOWING**2 * np.outer(fleet.mean, fleet.mean)
        self._kernels = np.concatenate([stretches.kernels, lent[None]])
        self._variances = np.column_stack([hypotheses.deviations**2, hypotheses.follows])
        self._means, self._steps = hypotheses.follows[:, None] * fleet.mean, stretches.steps
        seen = self._seen = np.flatnonzero(expected > 0)

        log_ratio, noise = _as_gaussian(observed[seen], expected[seen])
        covariance = self._covariance(slice(None), seen, seen)
        np.einsum("hii->hi", covariance)[:] += noise
        self._whitening, log_determinant = _whitening(covariance)
        self._residual = np.matvec(self._whitening, log_ratio - self._means[:, seen])
        misfit = np.sum(self._residual**2, axis=1) + log_determinant

        # Given its time and its law of size, a step is one more normal coefficient.
        design = self._design = self._whitening @ self._steps[seen]
        score, information = (
            np.vecmat(self._residual, design),
            np.einsum("hit,hit->ht", design, design),
        )
        centre, deviation = STEP_SIZES.T[:, :, None, None]
        variance = 1 / (information + deviation**-2)
        step = (score + centre / deviation**2) * variance
        prior_odds = stretches.step_odds[:, None] * np.sqrt(variance) / deviation
        prior_odds *= stretches.lasting | (step < 0)
        log_fit = (step**2 / variance - (centre / deviation) ** 2) / 2
        top = log_fit.max(axis=(0, 2), initial=0.0)
        odds = prior_odds * np.exp(log_fit - top[:, None])
        at_each_time = odds.sum(axis=0)
        odds *= at_each_time / (at_each_time + _SLIGHT_ODDS * np.exp(-top)[:, None] + 1e-300)
        total = odds.sum(axis=(0, 2)) + np.exp(-top)
        self._step = np.sum(odds * step, axis=0) / total[:, None]
        self._step_square = np.sum(odds * (step**2 + variance), axis=0) / total[:, None]
        self.no_step: Floats = np.exp(-top) / total
        self.log_evidence: Floats = top + np.log(total) - misfit / 2

        # The model was fitted to these same counts, so its agreeing with their total is no evidence
        # of steadiness. It only divides the steady case between "no offset" and "an offset".
        prior = hypotheses.prior[0, :2]
        steady = self.log_evidence[:2] + np.log(prior / prior.sum())
        self.log_evidence[:2] += self.log_evidence[1] - np.logaddexp(*steady)

    def paths(self, weight: Floats, wanted: Ints) -> tuple[Ints, Floats, Floats]:
        """The hypotheses that matter, and each one's mean and covariance in these stretches."""
        order = np.argsort(weight, kind="stable")
        alive = np.sort(order[np.cumsum(weight[order]) > _NEGLIGIBLE_WEIGHT])
        gain = self._covariance(alive, wanted, self._seen) @ self._whitening[alive].mT
        of_steps = self._steps[wanted] - gain @ self._design[alive]
        stepped = np.matvec(of_steps, self._step[alive])
        means = self._means[alive][:, wanted] + np.matvec(gain, self._residual[alive])
        covariances = (
            self._covariance(alive, wanted, wanted)
            - gain @ gain.mT
            + (of_steps * self._step_square[alive, None]) @ of_steps.mT
            - stepped[:, :, None] * stepped[:, None]
        )
        return alive, means + stepped, covariances

    def _covariance(self, which: Ints | slice, rows: Ints, columns: Ints) -> Floats:
        return np.tensordot(self._variances[which], self._kernels[:, rows[:, None], columns], 1)


def _whitening(covariances: Floats) -> tuple[Floats, Floats]:
    """The inverse of each one's Cholesky factor, and the logarithm of each determinant.

    Row by row for all at once, which is quicker than a general inverse of each in turn.
    """
    factor = np.linalg.cholesky(covariances)
    diagonal = np.einsum("hii->hi", factor)
    inverse = np.zeros_like(factor)
    for row in range(factor.shape[1]):
        inverse[:, row, :row] = -np.vecmat(factor[:, row, :row], inverse[:, :row, :row])
        inverse[:, row, row] = 1.0
        inverse[:, row, : row + 1] /= diagonal[:, row, None]
    return inverse, 2 * np.log(diagonal).sum(axis=1)


def _as_gaussian(observed: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """A reading of the log level, and its variance, that stand in for each Poisson count.

    The two likelihoods have the same slope at the local mean, so that small counts add up without
    bias. For a count far from that mean they also peak together, so that a surge is not overrated.
    """
    overall = (observed.sum() + 1) / (expected.sum() + 1)
    near = np.abs(np.subtract.outer(*[np.arange(observed.size)] * 2)) <= 1
    centre = np.log((near @ observed + _STEADYING) / (near @ expected + _STEADYING / overall))
    usual = expected * np.exp(centre)
    peak = np.log(np.maximum(observed, np.minimum(usual, 1.0) / 2) / usual)
    squares = (observed - usual) ** 2
    information = usual * exprel(peak * squares / (squares + _FAR_DEVIATIONS**2 * usual))
    return centre + (observed - usual) / information, 1 / information
