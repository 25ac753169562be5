"""How far each car has run between any two days, and how fast it will go on."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet, once_per_fleet
from transforms.forecasts.roster import Roster
from transforms.history.order import DAYS_PER_CAR
from transforms.history.times import closes_run, day_of, following, opens_run

_LONG_AGO = -DAYS_PER_CAR / 2
_FASTEST_KM_PER_DAY = 2_000
# Until readings say otherwise: a stated daily run is good to a tenth, the fleet's to a quarter, and
# a car's run varies as if it were drawn anew every ten days.
_STATED_DOUBT, _FLEET_DOUBT, _TRIP_DAYS = 0.1, 0.25, 10.0
_FEWEST_STEPS = 20


@dataclass(frozen=True)
class Mileage:
    """Straight lines between a car's readings, and its pace beyond them. Cars go by position."""

    pace: Floats
    """Km per calendar day. NaN only where nothing tells of any car's."""
    pace_variance: Floats
    daily_variance: float
    """What each day adds to the variance of a run, the pace being known."""
    own: Bools
    """Whether the pace rests on the car's own records, and not on the fleet's alone."""
    last_read_day: Floats
    runs: pl.DataFrame
    """The readings of the `run` since a planned repair, in order of `position` and `day`."""
    _knots: tuple[Floats, Floats, Floats]

    @staticmethod
    @once_per_fleet
    def of(fleet: Fleet) -> "Mileage":
        """Of all its cars."""
        roster = Roster.of(fleet)
        runs = _believable(_readings(fleet, "run_since_repair_km"), repair_cycles(fleet))
        odometer = _readings(fleet, "odometer_km")
        odometer = odometer.filter(~(opens_run("position") & closes_run("position")))
        has_odometer = np.zeros(len(roster), np.bool_)
        has_odometer[odometer["position"].to_numpy()] = True
        others = runs.filter(~has_odometer[runs["position"].to_numpy()])
        both = pl.concat([odometer, others], how="diagonal", rechunk=True)
        km, days = pl.col("km"), pl.col("days")
        steps = (
            (
                both[np.argsort(both["position"].to_numpy(), kind="stable")]
                if others.height
                else both
            )
            .with_columns(
                days=following("day", "position") - pl.col("day"),
                km=following("run", "position", "cycle") - pl.col("run"),
            )
            .with_columns(km=pl.when(km.is_between(0, _FASTEST_KM_PER_DAY * (days + 1))).then(km))
        )
        pace, variance, daily, own = _paces(steps.drop_nulls("km"), _stated(fleet, roster))
        last = steps.filter(closes_run("position"))
        last_read_day = np.full(len(roster), -np.inf)
        last_read_day[last["position"].to_numpy()] = last["day"].to_numpy()
        return Mileage(pace, variance, daily, own, last_read_day, runs, _knots(steps, pace))

    def at(self, position: Ints, day: Floats | float) -> Floats:
        """A reading of the car's km, from an origin of its own."""
        keys, km, slope = self._knots
        moment = position * DAYS_PER_CAR + np.maximum(day, _LONG_AGO)
        knot = np.searchsorted(keys, moment, "right") - 1
        return np.asarray(km[knot] + slope[knot] * (moment - keys[knot]))

    def stretches(self, from_day: float) -> tuple[Ints, Floats, Floats, Floats]:
        """The position, first and last day, and pace of the lines that cars' own records give."""
        keys, _, slope = self._knots
        position = ((keys - _LONG_AGO) * (1 / DAYS_PER_CAR)).astype(np.int64)
        stop = np.append(keys[1:], np.inf) - position * DAYS_PER_CAR
        kept = np.flatnonzero((stop > from_day) & self.own[position])
        position = position[kept]
        return position, keys[kept] - position * DAYS_PER_CAR, stop[kept], slope[kept]

    def days_deviation(self, position: Ints, days: Floats) -> Floats:
        """Of the time that a run takes, which at the car's pace would take so many days."""
        variance = self.daily_variance * np.abs(days) + self.pace_variance[position] * days**2
        return np.asarray(np.sqrt(variance) / self.pace[position])


def _readings(fleet: Fleet, column: str) -> pl.DataFrame:
    """A day's greatest, from every source that has the column."""
    sources = {"mileage": "read_on", "measurements": "measured_at", "uncouplings": "uncoupled_at"}
    # Each wheel's reading repeats the run.
    repeats = pl.all_horizontal(
        pl.col(c) == pl.col(c).shift() for c in ("car", "measured_at", column)
    )
    kept = {
        "uncouplings": pl.col("precision") == "exact",
        "measurements": ~repeats.fill_null(False),
    }
    found = [
        rows.filter(kept.get(name, True))
        .select("car", day=day_of(at, fleet.cutoff).floor(), run=column)
        .filter(pl.col("run") >= 0, pl.col("day") > _LONG_AGO)
        for name, at in sources.items()
        if column in (rows := fleet.source_or_empty(name)).collect_schema()
    ]
    readings = (
        Roster.of(fleet)
        .own(pl.concat(found))
        .select(
            "run",
            key=pl.col("position") * int(DAYS_PER_CAR) + (pl.col("day") - _LONG_AGO).cast(pl.Int64),
        )
    )
    run, key = (values.to_numpy() for values in readings.collect())
    # Each source is nearly in order already, and a stable sort merges them.
    order = np.argsort(key, kind="stable")
    key = key[order]
    firsts = np.flatnonzero(np.diff(key, prepend=-1))
    key, run = key[firsts], np.maximum.reduceat(run[order], firsts)
    position = key // int(DAYS_PER_CAR)
    day = key - position * DAYS_PER_CAR + _LONG_AGO
    return pl.DataFrame({"position": position, "day": day, "run": run})


def _believable(runs: pl.DataFrame, cycles: pl.DataFrame) -> pl.DataFrame:
    """Each reading with its `cycle`, less those from a counter that a repair has yet to reset."""
    starts = cycles["position"].to_numpy() * DAYS_PER_CAR + cycles["day"].to_numpy().clip(_LONG_AGO)
    moments = runs["position"].to_numpy() * DAYS_PER_CAR + runs["day"].to_numpy()
    cycle = (np.searchsorted(starts, moments, "right") - 1).clip(0)
    began = cycles[cycle].select("start_known", car="position", since="day")
    possible = _FASTEST_KM_PER_DAY * (pl.col("day") - pl.col("since") + 1)
    return (
        runs.hstack(began)
        .with_columns(cycle=cycle)
        .filter(
            pl.col("car") == pl.col("position"),
            (pl.col("run") <= possible) | ~pl.col("start_known"),
        )
        .select("position", "day", "run", "cycle")
    )


def _stated(fleet: Fleet, roster: Roster) -> Floats:
    """`daily_km` is per day in service, so the time that a car has stood is taken off."""
    stated, stopped = (
        c.to_numpy() for c in fleet.cars.select("daily_km", "stopped_days").collect()
    )
    watched = np.maximum(roster.days("last_day") - roster.days("first_day"), 365.0)
    return np.asarray(stated * (1 - stopped / watched).clip(0))


def _paces(steps: pl.DataFrame, stated: Floats) -> tuple[Floats, Floats, float, Bools]:
    """Each car's measured pace, drawn toward the stated one or the fleet's by its credibility."""
    position, step_km, step_days = (steps[name].to_numpy() for name in ("position", "km", "days"))
    km, days = (np.bincount(position, each, stated.size) for each in (step_km, step_days))
    read, given = days > 0, np.isfinite(stated)
    if not (read | given).any():
        return stated, stated, np.nan, given
    usual = float(km.sum() / days.sum() if read.any() else stated[given].mean())
    measured = km / np.where(read, days, 1.0)
    daily, between = _TRIP_DAYS * usual**2, (_FLEET_DOUBT * usual) ** 2
    if (freedom := position.size - read.sum()) >= _FEWEST_STEPS:
        daily = float(np.sum((step_km - measured[position] * step_days) ** 2 / step_days) / freedom)
    if read.sum() >= _FEWEST_STEPS:
        scatter = np.sum(days * (measured - usual) ** 2) - daily * read.sum()
        between = max(scatter / days.sum(), (_STATED_DOUBT * usual) ** 2)
    prior = np.where(given, stated, usual)
    doubt = np.where(given, (_STATED_DOUBT * prior) ** 2, between)
    credibility = doubt * days / (doubt * days + daily + 1e-9)
    pace = np.maximum(prior + credibility * (measured - prior), 1e-3)
    return pace, doubt * (1 - credibility), daily, read | given


def _knots(steps: pl.DataFrame, pace: Floats) -> tuple[Floats, Floats, Floats]:
    """Each knot's place on the number line, its km, and the slope after it."""
    position, day = steps["position"].to_numpy(), steps["day"].to_numpy()
    slope = (steps["km"] / steps["days"]).to_numpy()
    slope = np.where(np.isnan(slope), pace[position], slope)
    run = np.nan_to_num(slope * steps["days"].to_numpy())
    km = np.cumsum(run) - run
    first = steps.select(opens_run("position")).to_series().to_numpy()
    origin = pace * _LONG_AGO
    origin[position[first]] += km[first] - pace[position[first]] * day[first]
    keys = np.append(np.arange(pace.size) * DAYS_PER_CAR + _LONG_AGO, position * DAYS_PER_CAR + day)
    order = np.argsort(keys, kind="stable")
    return keys[order], np.append(origin, km)[order], np.append(pace, slope)[order]
