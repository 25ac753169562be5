"""The logged renewals of a measured part, before which a reading says nothing of it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from transforms.fleet import Fleet
from transforms.history.times import days_between

DAYS_PER_LANE = 2.0**17
"""Each car or series has its own stretch of one number line, so one sorted array serves all."""


@dataclass(frozen=True)
class Renewals:
    _began: Floats
    _ended: Floats

    @classmethod
    def of(cls, fleet: Fleet, component: str) -> "Renewals":
        options = fleet.options.components[component]
        failures = fleet.failures.filter(options.on_failure == "renew", component=component)
        planned = fleet.outages.filter(
            pl.col("repair_kind").is_in(list(options.renewed_by)),
            pl.col("started_at").is_not_null(),
        )
        # The register may name a renewal that is older than the logs.
        latest = fleet.component_ages.filter(component=component).drop_nulls("renewed_at")
        stretches = pl.concat(
            [
                failures.select("car", *_stretch("failed_at")),
                planned.select("car", *_stretch("started_at")),
                latest.select("car", began="renewed_at", ended="renewed_at"),
            ]
        )
        lane = pl.col("car") * DAYS_PER_LANE
        keys = (
            stretches.select(
                (lane + days_between(pl.lit(fleet.cutoff), end)).alias(end)
                for end in ("began", "ended")
            )
            .sort("began")
            .with_columns(pl.col("ended").cum_max())
            .collect()
        )
        return cls(keys["began"].to_numpy(), np.append(-np.inf, keys["ended"].to_numpy()))

    def of_readings(self, car: Ints, day: Floats) -> tuple[Ints, Bools]:
        """A number for the life that each falls in, and whether it is clear of any renewal."""
        moment = car * DAYS_PER_LANE + day
        life = np.searchsorted(self._began, moment, "right")
        return life, moment > self._ended[life]

    def life_on(self, car: Ints, day: float) -> Ints:
        return np.searchsorted(self._began, car * DAYS_PER_LANE + day)


def _stretch(start: str) -> tuple[pl.Expr, pl.Expr]:
    """A record that has only a month or a year stands at its middle, and may be anywhere in it."""
    at, ended = pl.col(start), pl.coalesce("ended_at", start)
    mid_year = (at.dt.month() == 7) & (at.dt.day() < 5)
    period = pl.when(mid_year).then(pl.lit("1y")).otherwise(pl.lit("1mo"))
    first = pl.when(mid_year).then(at.dt.truncate("1y")).otherwise(at.dt.truncate("1mo"))
    last = first.dt.offset_by(period) - pl.duration(seconds=10)
    return (
        pl.when("exact").then(at).otherwise(first).alias("began"),
        pl.when("exact").then(ended).otherwise(pl.max_horizontal(last, ended)).alias("ended"),
    )
