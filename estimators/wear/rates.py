"""Each position's rate of wear: its own readings, weighed against its car's and the fleet's."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.wear.tracking import Tracks, WearProcess

_DEVIATES = np.linspace(-3.6, 3.6, 11)
_SERIES_IN_CACHE = 4096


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
