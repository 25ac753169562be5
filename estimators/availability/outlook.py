"""The serviceable share of a fleet some time ahead, with a prediction interval.

The forecast can miss for three reasons: chance among the vehicles, error in the estimated rates,
and a fleet that is no Markov chain (skewed stays, seasons, waves of planned repairs). The first two
follow from the model. The third shows only in how the model would have done in the fleet's past.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from estimators.arrays import Bools, Floats
from estimators.availability.state_model import StateModel


@dataclass(frozen=True)
class Outlook:
    """The expected serviceable share of each cohort, and the ends of its prediction interval."""

    expected: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class PastMixes:
    """The cars in each state at past dates and `lag` after each: `(cohorts, dates, states)`."""

    before: Floats
    after: Floats
    lag: float


def availability_outlook(
    model: StateModel,
    exposure: Floats,
    cars: Floats,
    serviceable: Bools,
    horizon: float,
    *,
    past: PastMixes | None = None,
    confidence: float = 0.9,
) -> Outlook:
    """Forecast the share of today's `cars` that is serviceable at the horizon.

    `cars` and `exposure`, the time from which each state's rates were estimated, are
    `(cohorts, states)`. The lag of `past` should be near the horizon.
    """
    expected, variance = _share_moments(cars, _chance_serviceable(model, serviceable, horizon))
    error = _variance_from_rates(model, exposure, cars, serviceable, horizon)
    if past is not None:
        error = np.maximum(error, _unexplained_variance(model, past, serviceable))
    lower, upper = _beta_interval(expected, variance + error, confidence)
    total = cars.sum(axis=-1)
    return Outlook(
        expected=expected,
        lower=np.minimum(np.round(lower * total) / total, expected),
        upper=np.maximum(np.round(upper * total) / total, expected),
    )


def _chance_serviceable(model: StateModel, serviceable: Bools, time: float) -> Floats:
    chance: Floats = model.transition_matrix(time)[..., serviceable].sum(axis=-1)
    return np.minimum(chance, 1.0)


def _share_moments(cars: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of the serviceable share, each car moving on its own."""
    total = np.maximum(cars.sum(axis=-1), 1)
    return np.vecdot(cars, chance) / total, np.vecdot(cars, chance * (1 - chance)) / total**2


def _variance_from_rates(
    model: StateModel, exposure: Floats, cars: Floats, serviceable: Bools, horizon: float
) -> Floats:
    """The delta method, with each rate's variance rate ÷ exposure."""
    by_rate = model.sensitivity(cars, serviceable, horizon)
    rate_variance = model.rates / np.where(exposure > 0, exposure, np.inf)[..., None]
    return np.asarray((by_rate**2 * rate_variance).sum(axis=(-2, -1)))


def _unexplained_variance(model: StateModel, past: PastMixes, serviceable: Bools) -> Floats:
    """Mean square error of forecasts from past dates, less what chance among the cars explains."""
    before, after = past.before, past.after
    chance = _chance_serviceable(model, serviceable, past.lag)
    forecast, by_chance = _share_moments(before, chance[..., None, :])
    actual = after[..., serviceable].sum(axis=-1) / np.maximum(after.sum(axis=-1), 1)
    weight = np.minimum(before.sum(axis=-1), after.sum(axis=-1))
    excess = np.vecdot(weight, (actual - forecast) ** 2 - by_chance)
    return np.asarray(excess / np.maximum(weight.sum(axis=-1), 1))


def _beta_interval(mean: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Central interval of the beta law with these moments: skewed near 100%, and never beyond."""
    spread = mean * (1 - mean)
    certain = (variance <= 0) | (spread <= 0)
    size = np.maximum(spread / np.where(certain, 1.0, variance) - 1, 1e-3)
    centre = np.where(certain, 0.5, mean)
    tail = (1 - confidence) / 2
    lower, upper = (betaincinv(centre * size, (1 - centre) * size, p) for p in (tail, 1 - tail))
    return np.where(certain, mean, lower), np.where(certain, mean, upper)
