"""One measure's readings of some cars, as arrays in series: a position between logged renewals."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.history.times import days_between
from transforms.wear.renewals import Renewals
from transforms.wear.wording import axle_and_side

# The filter takes a turn for each reading of the longest series, and more would add nothing.
_LONGEST_SERIES = 400
_USUALLY_ALL_POSITIONS = 10_000


@dataclass(frozen=True)
class Passages:
    """The moments at which a car was read, in order of car and time."""

    car: Ints
    day: Floats
    km: Floats
    life: Ints


@dataclass(frozen=True)
class Readings:
    passages: Passages
    passage: Ints
    value: Floats
    """These two are by reading, in order of series and time."""
    first: Ints
    position: pl.Series
    axle: Ints
    """These three are by series: its first reading, its name, and its axle's rank or else 0."""

    @classmethod
    def of(
        cls, rows: pl.LazyFrame, cutoff: datetime, renewals: Renewals, *, present_only: bool
    ) -> "Readings":
        """`rows` are in the source's order. `present_only` keeps those of the installed parts."""
        km = pl.coalesce("odometer_km", "run_since_repair_km")
        frame = rows.select("car", "measured_at", "value", "position", km=km).collect()
        car, at = frame["car"].to_numpy(), frame["measured_at"].to_physical().to_numpy()
        opens = _opens(car, at)
        starts = np.flatnonzero(opens)
        heads = frame.select("car", "measured_at", "km")[starts]
        car = heads["car"].to_numpy().astype(np.int64)
        day = heads.select(days_between(pl.lit(cutoff), "measured_at")).to_series().to_numpy()
        life, usable = renewals.of_readings(car, day)
        if present_only:
            usable &= life == renewals.life_on(car, 0.0)
        sizes = np.diff(starts, append=opens.size)
        passage = np.repeat(np.arange(starts.size), sizes)
        kept = np.flatnonzero(np.repeat(usable, sizes))
        names, place = _coded(frame["position"])
        kept = kept[np.argsort(place[kept], kind="stable")]
        place = place[kept]
        passage = passage[kept]
        first = np.flatnonzero(_opens(place, np.cumsum(_opens(car, life))[passage]))
        position = names.gather(place[first])
        axles = axle_and_side(names)["axle"].rank("dense").fill_null(0).to_numpy()
        axle = axles[place[first]].astype(np.int64)
        thinned, first = _thinned(first, kept.size)
        return cls(
            Passages(car, day, heads["km"].to_numpy(), life),
            passage[thinned],
            frame["value"].to_numpy()[kept[thinned]],
            first,
            position,
            axle,
        )

    @property
    def car(self) -> Ints:
        """By series."""
        return self.passages.car[self.passage[self.first]]

    @property
    def life(self) -> Ints:
        return self.passages.life[self.passage[self.first]]


def _opens(*keys: np.ndarray) -> np.ndarray:
    opens = np.zeros(keys[0].size, np.bool_)
    opens[:1] = True
    for key in keys:
        opens[1:] |= key[1:] != key[:-1]
    return opens


def _coded(positions: pl.Series) -> tuple[pl.Series, np.ndarray]:
    """The names in order, and each one's place, in the small integers that sort in linear time."""
    for seen in (positions.head(_USUALLY_ALL_POSITIONS), positions):
        names = seen.drop_nulls().unique().sort()
        places = positions.cast(pl.Enum(names), strict=False).to_physical()
        if places.count() == positions.count():
            break
    small = np.min_scalar_type(len(names))
    return names.extend_constant(None, 1), places.fill_null(len(names)).to_numpy().astype(small)


def _thinned(first: Ints, readings: int) -> tuple[Ints | slice, Ints]:
    """Of an overlong series, evenly spaced readings that end with its last."""
    lengths = np.diff(first, append=readings)
    if lengths.max(initial=0) <= _LONGEST_SERIES:
        return slice(None), first
    from_last = np.repeat(first + lengths - 1, lengths) - np.arange(readings)
    kept = np.flatnonzero(from_last % np.repeat(-(-lengths // _LONGEST_SERIES), lengths) == 0)
    return kept, np.searchsorted(kept, first)
