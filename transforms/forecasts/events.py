"""What has lately happened to each car, for asking about at any moment."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.history.order import DAYS_PER_CAR
from transforms.history.times import day_of


@dataclass(frozen=True)
class Events:
    _keys: Floats

    @classmethod
    def of(
        cls, fleet: Fleet, roster: Roster, rows: pl.LazyFrame, at: str, from_day: float
    ) -> "Events":
        """The distinct times in column `at` for the roster's cars, from a day on."""
        recent = rows.filter(pl.col(at) >= fleet.cutoff + timedelta(days=from_day))
        keys = roster.own(recent).select(
            pl.col("position") * DAYS_PER_CAR + day_of(at, fleet.cutoff)
        )
        distinct = keys.collect().to_series().sort().unique(maintain_order=True)
        return cls(np.concatenate([[-np.inf], distinct.to_numpy()]))

    def days_since(self, position: Ints, day: Floats | float) -> Floats:
        """From the car's last event before that day. With none, longer than any history."""
        moment = position * DAYS_PER_CAR + day
        return np.asarray(moment - self._keys[np.searchsorted(self._keys, moment) - 1])

    def count(self, position: Ints, day: Floats | float, within_days: float) -> Ints:
        moment = position * DAYS_PER_CAR + day
        before = np.searchsorted(self._keys, moment - within_days)
        return np.asarray(np.searchsorted(self._keys, moment) - before, dtype=np.int64)
