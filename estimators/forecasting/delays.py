"""How much of each recent day's events a log holds, where its records come late.

Days are whole numbers. Each function returns shares by lag: entry 0 is for the latest day.
"""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import logsumexp

from estimators.arrays import Floats, Ints

LONGEST_DELAY_DAYS = 90
"""A record that comes later than this is taken for a correction or a bulk load."""
_FEWEST_RECORDS, _FEWEST_VINTAGES, _MOST_VINTAGES = 20, 3, 180
_USUAL_SHARE = 0.98
_BLOCKS, _FEWEST_IN_A_BLOCK = 5, 4

_THINNING_DAYS, _LONGEST_SILENCE_DAYS, _LONGEST_RAMP_DAYS = 42, 14, 24
_ODDS_OF_THINNING = 0.1
# Nothing is certain to be absent, and one early record must not refute a delay.
_LEAST_SHARE = 0.02
_WEEKDAY_PRIOR_RECORDS = 10.0


def completeness_from_entries(event_day: Ints, entry_day: Ints) -> Floats | None:
    """The share of a day's records that are in by each later day on which any are entered.

    Each past day of entry is a vintage: the log as it then stood, against the log as it is now.
    So a weekly export that holds everything up to its own day counts as complete. Vintages too
    young to have filled are left out. None where too few remain.
    """
    entry_day = np.maximum(entry_day, event_day)
    delay, vintages = entry_day - event_day, np.unique(entry_day)
    if vintages.size <= _FEWEST_VINTAGES:
        return None
    # What happened before the first entry may have come with it in bulk.
    routine = delay[(event_day >= vintages[0]) & (delay <= LONGEST_DELAY_DAYS)]
    if routine.size < _FEWEST_RECORDS:
        return None
    filling_days = np.quantile(routine, _USUAL_SHARE, method="higher")
    vintages = vintages[vintages <= vintages[-1] - filling_days][-_MOST_VINTAGES:]
    if vintages.size < _FEWEST_VINTAGES:
        return None
    lags, first = np.arange(LONGEST_DELAY_DAYS + 1), vintages[0] - LONGEST_DELAY_DAYS
    near = (event_day >= first) & (event_day <= vintages[-1])
    # A record that came too late to count as delayed was missing from no vintage.
    waited = np.where(delay[near] > LONGEST_DELAY_DAYS, 0, delay[near])
    shape = (vintages[-1] - first + 1, lags.size)
    cells = np.bincount((event_day[near] - first) * lags.size + waited, None, np.prod(shape))
    entered = cells.reshape(shape).cumsum(axis=1)
    days = vintages[:, None] - lags - first
    # The median over blocks of time, so that one outage of the feed does not pass for its habit.
    blocks = _BLOCKS if vintages.size >= _BLOCKS * _FEWEST_IN_A_BLOCK else 1
    starts = np.arange(blocks) * vintages.size // blocks
    then, now = (np.add.reduceat(entered[days, lag], starts) for lag in (lags, -1))
    share = np.median(np.divide(then, now, np.ones(now.shape), where=now > 0), axis=0)
    return np.asarray(isotonic_regression(share, weights=now.sum(axis=0) + 1e-9).x.clip(0, 1))


def completeness_from_thinning(counts: Floats) -> Floats | None:
    """From daily counts alone, the latest first. None unless the last days are clearly too thin.

    Each hypothesis is a ramp from no record to all, and they are averaged by their evidence.
    The rate itself is left free, and weekdays and bunching are learnt from the days before.
    """
    recent, earlier = counts[:_THINNING_DAYS], counts[_LONGEST_RAMP_DAYS:]
    if counts.size < _THINNING_DAYS or recent.sum() < _FEWEST_RECORDS or not earlier.any():
        return None
    weekday = np.arange(counts.size) % 7
    before = weekday[_LONGEST_RAMP_DAYS:]
    prior_days = _WEEKDAY_PRIOR_RECORDS / earlier.mean()
    usual = (np.bincount(before, earlier) + _WEEKDAY_PRIOR_RECORDS) / (
        np.bincount(before) + prior_days
    )
    # From one day to the next, so that a season does not count as bunching.
    residual = (earlier - usual[before]) / np.sqrt(usual[before])
    dispersion = max(float(np.mean(np.diff(residual) ** 2)) / 2, 1.0)

    lag = np.arange(_THINNING_DAYS) + 0.5
    silent, full = np.meshgrid(
        np.arange(-1, _LONGEST_SILENCE_DAYS + 1), np.arange(2, _LONGEST_RAMP_DAYS + 1)
    )
    silent, full = (each[full > silent][:, None] for each in (silent, full))
    ramps = np.clip((lag - silent) / (full - silent), _LEAST_SHARE, 1.0)
    usual = usual[weekday[:_THINNING_DAYS]]
    gain = np.log(ramps) @ recent - recent.sum() * np.log(ramps @ usual / usual.sum())
    # Short delays are the commoner.
    log_prior = -2 * np.log(full[:, 0])
    log_odds = gain / dispersion + log_prior - logsumexp(log_prior)
    if logsumexp(log_odds) + np.log(_ODDS_OF_THINNING) < 0:
        return None
    return np.asarray(np.exp(log_odds - logsumexp(log_odds)) @ ramps)
