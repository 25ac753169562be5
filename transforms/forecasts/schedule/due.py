"""Each present car's next planned repair, as the schedule leaves it for other tables."""

import numpy as np
import polars as pl

from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.timing import Schedule
from transforms.history.times import MICROSECONDS_PER_DAY
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# The least and the greatest of these bound a range of 90%.
_TENTHS = (np.arange(10)[:, None] + 0.5) / 10
_LONGEST_DATED_DAYS, _SAME_CALL_DAYS = 36_525, 60.0

PLANNED_REPAIRS = Table(
    name="planned_repairs",
    row="A car in the fleet. Days count from the cut-off.",
    key=("car",),
    columns=(
        Column("car", "int64", "The car's rank in this run."),
        Column("next_planned_at", "timestamp", "Its next planned repair.", nullable=True),
        Column("repair_kind", "string", "The likeliest kind."),
        Column("decided_by", "string", "What sets the day on which it falls due."),
        Column("basis", "string", "Where that limit comes from."),
        figure("due_day", "That day.", "days"),
        figure("earliest_day", "The start of a 90% range for the repair.", "days"),
        figure("latest_day", "Its end.", "days"),
        figure("last_day", "The last planned repair, or the build.", "days"),
        figure("run_km", "The run since then.", "km"),
        figure("norm_km", "The run allowed.", "km"),
    ),
    published=False,
)


def next_planned_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Each `car` in the fleet, in order, and its `next_planned_at`: null where none is foreseen."""
    return fleet.table(PLANNED_REPAIRS).select(pl.col("car").cast(pl.UInt32), "next_planned_at")


def moment_after(fleet: Fleet, days: pl.Expr) -> pl.Expr:
    microseconds = (
        pl.when(days.abs() < _LONGEST_DATED_DAYS).then(days) * MICROSECONDS_PER_DAY
    ).round()
    return pl.lit(fleet.cutoff) + microseconds.cast(pl.Int64).cast(pl.Duration("us"))


def planned_repairs(fleet: Fleet, present: Roster, schedule: Schedule) -> pl.DataFrame:
    law, kinds, cars = schedule.law, schedule.kinds, np.arange(len(present))
    due, overhaul = law.due, law.overhaul_day
    run_out = np.fmin.reduce([overhaul * np.nan, *(d.by_distance for d in kinds.heavy.values())])
    # A habit dates only the repairs that no limit does, and not one that an overhaul calls for.
    habitual = np.isnan(due.day) & ~(schedule.next_day >= overhaul - _SAME_CALL_DAYS)
    limits = np.array(
        [due.by_time, due.by_distance, overhaul, np.where(habitual, schedule.next_day, np.nan)]
    )
    limits[np.isnan(limits)] = np.inf
    first, due_day = limits.argmin(axis=0), np.where(schedule.dated, limits.min(axis=0), np.inf)
    waiting = np.isin(cars, law.uncoupled)
    due_day[waiting] = np.minimum(due_day[waiting], 0.0)
    undated, by_distance = np.isinf(due_day), (first == 1) | (first == 2) & (run_out == overhaul)
    bases = {
        "uncoupled": waiting,
        "no record": undated,
        "register": (first == 0) & schedule.registered,
        "assumed run": by_distance & ~due.measured,
        "usual interval": (first == 3) | (first == 2) & kinds.learnt,
        "norm": np.ones(cars.size, np.bool_),
    }
    waits = law.at(_TENTHS, slipping=True)
    visit = np.where(undated, np.minimum(schedule.waits[4], 365), due_day)
    chances = kinds.chances(cars, visit, kinds.due_days(cars))
    return present.cars.select("car").with_columns(
        next_planned_at=moment_after(fleet, pl.lit(pl.Series(schedule.next_day))),
        repair_kind=pl.Series(PLANNED_REPAIR_KINDS).gather(chances.argmax(axis=0)),
        decided_by=pl.Series(["time", "distance", "unknown"]).gather(
            np.where(undated, 2, by_distance)
        ),
        basis=pl.Series(list(bases)).gather(np.argmax(list(bases.values()), axis=0)),
        due_day=np.where(undated, schedule.waits[4], due_day),
        earliest_day=waits.min(axis=0),
        latest_day=waits.max(axis=0),
        last_day=-law.elapsed,
        run_km=due.run_km,
        norm_km=due.norm_km,
    )
