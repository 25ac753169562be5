"""The days on which the norms run out, by time and by distance."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.mileage import Mileage
from transforms.history.times import closes_run
from warehouse.contracts import UserError

_LIMITS = ("days", "km", "new_car_days", "new_car_km")
# A limit that ran out this long before the logs begin was met by a repair that they do not show.
_MET_UNSEEN_DAYS = 60.0


@dataclass(frozen=True)
class Deadlines:
    """An element for each cycle. What is not known is NaN."""

    by_time: Floats
    by_distance: Floats
    distance_deviation: Floats
    """The standard deviation of that day."""
    run_km: Floats
    """Since the cycle began, at its end."""
    norm_km: Floats
    measured: Bools
    """Whether the day by distance rests on the car's own records and norm."""
    known_from: Floats
    """The day from which a repair would have been seen to meet this deadline."""
    cycle_days: Floats
    """What the norms allow a later cycle."""

    @property
    def day(self) -> Floats:
        return np.asarray(np.fmin(self.by_time, self.by_distance))

    def take(self, which: Bools) -> "Deadlines":
        return Deadlines(*(values[which] for values in vars(self).values()))


def norms_of(fleet: Fleet, roster: Roster, kind: str) -> pl.DataFrame:
    """The limits for each of the roster's cars, null where it has none."""
    usual = fleet.options.planned_repair_interval_days if kind == "depot" else None
    limits = {name: pl.lit(usual if "days" in name else None, pl.Float64) for name in _LIMITS}
    columns = fleet.cars.collect_schema().names()
    norms = [(name, n) for name, n in fleet.options.norms.items() if n.repair_kind == kind]
    for name, norm in sorted(norms, key=lambda named: len(named[1].cars)):
        fits = pl.lit(True)
        for column, values in norm.cars.items():
            _check_column(fleet, name, column)
            text = pl.nth(columns.index(column)).cast(pl.String).str.strip_suffix(".0")
            fits &= text.str.to_lowercase().is_in([value.strip().lower() for value in values])
        own = (norm.days, norm.km, norm.new_car_days or norm.days, norm.new_car_km or norm.km)
        limits = {
            limit: pl.when(fits).then(pl.lit(value, pl.Float64)).otherwise(limits[limit])
            for limit, value in zip(_LIMITS, own, strict=True)
        }
    if kind == "depot":
        registered = pl.when(pl.col("planned_repair_km") > 0).then("planned_repair_km")
        limits |= {limit: registered.otherwise(limits[limit]) for limit in ("km", "new_car_km")}
    return roster.own(fleet.cars.select("car", **limits)).sort("position").select(_LIMITS).collect()


def _check_column(fleet: Fleet, norm: str, column: str) -> None:
    known = [name for name in fleet.records["cars"].collect_schema() if name != "car"]
    if column not in known:
        raise UserError(
            f"norms.{norm}.cars in wagonlife.toml names {column}, which the car register lacks. "
            f"Choose from: {', '.join(name for name in known if name != 'precision')}."
        )


def deadlines(
    cycles: pl.DataFrame, norms: pl.DataFrame, mileage: Mileage | None, *, counters: bool
) -> Deadlines:
    """With `counters`, the readings of the run since a planned repair belong to these cycles."""
    position, first, end = (cycles[name].to_numpy() for name in ("position", "first_day", "end"))
    new = cycles["from_new"].to_numpy()
    later_days, later_km, new_days, new_km = (norms[name].to_numpy()[position] for name in _LIMITS)
    start = np.where(cycles["start_known"], cycles["released"], np.nan)
    known_from, unknown = np.fmax(first, start), np.full(start.size, np.nan)
    by_time = _unless_met(start + np.where(new, new_days, later_days), first)
    if mileage is None:
        never = np.zeros(start.size, np.bool_)
        return Deadlines(by_time, unknown, unknown, unknown, unknown, never, known_from, later_days)

    anchor_day, anchor_km, read = start.copy(), np.zeros(start.size), np.zeros(start.size, np.bool_)
    if counters:
        latest = mileage.runs.filter(closes_run("cycle"))
        cycle, earliest = latest["cycle"].to_numpy(), mileage.runs.unique("cycle", keep="first")
        anchor_day[cycle], anchor_km[cycle], read[cycle] = latest["day"], latest["run"], True
        opened = earliest["cycle"].to_numpy()
        unplaced = ~cycles["recent"].to_numpy()[opened] | np.isnan(start[opened])
        known_from[opened[unplaced]] = earliest["day"].to_numpy()[unplaced]
        # A counter may have been set back by a repair that the logs lack.
        new = new & (cycles["recent"].to_numpy() | ~read)
    offset = anchor_km - mileage.at(position, np.nan_to_num(anchor_day)) + 0 * anchor_day
    seen_on = np.fmax(anchor_day, np.minimum(mileage.last_read_day[position], end)).clip(-1e5)
    norm_km = np.where(new, new_km, later_km)
    pace = mileage.pace[position]
    # A car of which only the run is known is taken to go as far as most others are allowed to.
    adrift = read & np.isnan(norm_km) & np.isnan(by_time)
    adrift &= np.isnan(start) | ~cycles["recent"].to_numpy()
    usual_km = norms.select(pl.col("km").quantile(0.5).fill_null(np.nan)).item()
    days_left = (
        np.where(adrift, usual_km, norm_km) - offset - mileage.at(position, seen_on)
    ) / pace
    by_distance = np.where(read, seen_on + days_left, _unless_met(seen_on + days_left, first))
    return Deadlines(
        by_time,
        by_distance,
        mileage.days_deviation(position, days_left),
        np.where(np.isnan(by_distance), np.nan, offset + mileage.at(position, end)),
        norm_km,
        (mileage.own[position] | read) & ~adrift,
        known_from,
        np.fmin(later_days, later_km / pace),
    )


def _unless_met(due: Floats, first_day: Floats) -> Floats:
    return np.where(due >= first_day - _MET_UNSEEN_DAYS, due, np.nan)
