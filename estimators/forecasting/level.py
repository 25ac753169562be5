"""How far a component's failures run above or below its life law, and where that is heading.

A period's count is Poisson with mean expected × exp(x), where `expected` comes from the life law
and x is a Gaussian process in time. Each hypothesis about x is a sum of a lasting offset, a
drift, a scatter that is new each month, and a yearly season. The first hypothesis is x = 0: the
law is right as it stands. The forecast averages the hypotheses by the evidence for each, so on a
steady fleet it falls back to the law. Times are in months from the cut-off, negative in the past.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from estimators.arrays import Floats
from estimators.errors import InvalidInputError

# Standard deviations of the logarithm of the rate: per month for drift and scatter.
_OFFSET = 0.3
_DRIFTS = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4)
_SCATTERS = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4)
_SEASONS = (0.0, 0.1, 0.3)

_WANDER_MONTHS = 12.0
_TREND_MONTHS = 4.0
_MONTHS_FOR_SEASONS = 23.5
# Of the law as it stands, and of the law with an offset and nothing else.
_STEADY_PRIORS = (0.1, 0.01)
# Real failure rates seldom stand still, keep their direction, and rarely just flicker. These are
# the prior odds of each, against a plain wander.
_ODDS_OF_LITTLE_DRIFT, _ODDS_OF_TREND, _ODDS_OF_MOSTLY_SCATTER = 0.2, 4.0, 0.1
# The prior counts for this many components when they lend each other their evidence.
_PRIOR_COMPONENTS = 5.0
_NEGLIGIBLE_WEIGHT = 1e-6
_FEWEST_POINTS, _MOST_POINTS = 12, 499


@dataclass(frozen=True)
class LevelOutlook:
    """The multiplier of the life law's expected count over a horizon."""

    mean: float
    relative_variance: float


@dataclass(frozen=True)
class Level:
    """The posterior of one component's level. Arrays run over hypotheses, then over periods."""

    _weight: Floats
    _deviations: Floats
    _midpoints: Floats
    _log_ratio: Floats
    _precision: Floats

    @property
    def steady_probability(self) -> float:
        """The chance that the life law needs no adjustment."""
        return float(self._weight[~self._deviations.any(axis=1)].sum())

    @property
    def monthly_scatter(self) -> float:
        """The month-to-month standard deviation of the log rate, beyond Poisson chance."""
        _, wander, trend, _, scatter = self._deviations.T
        return float(np.sqrt(self._weight @ (wander**2 + trend**2 + scatter**2)))

    def over(self, months: float) -> LevelOutlook:
        """The mean level from the cut-off until `months` later, and its uncertainty."""
        points = int(np.clip(2 * months, _FEWEST_POINTS, _MOST_POINTS))
        future = (np.arange(points) + 0.5) / points * months
        lasting, scatter = self._deviations[:, :-1] ** 2, self._deviations[:, -1] ** 2
        with_past = lasting @ _kernels(future, self._midpoints).mean(axis=1)
        gain = np.einsum("hij,hj->hi", self._precision, with_past)
        log_variance = (
            lasting @ _kernels(future, future).mean(axis=(1, 2))
            - np.sum(gain * with_past, axis=1)
            + scatter / max(months, 1.0)
        ).clip(min=0.0)
        # Scatter lifts the mean above the median. Doubt about the drift widens the forecast
        # but does not raise it: an unforeseen fall is as likely as a rise.
        means = np.exp(gain @ self._log_ratio + scatter / 2)
        mean = self._weight @ means
        variance = self._weight @ (means**2 * np.expm1(log_variance) + (means - mean) ** 2)
        return LevelOutlook(float(mean), float(variance / mean**2))


def fit_levels(observed: Floats, expected: Floats, edges_months: Floats) -> list[Level]:
    """The level of each component, from counts of shape (components, periods).

    `edges_months` holds the periods' boundaries in rising order. Components share what they show
    about how restless the fleet is, which matters when the history is a few months long.
    """
    if observed.shape != expected.shape or observed.shape[1:] != (edges_months.size - 1,):
        raise InvalidInputError("Give one count per component and period, and one more edge.")
    lengths = np.diff(edges_months)
    if np.any(lengths <= 0) or np.any(observed < 0) or np.any(expected < 0):
        raise InvalidInputError("Edges must rise, and no count may be negative.")
    midpoints = edges_months[:-1] + lengths / 2
    deviations, prior = _hypotheses(with_seasons=lengths.sum() >= _MONTHS_FOR_SEASONS)
    covariance = np.tensordot(deviations[:, :-1] ** 2, _kernels(midpoints, midpoints), 1)
    scatter = deviations[:, -1:] ** 2 / np.maximum(lengths, 1.0)

    series, log_evidence = [], np.zeros((len(observed), prior.size))
    for index, (counts, means) in enumerate(zip(observed, expected, strict=True)):
        seen = np.flatnonzero(means > 0)
        log_ratio, noise = _as_gaussian(counts[seen], means[seen])
        past = covariance[:, seen[:, None], seen]
        past[:, np.arange(seen.size), np.arange(seen.size)] += noise + scatter[:, seen]
        misfit = np.linalg.solve(past, log_ratio[None, :, None])[..., 0] @ log_ratio
        log_evidence[index] = -(misfit + np.linalg.slogdet(past).logabsdet) / 2
        series.append((midpoints[seen], log_ratio, past))

    # The law was fitted to these same counts, so its agreeing with their total is no evidence of
    # steadiness. That agreement only divides the steady case between "no offset" and "an offset".
    steady = log_evidence[:, :2] + np.log(prior[:2] / prior[:2].sum())
    log_evidence[:, :2] += (log_evidence[:, 1] - np.logaddexp(*steady.T))[:, None]

    levels = []
    for weight, (months, log_ratio, past) in zip(
        _pooled_posteriors(prior, log_evidence), series, strict=True
    ):
        alive = weight > _NEGLIGIBLE_WEIGHT
        share = weight[alive] / weight[alive].sum()
        levels.append(
            Level(share, deviations[alive], months, log_ratio, np.linalg.inv(past[alive]))
        )
    return levels


def _hypotheses(*, with_seasons: bool) -> tuple[Floats, Floats]:
    """Rows of deviations (offset, wander, trend, season, scatter), and each row's prior."""
    drifts = [(size, 0.0) for size in _DRIFTS] + [(0.0, size) for size in _DRIFTS[1:-1]]
    seasons = _SEASONS if with_seasons else (0.0,)
    rows = np.array(
        [(0.0,) * 5]
        + [(_OFFSET, *drift, *rest) for drift, *rest in product(drifts, seasons, _SCATTERS)]
    )
    _, wander, trend, _, scatter = rows.T
    odds = (
        np.where(wander + trend <= _DRIFTS[1], _ODDS_OF_LITTLE_DRIFT, 1.0)
        * np.where(trend > 0, _ODDS_OF_TREND, 1.0)
        * np.where(scatter > wander + trend, _ODDS_OF_MOSTLY_SCATTER, 1.0)
    )
    prior = odds * (1 - sum(_STEADY_PRIORS)) / odds[2:].sum()
    prior[:2] = _STEADY_PRIORS
    return rows, prior


def _kernels(first: Floats, second: Floats) -> Floats:
    """The covariances of a unit offset, wander, trend and season, with shape (4, first, second).

    A wander has no direction and a trend keeps its own for a while. Both move by about one unit
    in a month, and both return to the offset in the end.
    """
    lag = np.abs(first[:, None] - second[None, :])
    wander = _WANDER_MONTHS / 2 * np.exp(-lag / _WANDER_MONTHS)
    trend = _TREND_MONTHS**2 * (1 + lag / _TREND_MONTHS) * np.exp(-lag / _TREND_MONTHS)
    season = 0.8 * np.cos(2 * np.pi * lag / 12) + 0.2 * np.cos(4 * np.pi * lag / 12)
    return np.stack([np.ones_like(lag), wander, trend, season])


def _as_gaussian(observed: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """A reading of x and its variance that stand in for each Poisson count (Laplace's method).

    The likelihood is expanded about the mode under a loose prior, so a count of zero is usable.
    """
    centre = np.log((observed.sum() + 1) / (expected.sum() + 1))
    looseness = 0.5**2
    # Newton's method descends without overshoot from the right of the mode.
    mode = np.maximum(np.log((observed + 0.5) / expected), centre)
    for _ in range(30):
        mean = expected * np.exp(mode)
        mode += (observed - mean - (mode - centre) / looseness) / (mean + 1 / looseness)
    mean = expected * np.exp(mode)
    return mode + (observed - mean) / mean, 1 / mean


def _pooled_posteriors(prior: Floats, log_evidence: Floats) -> Floats:
    """Each component's posterior, under a prior that leans to what the others show."""
    evidence = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    posterior = np.zeros_like(evidence)
    for _ in range(10):
        others = (posterior.sum(axis=0) - posterior).clip(min=0.0)
        posterior = (_PRIOR_COMPONENTS * prior + others) * evidence
        posterior /= posterior.sum(axis=1, keepdims=True)
    return np.asarray(posterior)
