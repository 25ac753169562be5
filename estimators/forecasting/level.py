"""How far a component's failures run above or below its hazard model, and where that is heading.

A period's count is Poisson with mean expected × exp(x), where `expected` comes from the model and
x is a Gaussian process in time. Each hypothesis about x is a sum of a lasting offset, a drift, a
scatter that passes within weeks, a step or a lull, and either a yearly season or the movement of
the fleet's other components. The first is x = 0: the model is right as it stands. The forecast
averages the hypotheses by the evidence for each, so on a steady fleet it falls back to the model.
Times are in months from the cut-off, negative in the past.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from estimators.arrays import Floats
from estimators.errors import InvalidInputError
from estimators.forecasting.level_posterior import Path, Posterior, Stretches
from estimators.forecasting.level_prior import FLEET_KINDS, Hypotheses, hypotheses

# The last twelve months of these stand for every later year too.
_FUTURE_EDGES = np.arange(25.0)
# The prior counts for this many components when they lend each other their evidence.
_PRIOR_COMPONENTS = 15.0
_FEWEST_FAILURES_TO_LEND = 100
_SHORT_LOG_MONTHS = 9.0


@dataclass(frozen=True)
class LevelOutlook:
    """The multiplier of the model's expected count over a stretch of time."""

    mean: float
    relative_variance: float


@dataclass(frozen=True)
class Level:
    """The posterior of one component's level."""

    _mean: Floats
    _covariance: Floats
    """These two run over the stretches of the future."""
    steady_probability: float
    """The chance that the model needs no adjustment."""
    monthly_scatter: float
    """The month-to-month standard deviation of the log rate, beyond Poisson chance."""

    def over(self, months: float) -> LevelOutlook:
        """The mean level from the cut-off until `months` later, and its uncertainty."""
        return self.between(0.0, months)

    def between(self, from_months: float, to_months: float) -> LevelOutlook:
        share = _time_within(max(to_months, from_months + 1e-9)) - _time_within(from_months)
        share /= share.sum()
        mean = float(share @ self._mean)
        return LevelOutlook(mean, max(float(share @ self._covariance @ share), 0.0) / mean**2)


def fit_levels(observed: Floats, expected: Floats, edges_months: Floats) -> list[Level]:
    """The level of each component, from counts of shape (components, periods).

    `edges_months` holds the periods' boundaries in rising order, and the last is the cut-off.
    Components lend each other their movement, and what they show of how restless the fleet is.
    That matters when the history is short, or a component's failures are few.
    """
    if observed.shape != expected.shape or observed.shape[1:] != (edges_months.size - 1,):
        raise InvalidInputError("Give one count per component and period, and one more edge.")
    if np.any(np.diff(edges_months) <= 0) or np.any(observed < 0) or np.any(expected < 0):
        raise InvalidInputError("Edges must rise, and no count may be negative.")
    stretches = Stretches.between(np.append(edges_months[:-1] - edges_months[-1], _FUTURE_EDGES))
    observed = np.where(expected > 0, observed, 0.0)
    lending = observed.sum() - observed.sum(axis=1).min(initial=np.inf) >= _FEWEST_FAILURES_TO_LEND
    tried, posteriors = hypotheses(with_fleet=bool(lending)), []
    for index in range(len(observed)):
        others = np.arange(len(observed)) != index
        fleet = _movement(observed[others], expected[others], stretches) if lending else None
        posteriors.append(Posterior(observed[index], expected[index], stretches, tried, fleet))
    log_evidence = np.reshape([each.log_evidence for each in posteriors], (-1, tried.calm.size))
    weights = _pooled_posteriors(tried.prior, log_evidence)
    return [_level(*pair, tried, stretches) for pair in zip(posteriors, weights, strict=True)]


def _level(posterior: Posterior, weight: Floats, tried: Hypotheses, stretches: Stretches) -> Level:
    steady_probability, weight = (
        weight[0] * posterior.no_step[0],
        _decided(weight, tried, stretches),
    )
    alive, log_means, covariances = posterior.paths(weight, np.flatnonzero(~stretches.past))
    share = weight[alive] / weight[alive].sum()
    _, wander, trend, _, scatter = tried.deviations[alive].T
    # Scatter lifts the mean above the median. Doubt about the rest widens the forecast but does
    # not raise it: an unforeseen fall is as likely as a rise.
    means = np.exp(log_means + scatter[:, None] ** 2 / 2)
    mean = share @ means
    squares = means[:, :, None] * means[:, None] * (1 + covariances)
    return Level(
        mean,
        np.tensordot(share, squares, 1) - np.outer(mean, mean),
        float(steady_probability),
        float(np.sqrt(share @ (wander**2 + trend**2 + scatter**2))),
    )


def _movement(observed: Floats, expected: Floats, stretches: Stretches) -> Path:
    """The log level of these components together."""
    tried = hypotheses(with_fleet=False)
    posterior = Posterior(observed.sum(axis=0), expected.sum(axis=0), stretches, tried)
    weight = _decided(
        _pooled_posteriors(tried.prior, posterior.log_evidence[None])[0], tried, stretches
    )
    alive, means, covariances = posterior.paths(weight, np.arange(stretches.past.size))
    share = weight[alive] / weight[alive].sum()
    mean = share @ means
    covariance = np.tensordot(share, covariances, 1) + (means - mean).T * share @ (means - mean)
    return Path(mean, covariance)


def _decided(weight: Floats, tried: Hypotheses, stretches: Stretches) -> Floats:
    """With the odds of calm cubed, or a slight chance of drift would set a 90% interval.

    Long logs offer many runs of luck that look like drift, so they must show more of it.
    """
    benefit = max(-stretches.edges[0] / _SHORT_LOG_MONTHS, 1.0)
    weight = weight * np.where(tried.calm, benefit, 1.0)
    weight *= np.where(tried.calm, weight[tried.calm].sum(), weight[~tried.calm].sum()) ** 2
    return np.asarray(weight / weight.sum())


def _time_within(months: float) -> Floats:
    """How much of the time from the cut-off until then falls to each stretch of the future."""
    starts, lengths = _FUTURE_EDGES[:-1], np.diff(_FUTURE_EDGES)
    last_year = _FUTURE_EDGES[-1] - 12
    years = max((months - last_year) // 12, 0.0)
    repeated = years * lengths * (starts >= last_year)
    return np.asarray(np.clip(months - 12 * years - starts, 0.0, lengths) + repeated)


def _pooled_posteriors(priors: Floats, log_evidence: Floats) -> Floats:
    """Each component's posterior, under a prior that leans to what the others show."""
    evidence = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    prior = softmax(np.log(FLEET_KINDS[:, 1]) + np.log(evidence @ priors.T).sum(axis=0)) @ priors
    posterior = np.zeros_like(evidence)
    for _ in range(10):
        others = (posterior.sum(axis=0) - posterior).clip(min=0.0)
        posterior = (_PRIOR_COMPONENTS * prior + others) * evidence
        posterior /= posterior.sum(axis=1, keepdims=True)
    return np.asarray(posterior)
