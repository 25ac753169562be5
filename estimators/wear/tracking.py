"""A Kalman filter for every position at once, which sets wild readings aside and follows jumps.

The rate is kept out of the state, as in de Jong's augmented filter. What the readings say of it
is then free of any prior, and can be pooled over a car afterwards.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Bools, Floats, Ints

Singles = NDArray[np.float32]
"""Precise enough for readings, and twice as quick."""

GATE = 3.0**2
"""A reading is odd beyond this squared number of standard deviations."""
_SERIES_IN_CACHE = 8192
# How much likelier, in twice the log, a jump must be when the old track would also do.
_JUMP_PENALTY = 2.0


@dataclass(frozen=True)
class Series:
    """Readings in order of series and time. A series is one position between logged renewals."""

    first: Ints
    """Each series' first reading."""
    clock: Floats
    """In days, or in the fleet's mean daily runs."""
    margin: Floats

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.first, append=self.margin.size)

    @property
    def last(self) -> Ints:
        return self.first + self.lengths - 1


@dataclass(frozen=True)
class WearProcess:
    """What the fleet's positions have in common. Rates are per unit of the clock."""

    usual_margin: float
    spread: float
    """The standard deviation of the margins across the fleet."""
    noise_variance: float
    diffusion: float
    """The variance that uneven wear adds to the margin in a unit of the clock."""
    rate: float
    car_variance: float
    position_variance: float
    """Of the rate: between cars, and between the positions of one car."""
    passage_correlation: float = 0.0
    """Between the errors of readings taken together."""
    jump_rate: float = 0.0
    """A position's unlogged renewals in a unit of the clock."""
    wild_share: float = 1.0
    """Of the readings, those that are wildly good."""
    rate_known: bool = True
    speeding: float = 0.0
    """How much the log of a rate grows with each unit of margin lost."""

    @property
    def believable(self) -> tuple[float, float]:
        """Margins beyond these are a gauge's code for a fault, such as 0 or 999, however often."""
        usual, spread = self.usual_margin, self.spread
        return usual - max(4 * usual, 10 * spread), usual + 10 * (usual + spread)

    @property
    def gate_rate_variance(self) -> float:
        """Generous, so that fast wear is not taken for a jump."""
        return 4 * (self.car_variance + self.position_variance) + self.rate**2 / 4


@dataclass(frozen=True)
class Tracks:
    """What is known after a reading. Given the rate, the margin is `level` − `lag` × rate."""

    level: Floats
    lag: Floats
    variance: Floats
    information: Floats
    score: Floats
    """The rate's log likelihood is score × rate − information × rate² ÷ 2."""
    readings: Floats
    """Those accepted since the last jump."""
    suspect: Floats
    """The reading, if it was odd and awaits the next one's word. Otherwise NaN."""
    gap: Floats
    """The clock's advance since the reading before."""
    span: Floats
    """And since the track began."""

    def take(self, which: Ints | Bools) -> "Tracks":
        return Tracks(*(getattr(self, f.name)[which].astype(np.float64) for f in fields(self)))


@dataclass(frozen=True)
class Filtered:
    """For each reading."""

    tracks: Tracks
    miss: Floats
    miss_variance: Floats
    """The reading less its forecast, and the variance foreseen for that."""
    jumped: Bools
    """Whether it confirmed that the reading before it began a new track."""


def latest_tracks(series: Series, process: WearProcess) -> Tracks:
    """For each series, after its last reading."""
    return Tracks(*_run(series, process, None))


def filtered(series: Series, process: WearProcess) -> Filtered:
    history: NDArray[Any] = np.empty((series.margin.size, len(fields(Tracks)) + 3), np.float32)
    _run(series, process, history)
    *tracks, miss, miss_variance, jumped = history.T
    return Filtered(Tracks(*tracks), miss, miss_variance, jumped > 0)


def _run(series: Series, process: WearProcess, history: Singles | None) -> Floats:
    gaps = np.diff(series.clock, prepend=0.0).astype(np.float32)
    gaps[series.first] = 0.0
    low, high = process.believable
    margin = series.margin.clip(low - process.spread, high + process.spread).astype(np.float32)
    ends = np.empty((9, series.first.size))
    for start in range(0, series.first.size, _SERIES_IN_CACHE):
        # With the longest first, the series still running are always a leading slice.
        block = start + np.argsort(-series.lengths[start : start + _SERIES_IN_CACHE], kind="stable")
        lengths, first = series.lengths[block], series.first[block]
        fresh = [process.usual_margin, 0, (2 * process.spread) ** 2, 0, 0, 0, np.nan, 0, 0]
        state = np.repeat(np.array(fresh, np.float32)[:, None], block.size, axis=1)
        for step, running in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
            rows = first[:running] + step
            outcome = _absorb(state[:, :running], margin[rows], gaps[rows], process)
            if history is not None:
                history[rows] = np.vstack([state[:, :running], *outcome]).T.copy()
        ends[:, block] = state
    return ends


def _absorb(
    state: Singles, reading: Singles, gap: Singles, process: WearProcess
) -> tuple[Singles, Singles, Bools]:
    """Advance the rows of `Tracks` in place by one reading each."""
    level, lag, variance, information, score, readings, suspect, last_gap, span = state
    noise, prior = process.noise_variance, process.gate_rate_variance
    # Where the readings plainly show a faster rate than the prior allows, it gives way.
    told = information + 1e-6 / prior
    width = prior + np.maximum(np.maximum(score / told - process.rate, 0) ** 2 - GATE / told, 0)
    rate_variance = 1 / (information + 1 / width)
    rate = (score + process.rate / width) * rate_variance
    before, before_variance = level - lag * rate, lag * lag * rate_variance
    lag += gap
    variance += process.diffusion * gap
    total = variance + noise
    rise = reading - before
    miss, miss_variance = rise + gap * rate, total + lag * lag * rate_variance
    # However long the gap and unsure the rate, wear never gives any margin back.
    odd = (miss * miss > GATE * miss_variance) | (
        rise * np.abs(rise) > GATE * (total + before_variance)
    )
    low, high = process.believable
    absurd = (reading < low) | (reading > high)
    odd |= absurd

    jumped = np.zeros(odd.size, np.bool_)
    held = np.flatnonzero((suspect >= low) & (suspect <= high) & ~absurd)
    if held.size:
        step, since = reading[held] - suspect[held], gap[held]
        step_variance = 2 * noise + process.diffusion * since + prior * since**2
        from_suspect = (step + process.rate * since) ** 2 / step_variance
        from_track = miss[held] ** 2 / miss_variance[held]
        nearer = from_suspect + np.log(step_variance / miss_variance[held]) + _JUMP_PENALTY
        agrees = (from_suspect < GATE) & (odd[held] | (nearer < from_track))
        # Two low readings end the old track even if they disagree. It takes three to show a rate
        # beyond all that the fleet knows.
        falls_on = odd[held] & (suspect[held] < before[held]) & (step < 0)
        agrees |= falls_on & (readings[held] == 1)
        new = held[agrees | falls_on]
        level[new], lag[new] = suspect[new], gap[new]
        variance[new] = noise + process.diffusion * gap[new]
        total[new] = variance[new] + noise
        information[new], score[new], readings[new], span[new] = 0, 0, 1, 0
        odd[held[agrees]], jumped[new] = False, True

    accepted = ~odd
    weight, innovation = accepted / total, reading - level
    weighted_lag, gain = weight * lag, weight * variance
    information += weighted_lag * lag
    score -= weighted_lag * innovation
    level += gain * innovation
    lag -= gain * lag
    # Written so, it keeps its digits where the noise is tiny beside the fleet's spread.
    np.multiply(gain, noise, out=variance, where=accepted)
    readings += accepted
    suspect[:] = np.where(odd, reading, np.nan)
    last_gap[:] = gap
    span += gap
    return miss, miss_variance, jumped
