"""The fleet's noise, unevenness and rates of wear, by moments, from a sample of its readings."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from estimators.arrays import Floats, Ints
from estimators.wear.rates import widened
from estimators.wear.tracking import GATE, Filtered, Series, Tracks, WearProcess, filtered

_ROUNDS = 3
_STRIDES = (1, 2, 4, 8, 16)
_FEWEST_TRIPLES = 10
# Of a squared normal deviate: the mean of its lowest nine tenths.
_TRIMMED_MEAN_SQUARE = 0.623
_DECILES_APART = 2.563
_SLOWEST_DAYS = 365_000.0
# Triples overlap, so their standard error is too small by about a half.
_SPEEDING_DEVIATE = 6.0


def fit_process(series: Series, group: Ints, passage: Ints) -> tuple[WearProcess, float]:
    """The process, and its deviance in foreseeing each reading from those before it.

    `group` joins the series that share a car and a life. `passage` joins readings taken together.
    """
    low, usual, high = np.quantile(series.margin, [0.1, 0.5, 0.9]).tolist()
    spread = (high - low) / _DECILES_APART or abs(usual) / 10 or 1.0
    owner = np.repeat(np.arange(series.first.size), series.lengths)
    # Readings rounded to whole units must not seem exact between one unit and the next.
    resolution = np.diff(np.unique(series.margin)).min(initial=spread / 2)
    least_noise = max(float(resolution) ** 2 / 6, (spread / 1000) ** 2)
    gaps = np.diff(series.clock)[np.diff(owner) == 0]
    quick = spread / float(np.clip(10 * np.median(gaps), 1, 100) if gaps.size else 100)
    noise = max(_rough_noise(series, owner, spread), least_noise)
    process = WearProcess(usual, spread, noise, 0.0, 0.0, quick**2 / 2, quick**2 / 2)
    for _ in range(_ROUNDS):
        seen = filtered(series, process)
        process = replace(process, passage_correlation=_passage_correlation(seen, passage))
        process = _with_noise(process, series, owner, seen, least_noise)
        process = _with_rates(process, seen.tracks.take(series.last), group)
    process = widened(process, seen.tracks.take(series.last))
    seen = filtered(series, process)
    deviance = np.minimum(seen.miss**2 / seen.miss_variance, GATE) + np.log(seen.miss_variance)
    return _with_jumps(process, seen, series), float(deviance.sum(dtype=np.float64))


def _bends(clock: Floats, margin: Floats, track: Ints, stride: int) -> Floats:
    """Each reading's distance from the line through two others, which no steady rate affects.

    Below it are the multiples of the noise's variance and of the diffusion that make its variance,
    and the multiple of `speeding` that makes its mean.
    """
    first = np.flatnonzero(track[: -2 * stride] == track[2 * stride :])
    middle, last = first + stride, first + 2 * stride
    span = clock[last] - clock[first]
    share = np.divide(clock[middle] - clock[first], span, np.full(span.size, 0.5), where=span > 0)
    bend = margin[middle] - (1 - share) * margin[first] - share * margin[last]
    bulge, lost = share * (1 - share), margin[first] - margin[last]
    return np.array([bend, 2 - 2 * bulge, bulge * span, bulge * lost**2 / 2])


def _rough_noise(series: Series, owner: Ints, spread: float) -> float:
    bend, multiple, *_ = _bends(series.clock, series.margin, owner, 1)
    if bend.size < _FEWEST_TRIPLES:
        return (spread / 5) ** 2
    lowest = np.sort(bend**2 / multiple)[: int(0.9 * bend.size)]
    return float(lowest.mean() / _TRIMMED_MEAN_SQUARE)


def _with_noise(
    process: WearProcess, series: Series, owner: Ints, seen: Filtered, least_noise: float
) -> WearProcess:
    # A series' first reading is accepted unchallenged, so it may be wild.
    sound = np.isnan(seen.tracks.suspect) & (seen.tracks.readings > 1)
    kept = series.clock[sound], series.margin[sound], (owner + np.cumsum(seen.jumped))[sound]
    bends = np.hstack([_bends(*kept, stride) for stride in _STRIDES])
    if bends.shape[1] < _FEWEST_TRIPLES:
        return process
    squares, design, bulge = bends[0] ** 2, bends[1:3], bends[3]
    found = np.array([process.noise_variance, process.diffusion])
    for _ in range(3):
        mean = found @ design
        found = optimize.nnls((design / mean).T, np.minimum(squares / mean, 2 * GATE))[0]
        found[0] = max(found[0], least_noise)
    weight = bulge / (found @ design)
    information = float(weight @ bulge) + 1e-12
    speeding = float(weight @ bends[0]) / information
    plain = speeding**2 * information > _SPEEDING_DEVIATE**2
    noise, diffusion = found.tolist()
    return replace(process, noise_variance=noise, diffusion=diffusion, speeding=speeding * plain)


def _passage_correlation(seen: Filtered, passage: Ints) -> float:
    sound = np.isnan(seen.tracks.suspect) & (seen.tracks.readings > 2)
    deviate, passage = (seen.miss / np.sqrt(seen.miss_variance))[sound], passage[sound]
    together = np.bincount(passage)
    pairs, squares = np.sum(together * (together - 1)), np.sum(deviate**2)
    if not pairs or not squares:
        return 0.0
    products = np.sum(np.bincount(passage, deviate) ** 2) - squares
    return float(np.clip(products / pairs / (squares / deviate.size), 0.0, 0.9))


def _with_rates(process: WearProcess, ends: Tracks, group: Ints) -> WearProcess:
    """A random-effects mean and its variances, with each series weighted by its precision."""
    slowest, told = process.spread / _SLOWEST_DAYS, ends.information > 1e-6 / process.spread**2
    if not told.any():
        least = slowest**2
        return replace(
            process, rate=slowest, car_variance=least, position_variance=least, rate_known=False
        )
    error = 1 / ends.information[told].astype(np.float64)
    own, group = ends.score[told] * error, np.unique(group[told], return_inverse=True)[1]

    def over_pairs(values: Floats) -> float:
        return float(np.sum(np.bincount(group, values) ** 2) - np.sum(values**2))

    variance = process.car_variance + process.position_variance
    for _ in range(8):
        weight = 1 / (variance + error)
        rate = float(weight @ own / weight.sum())
        excess = weight**2 @ ((own - rate) ** 2 - error) / np.sum(weight**2)
        variance = max(float(excess), (rate / 10) ** 2, slowest**2)
    car_share = 0.5
    if (pairs := over_pairs(weight)) > 1e-9 * np.sum(weight**2):
        shared_error = process.passage_correlation * over_pairs(weight * np.sqrt(error))
        covariance = (over_pairs(weight * (own - rate)) - shared_error) / pairs
        car_share = float(np.clip(covariance / variance, 0.02, 0.98))
    # A few cars show neither the fleet's mean nor how far cars differ.
    doubt = 1 / float(weight.sum()) + rate**2 / (group.max() + 1.0) ** 2
    return replace(
        process,
        rate=max(rate, float(np.sqrt(variance + doubt)) / 3),
        car_variance=float(car_share * variance + doubt),
        position_variance=(1 - car_share) * variance,
    )


def _with_jumps(process: WearProcess, seen: Filtered, series: Series) -> WearProcess:
    too_good = ~np.isnan(seen.tracks.suspect) & (seen.miss > 0)
    too_good[series.last] = False
    confirmed = np.count_nonzero(seen.jumped[np.flatnonzero(too_good) + 1])
    wild_share = (np.count_nonzero(too_good) - confirmed + 1) / too_good.size
    jump_rate = float(confirmed / max(seen.tracks.gap.sum(dtype=np.float64), 1e-9))
    return replace(process, jump_rate=jump_rate, wild_share=float(wild_share))
