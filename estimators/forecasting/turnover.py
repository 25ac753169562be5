"""Signs in the logs that many cars came or went at once.

A change in the rate of failure, be it a winter or a new rule of inspection, shows neither sign.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from estimators.arrays import Bools, Floats

_WINDOW_DAYS, _SHORTEST_WINDOW_DAYS, _TRIED_EVERY_DAYS = 365.0, 60.0, 30.0
# In standard errors. Some dozens of dates are tried.
_TELLING, _TELLING_EACH_OF_TWO = 5.0, 3.5
_LEAST_ODDS_RATIO = 1.8
_LEAST_FALL = 0.2
_FEWEST_MONTHS_BEFORE, _FEWEST_MONTHS_AFTER = 6, 2


@dataclass(frozen=True)
class Change:
    day: float
    share: float
    """Of the cars, those that it concerns."""


def arrival_of_strangers(day: Floats, is_first: Bools, span: float) -> Change | None:
    """When the share of events that are the first trace of their car jumped, in days from 0.

    In a closed fleet that share falls, whatever the rate does, as ever more cars have been seen.
    """
    tried = np.arange(_SHORTEST_WINDOW_DAYS, span - _SHORTEST_WINDOW_DAYS, _TRIED_EVERY_DAYS)
    if not tried.size:
        return None
    bounds = np.stack([tried - _WINDOW_DAYS, tried, tried + _WINDOW_DAYS])
    # Both have the shape (before and after, dates). The half keeps the odds finite.
    firsts, others = (
        np.diff(np.searchsorted(np.sort(day[which]), bounds), axis=0) + 0.5
        for which in (is_first, ~is_first)
    )
    log_ratio = np.diff(np.log(firsts / others), axis=0)[0]
    score = log_ratio / np.sqrt(np.sum(1 / firsts + 1 / others, axis=0))
    best = int(np.argmax(np.where(log_ratio > np.log(_LEAST_ODDS_RATIO), score, 0.0)))
    if score[best] < _TELLING or log_ratio[best] <= np.log(_LEAST_ODDS_RATIO):
        return None
    start, end = max(bounds[0, best], 0.0), min(bounds[2, best], span)
    when = _step_day(day[is_first], start, end, rising=True)
    # Just after they come, nearly all the newcomers' events are first ones.
    near = when + np.array([-1, 0, 1]) * _SHORTEST_WINDOW_DAYS * 1.5
    before, after = (np.histogram(day[~is_first], near)[0] + 0.5) / (np.histogram(day, near)[0] + 1)
    over_the_year = 1 - np.divide(*(others / (firsts + others))[::-1, best])
    return Change(when, float(max(1 - after / before, over_the_year)))


def joint_fall(counts: Floats, exposures: Floats, edges: Floats, day: Floats) -> Change | None:
    """When two kinds of event both fell for good, in days before the last edge.

    `counts` and `exposures` have the shape (2, months), and `day` dates the events of both kinds.
    Each must lie below the year before, and below the same months of that year.
    """

    def fall(after: slice, before: slice) -> tuple[Floats, Floats]:
        seen = np.stack([counts[:, months].sum(axis=1) + 0.5 for months in (after, before)])
        time = np.stack([exposures[:, months].sum(axis=1) + 1e-9 for months in (after, before)])
        log_ratio = np.diff(np.log(seen / time), axis=0)[0]
        return log_ratio, log_ratio / np.sqrt(dispersion * np.sum(1 / seen, axis=0))

    months, found = counts.shape[1], []
    if months < _FEWEST_MONTHS_BEFORE + _FEWEST_MONTHS_AFTER:
        return None
    # The median jump from month to month, which is 0.48 for the root of a Poisson count.
    roots = np.sqrt(counts * exposures.mean(axis=1, keepdims=True) / exposures.clip(1e-9))
    dispersion = np.maximum(np.median(np.abs(np.diff(roots)), axis=1) / 0.48, 1.0) ** 2
    for month in range(_FEWEST_MONTHS_BEFORE, months - _FEWEST_MONTHS_AFTER + 1):
        after = slice(month, min(month + 12, months))
        log_ratio, score = fall(after, slice(max(month - 12, 0), month))
        on_the_year = (
            fall(after, slice(month - 12, after.stop - 12))[0] if month >= 12 else log_ratio
        )
        deep = np.minimum(log_ratio, on_the_year).min() > -np.log1p(-_LEAST_FALL)
        if deep and score.min() > _TELLING_EACH_OF_TWO:
            found.append((score.sum(), month, log_ratio.min()))
    if not found:
        return None
    _, month, log_ratio = max(found)
    start, end = edges[max(month - 4, 0)], edges[min(month + 4, months)]
    when = _step_day(day, start, end, rising=False)
    return Change(float(edges[-1] - when), float(-np.expm1(-log_ratio)))


def _step_day(day: Floats, start: float, end: float, *, rising: bool) -> float:
    """The likeliest day for a Poisson stream of these events to have changed its rate."""
    tried = np.arange(start + 1, end)
    within = np.sort(day[(day >= start) & (day < end)])
    before = np.searchsorted(within, tried)
    after = within.size - before
    early, late = before / (tried - start), after / (end - tried)
    likelihood = xlogy(before, early) + xlogy(after, late)
    return float(tried[np.argmax(np.where((late > early) == rising, likelihood, -np.inf))])
