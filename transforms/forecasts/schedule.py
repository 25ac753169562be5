"""When each car is next due for a planned repair, and how likely it is to stay in the fleet."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.staying import StayingCurve
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster, day_of
from transforms.history.times import MICROSECONDS_PER_DAY, following
from warehouse.contracts import Column, Table
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_REGISTER_DATES = {"depot": "last_depot_repair_on", "overhaul": "last_overhaul_on"}
# Two dates this close are one visit, written down twice.
_SAME_VISIT_DAYS = 45.0
_FEWEST_INTERVALS = 20
_LONGEST_INTERVAL_MARGIN = 1.1

PLANNED_REPAIRS = Table(
    name="planned_repairs",
    row="A car in the fleet.",
    key=("car",),
    columns=(
        Column("car", "int64", "The car's rank in this run."),
        Column("next_planned_at", "timestamp", "Its next planned repair.", nullable=True),
    ),
    published=False,
)


@dataclass(frozen=True)
class Schedule:
    next_day: Floats
    """For each car in the fleet, the days until its next planned repair; infinite if unknown."""
    interval_days: float
    """The usual time from that repair to the one after; infinite if unknown."""


def next_planned_repairs(fleet: Fleet) -> pl.DataFrame:
    """Each `car` in the fleet, in order, and its `next_planned_at`: null where none is foreseen."""
    if PLANNED_REPAIRS.name in fleet.tables:
        return fleet.table(PLANNED_REPAIRS).with_columns(pl.col("car").cast(pl.UInt32)).collect()
    roster = Roster.of(fleet)
    schedule = planned_schedule(fleet, roster, PLANNED_REPAIR_KINDS)
    return planned_repairs(fleet, roster.where(pl.col("in_fleet")), schedule.next_day)


def planned_repairs(fleet: Fleet, present: Roster, next_day: Floats) -> pl.DataFrame:
    return present.cars.select(
        "car", next_planned_at=moment_after(fleet, pl.lit(pl.Series(next_day)))
    )


def moment_after(fleet: Fleet, days: pl.Expr) -> pl.Expr:
    microseconds = (pl.when(days.is_finite()).then(days) * MICROSECONDS_PER_DAY).round()
    return pl.lit(fleet.cutoff) + microseconds.cast(pl.Int64).cast(pl.Duration("us"))


def planned_schedule(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> Schedule:
    """The register's date where it gives one, else the median wait that the logs show."""
    present = roster.where(pl.col("in_fleet"))
    if not kinds:
        return Schedule(np.full(len(present), np.inf), np.inf)
    gaps = _gaps(fleet, roster, kinds)
    waiting = present.cars.select("car").join(
        gaps.filter(~pl.col("repaired")), on="car", how="left", maintain_order="left"
    )
    elapsed = -waiting["day"].to_numpy()
    known = ~np.isnan(elapsed)
    next_day, longest = np.full(len(present), np.inf), np.inf
    interval = float(fleet.options.planned_repair_interval_days or np.inf)
    completed = gaps.filter("repaired")["length"].to_numpy()
    if np.isfinite(interval) and "depot" in kinds:
        # A car long overdue by the set interval has evidently been on some other cycle.
        next_day[known] = np.mod(-elapsed[known], interval)
    elif completed.size >= _FEWEST_INTERVALS:
        first, later = (_waits(gaps, from_new) for from_new in (True, False))
        new = waiting["from_new"].fill_null(False).to_numpy()
        for curve, cars in ((first, known & new), (later, known & ~new)):
            next_day[cars] = curve.median_wait_days(elapsed[cars])
        interval = float(later.median_wait_days(np.zeros(1))[0])
        if np.isfinite(interval):
            longest = _LONGEST_INTERVAL_MARGIN * float(np.quantile(completed, 0.99))
    else:
        interval = np.inf
    if "depot" in kinds:
        due = _register_days(fleet, present, "next_planned_repair_on")
        # In a run for a past date, the register may already name the repair after the next.
        next_day = np.where((due >= 0) & ~(due + elapsed > longest), due, next_day)
    return Schedule(next_day, interval)


def retirement_curve(roster: Roster) -> StayingCurve:
    """By the car's age, from the retirements in the register."""
    built = roster.days("built_day")
    return StayingCurve.fit(
        roster.days("first_day") - built,
        roster.days("last_day") - built,
        ~roster.cars["in_fleet"].to_numpy(),
    )


def _waits(gaps: pl.DataFrame, from_new: bool) -> StayingCurve:
    """A first repair often comes later than the rest, so each sort is judged by its own past.

    Until the logs hold enough of one sort, all the gaps stand in for it.
    """
    alike = gaps.filter(from_new=from_new)
    rows = alike if alike["repaired"].sum() >= _FEWEST_INTERVALS else gaps
    return StayingCurve.fit(*(rows[name].to_numpy() for name in ("entry", "length", "repaired")))


def _gaps(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> pl.DataFrame:
    """From the build or a planned repair on `day` to the next, or to the end of observation."""
    logged = fleet.outages.filter(
        pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_not_null()
    ).select("car", day=day_of("started_at", fleet.cutoff))
    written = [
        fleet.cars.select("car", day=day_of(column, fleet.cutoff)).drop_nulls()
        for column in ("built_at", *(_REGISTER_DATES[k] for k in kinds if k in _REGISTER_DATES))
    ]
    day, first = pl.col("day"), pl.col("first_day")
    return (
        pl.concat([logged, *written])
        .sort("car", "day")
        .filter(((following("day", "car") - day) > _SAME_VISIT_DAYS).fill_null(True))
        .join(
            roster.cars.lazy().select("car", "built_day", "first_day", "last_day"),
            on="car",
            maintain_order="left",
        )
        .with_columns(next_day=following("day", "car"))
        .with_columns(end=pl.coalesce("next_day", "last_day"))
        .filter(day >= first - fleet.options.max_unobserved_days, pl.col("end") > first)
        .select(
            "car",
            "day",
            from_new=day == pl.col("built_day"),
            entry=(first - day).clip(0),
            length=pl.col("end") - day,
            repaired=pl.col("next_day").is_not_null(),
        )
        .collect()
    )


def _register_days(fleet: Fleet, present: Roster, column: str) -> Floats:
    dates = present.own(fleet.cars.select("car", day=day_of(column, fleet.cutoff)))
    return dates.sort("position").collect()["day"].to_numpy()
