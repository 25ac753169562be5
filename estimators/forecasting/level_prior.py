"""What a level may do: the hypotheses about its logarithm, and how likely each is beforehand.

Times are in months from the cut-off, negative in the past.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from estimators.arrays import Bools, Floats

# Standard deviations of the logarithm of the rate: per month for drift and scatter.
_OFFSET = 0.5
_WANDERS = (0.0, 0.02, 0.05, 0.1, 0.2)
_TRENDS = (0.03, 0.06, 0.14)
_SCATTERS = (0.0, 0.03, 0.06, 0.2)
_SEASON_ODDS = {0.0: 1.0, 0.12: 0.04, 0.35: 0.04}
# How long each remembers where it was.
_WANDER_MONTHS, _TREND_MONTHS, _SCATTER_MONTHS = 24.0, 8.0, 0.7
# A trend is carried forward by this many months' worth in all, and then held.
_DAMPING_MONTHS = 1.0
# Of the model as it stands, with an offset and nothing else, and with each season besides.
_CALM_PRIORS = (0.15, 0.01, 0.005, 0.01)
# Real failure rates seldom stand still, and rarely just flicker. These are the odds of each.
_ODDS_OF_LITTLE_DRIFT, _ODDS_OF_MOSTLY_SCATTER = 0.1, 0.25
# A rare component's own counts can seldom show that it moves with the rest, but most do.
_ODDS_OF_ONLY_FOLLOWING = 3.0
FLEET_KINDS = np.array([[4.0, 0.7], [0.03, 0.3]])
"""The odds of a trend against a wander, and the chance of such a fleet."""
# Beside a season or the fleet's movement, so much drift of its own halves a hypothesis's odds.
_HALVING_DRIFT = 0.03

_STEPS_A_MONTH = 0.04
STEP_SIZES = np.array([[0.42, 0.15], [-0.42, 0.15], [0.0, 1.0]])
"""Normal laws of a step's logarithm: mean and deviation. Drift covers the small ones."""
_CHANCES_OF_SIZES = np.array([0.55, 0.25, 0.2])
# A lull is a fall that ends after a period or two, as when part of a feed was lost. One that has
# only just begun looks like a step, and is as likely as one.
_LULL_PERIODS, _LULLS_WITHIN_PERIODS = {1: 0.7, 2: 0.3}, 6
_STEP_YOUTH_MONTHS, _STEP_FADING = 3.0, 0.1


@dataclass(frozen=True)
class Hypotheses:
    """The first is the model as it stands, and the second adds an offset alone."""

    deviations: Floats
    """Shape (hypotheses, 5): offset, wander, trend, season, scatter."""
    follows: Bools
    """Whether the component also moves with the rest of the fleet."""
    calm: Bools
    """Whether it has no drift or scatter of its own."""
    prior: Floats
    """Shape (kinds of fleet, hypotheses)."""


@cache
def hypotheses(*, with_fleet: bool) -> Hypotheses:
    drifts = [(size, 0.0) for size in _WANDERS] + [(0.0, size) for size in _TRENDS]
    # A component that follows the fleet has its season from there.
    kinds = [(season, 0.0, odds) for season, odds in _SEASON_ODDS.items()]
    kinds += [(0.0, 1.0, 1.0)] * with_fleet
    rows = np.array(
        [(0.0,) * 7]
        + [
            (_OFFSET, *drift, season, scatter, follows, odds)
            for (season, follows, odds), drift, scatter in product(kinds, drifts, _SCATTERS)
        ]
    )
    _, wander, trend, season, scatter, follows, odds = rows.T
    drift = wander + trend
    alone = np.where(drift <= _WANDERS[1], _ODDS_OF_LITTLE_DRIFT, 1.0)
    odds = (
        odds
        * np.where(season + follows > 0, 0.5 ** (drift / _HALVING_DRIFT), alone)
        * np.where(trend > 0, FLEET_KINDS[:, :1], 1.0)
        * np.where(scatter > drift, _ODDS_OF_MOSTLY_SCATTER, 1.0)
    )
    calm = drift + scatter == 0
    fixed = calm & (follows == 0)
    prior = odds * (1 - sum(_CALM_PRIORS)) / odds[:, ~fixed].sum(axis=1, keepdims=True)
    prior[:, calm] *= _ODDS_OF_ONLY_FOLLOWING
    prior[:, fixed] = _CALM_PRIORS
    return Hypotheses(rows[:, :5], follows > 0, calm, prior / prior.sum(axis=1, keepdims=True))


def kernels(edges: Floats) -> Floats:
    """The covariances of a unit of each deviation, with shape (5, stretches, stretches).

    A wander has no direction and a trend keeps its own for a while. Both move by about one unit
    in a month, and only a wander is slowly drawn back. Scatter is gone within weeks.
    """
    lengths = np.diff(edges)
    middles = edges[:-1] + lengths / 2
    lag = np.abs(middles[:, None] - middles)
    wander = _WANDER_MONTHS / 2 * np.expm1(-lag / _WANDER_MONTHS)
    damped = middles.clip(max=0) - _DAMPING_MONTHS * np.expm1(-middles.clip(0) / _DAMPING_MONTHS)
    trend = _TREND_MONTHS**2 * np.exp(-(((damped[:, None] - damped) / _TREND_MONTHS) ** 2) / 2)
    # The mean over the past is the offset's to give.
    about_mean = np.eye(middles.size) - (middles < 0) / np.sum(middles < 0)
    wander, trend = (about_mean @ kernel @ about_mean.T for kernel in (wander, trend))
    season = np.zeros_like(lag)
    for share, period in ((0.85, 12), (0.15, 6)):
        left_by_averaging = np.sinc(lengths / period)
        wave = np.cos(2 * np.pi * lag / period)
        season += share * wave * np.outer(left_by_averaging, left_by_averaging)
    months = np.maximum(lengths, 1.0)
    scatter = np.exp(-lag / _SCATTER_MONTHS) / np.sqrt(np.outer(months, months))
    return np.stack([np.ones_like(lag), wander, trend, season, scatter])


def steps(edges: Floats) -> tuple[Floats, Floats]:
    """The share that holds in each stretch of each step and lull, and its odds by law of size.

    A step may be a surge that passes, and the longer it has lasted, the less likely that is.
    """
    past = edges[edges <= 0]
    within_last_but_one = (past[:-1] + past[1:])[-2:-1] / 2
    times = np.sort(np.concatenate([past[1:-1], within_last_but_one]))
    bounds = np.concatenate([past[:1], (times[:-1] + times[1:]) / 2, [0.0]])
    odds = _STEPS_A_MONTH * np.diff(bounds)[: times.size]
    lengths = np.diff(edges)[:, None]
    since = np.clip((edges[1:, None] - times) / lengths, 0.0, 1.0)
    ahead = np.maximum(edges[1:, None] - lengths / 2, 0.0)
    shapes = [since * (1 + ahead / (_STEP_YOUTH_MONTHS - times)) ** -_STEP_FADING]
    by_size, place = [np.outer(_CHANCES_OF_SIZES, odds)], np.arange(lengths.size)[:, None]
    of_falls = _STEPS_A_MONTH * _CHANCES_OF_SIZES * (STEP_SIZES[:, 0] <= 0)
    for periods, chance in _LULL_PERIODS.items():
        first = np.arange(1, past.size - periods)[-_LULLS_WITHIN_PERIODS:]
        shapes.append((first <= place) & (place < first + periods))
        by_size.append(np.outer(of_falls, np.full(first.size, chance)))
    return np.hstack(shapes), np.hstack(by_size)
