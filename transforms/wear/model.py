"""A measure's model of wear, learnt from a sample of the fleet, and what it makes of readings."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.wear.fitting import fit_process
from estimators.wear.paths import Pace, Paths, project
from estimators.wear.tracking import Series, Tracks, WearProcess
from estimators.wear.usage import Run, Usage, fit_usage
from transforms.wear.readings import Readings

_MOST_READINGS_FITTED = 120_000
_LATEST_READINGS = 3
# Twice the log of the odds by which the run must foresee readings better than the calendar.
_LEAST_GAIN_BY_RUN = 6.0


@dataclass(frozen=True)
class WearModel:
    limit: float
    side: float
    """1 where readings fall to the limit, and −1 where they rise to it."""
    process: WearProcess
    usage: Usage | None
    """None where the readings do not give the run."""
    by_run: bool

    @classmethod
    def fit(cls, readings: Readings, limit: float) -> "WearModel":
        side = 1.0 if np.median(readings.value) >= limit else -1.0
        passages, few = readings.passages, _of_fewer_cars(readings)
        usage = fit_usage(passages.car, passages.day, passages.km)
        group = np.unique(few.car + few.life, return_inverse=True)[1]

        def fitted(clock: Floats) -> tuple[WearProcess, float]:
            series = Series(few.first, clock[few.passage], side * (few.value - limit))
            return fit_process(series, group, few.passage)

        process, deviance = fitted(passages.day)
        if usage:
            on_run, less = fitted(usage.run(passages.car, passages.day, passages.km).clock)
            if less < deviance - _LEAST_GAIN_BY_RUN:
                return cls(limit, side, on_run, usage, by_run=True)
        return cls(limit, side, process, usage, by_run=False)

    def run(self, readings: Readings) -> Run | None:
        passages = readings.passages
        return self.usage.run(passages.car, passages.day, passages.km) if self.usage else None

    def series(self, readings: Readings, run: Run | None) -> Series:
        clock = run.clock if run and self.by_run else readings.passages.day
        margin = self.side * (readings.value - self.limit)
        return Series(readings.first, clock[readings.passage], margin)

    def paths(
        self, readings: Readings, last: Ints, tracks: Tracks, car: Ints, day: float, run: Run | None
    ) -> tuple[Paths, Floats]:
        """As on a day, for the series with these `last` readings. `car` counts from 0."""
        pace, passage = Pace(), readings.passage[last]
        if run and self.usage and self.by_run:
            pace = Pace(run.pace[passage], run.pace_variance[passage], self.usage.scatter)
        on_track = tracks.readings.astype(np.int64) - np.isnan(tracks.suspect)
        lately = last - np.minimum(np.arange(_LATEST_READINGS)[:, None], on_track)
        lowest = np.min(self.side * (readings.value[lately] - self.limit), axis=0)
        since_days = day - readings.passages.day[passage]
        axle = readings.axle[np.searchsorted(readings.first, last, "right") - 1]
        return project(tracks, car, axle, self.process, lowest, since_days, pace)


def _of_fewer_cars(readings: Readings) -> Readings:
    stride = -(-readings.value.size // _MOST_READINGS_FITTED)
    chosen = np.unique(readings.car, return_inverse=True)[1] % stride == 0
    lengths = np.diff(readings.first, append=readings.value.size)
    rows = np.repeat(chosen, lengths)
    return replace(
        readings,
        passage=readings.passage[rows],
        value=readings.value[rows],
        first=np.cumsum(lengths[chosen]) - lengths[chosen],
    )
