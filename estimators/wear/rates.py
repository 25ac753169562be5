"""Each position's rate of wear: its own readings, weighed against its car's and the fleet's."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.wear.tracking import Tracks, WearProcess

_DEVIATES = np.linspace(-3.6, 3.6, 11)
_SERIES_IN_CACHE = 4096
_WIDENINGS = (1.0, 1.2, 1.4, 1.7, 2.0)
# Against the peak of a series' likelihood, that of its being spoilt by a jump or a wild reading.
_SPOILT = 1e-3


@dataclass(frozen=True)
class Rates:
    mean: Floats
    variance: Floats
    shared: Floats
    """The share of that variance which the car's positions have in common."""


def pooled_rates(tracks: Tracks, group: Ints, process: WearProcess) -> Rates:
    """The other positions of the same `group` give a lognormal prior, which the readings update.

    That prior keeps a rate positive, and lets one wheel wear many times faster than the rest.
    """
    information, own_variance = tracks.information, process.position_variance
    inflation = 1 + (np.bincount(group)[group] - 1) * process.passage_correlation
    scale = 1 / (information * own_variance + inflation)
    precision, pull = information * scale, (tracks.score - process.rate * information) * scale
    of_car = 1 / process.car_variance + np.bincount(group, precision)[group]
    doubt = 1 / (of_car - precision)
    mean = process.rate + (np.bincount(group, pull)[group] - pull) * doubt
    mean = np.maximum(mean, process.rate / 10)
    # Positions differ in proportion to their car's rate.
    variance = doubt + own_variance * (mean**2 + doubt) / (process.rate**2 + process.car_variance)
    for start in range(0, group.size, _SERIES_IN_CACHE):
        block = slice(start, start + _SERIES_IN_CACHE)
        mean[block], variance[block] = _posterior(
            mean[block], variance[block], information[block], tracks.score[block]
        )
    common = 1 / of_car / (1 + information * own_variance)
    return Rates(mean, variance, common / (common + own_variance))


def widened(process: WearProcess, ends: Tracks) -> WearProcess:
    """With the spread of rates that makes the series likeliest, if that is the wider.

    Moments understate a great spread: the fastest positions are soon renewed, and weigh little.
    """
    told = np.flatnonzero(ends.information > 1e-6 / process.spread**2)
    told = told[:: 1 + told.size // _SERIES_IN_CACHE]
    error, deviates = 1 / ends.information[told, None], np.linspace(-4, 4, 41)
    own, density = ends.score[told, None] * error, np.exp(-(deviates**2) / 2)
    relative_variance = (process.car_variance + process.position_variance) / process.rate**2

    def log_likelihood(widening: float) -> float:
        spread = np.sqrt(np.log1p(widening * relative_variance))
        rate = process.rate * np.exp(spread * deviates - spread**2 / 2)
        # Blurred by half the nodes' spacing, so that no sure series falls between two.
        variance = error + (rate * spread / 10) ** 2
        heights = np.exp(-((rate - own) ** 2) / (2 * variance)) * np.sqrt(error / variance)
        return float(np.log(heights @ density / density.sum() + _SPOILT).sum())

    widening = max(_WIDENINGS, key=log_likelihood)
    return replace(
        process,
        car_variance=widening * process.car_variance,
        position_variance=widening * process.position_variance,
    )


def _posterior(
    mean: Floats, variance: Floats, information: Floats, score: Floats
) -> tuple[Floats, Floats]:
    """Its mean and variance, by the trapezoid rule on nodes that span prior and likelihood."""
    log_variance = np.log1p(variance / mean**2)[:, None]
    centre = np.log(mean)[:, None] - log_variance / 2
    of_prior = centre + np.sqrt(log_variance) * _DEVIATES
    # Readings that say next to nothing would scatter their nodes beyond all reason.
    precision = (information + 0.05 / variance)[:, None]
    likeliest = (score + 0.05 * mean / variance)[:, None] / precision
    of_readings = np.maximum(likeliest + _DEVIATES / np.sqrt(precision), np.exp(of_prior[:, :1]))
    nodes = np.sort(np.hstack([of_prior, np.log(of_readings)]), axis=1)
    rate = np.exp(nodes)
    log_density = rate * (score[:, None] - information[:, None] * rate / 2)
    log_density -= (nodes - centre) ** 2 / (2 * log_variance)
    weight = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    weight *= np.gradient(nodes, axis=1) + 1e-9
    weight /= weight.sum(axis=1, keepdims=True)
    found = np.einsum("ij,ij->i", weight, rate)
    return found, np.einsum("ij,ij->i", weight, (rate - found[:, None]) ** 2) + (found / 1000) ** 2
