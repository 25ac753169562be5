"""When each car is next due for a planned repair."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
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
# A repair this long before the register's date may be the one that it names, done early.
_SAME_REPAIR_DAYS = 180.0
_SHARES, _MEDIAN = (np.arange(9) + 0.5) / 9, 4
_UNBROKEN = np.ones(25 * 365)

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
    """The planned repairs of some kinds. A wait with no end in sight is infinite."""

    waits: Floats
    """Equally likely days until each present car's next, in rising order: shape (9, cars)."""
    dated: Bools
    """Whether the car's own records place it. Otherwise only the fleet's habits do."""
    intervals: Floats
    """Equally likely times from one to the next, in rising order."""
    cycle_survival: Floats
    """By whole days since one, the chance that the next has not come."""
    in_practice: bool
    """Whether the fleet has such repairs at all."""

    @cached_property
    def next_day(self) -> Floats:
        """The median wait of the cars that are dated."""
        return np.where(self.dated, self.waits[_MEDIAN], np.inf)

    @property
    def likely_waits(self) -> Floats:
        """Three of the waits, which stand for the early, the middle and the late third."""
        return self.waits[1::3]

    @property
    def interval_days(self) -> float:
        return float(self.intervals[_MEDIAN])


@dataclass(frozen=True)
class Schedules:
    of_any_kind: Schedule
    _by_component: dict[str, Schedule]

    @classmethod
    def of(cls, fleet: Fleet, roster: Roster) -> "Schedules":
        kinds = {
            name: tuple(kind for kind in PLANNED_REPAIR_KINDS if kind in component.renewed_by)
            for name, component in fleet.options.components.items()
        }
        wanted = {PLANNED_REPAIR_KINDS, *kinds.values()}
        made = {each: planned_schedule(fleet, roster, each) for each in wanted}
        return cls(made[PLANNED_REPAIR_KINDS], {name: made[each] for name, each in kinds.items()})

    def renewing(self, component: str) -> Schedule:
        return self._by_component[component]


def next_planned_repairs(fleet: Fleet) -> pl.LazyFrame:
    """Each `car` in the fleet, in order, and its `next_planned_at`: null where none is foreseen."""
    return fleet.table(PLANNED_REPAIRS).with_columns(pl.col("car").cast(pl.UInt32))


def planned_repairs(fleet: Fleet, present: Roster, next_day: Floats) -> pl.DataFrame:
    return present.cars.select(
        "car", next_planned_at=moment_after(fleet, pl.lit(pl.Series(next_day)))
    )


def moment_after(fleet: Fleet, days: pl.Expr) -> pl.Expr:
    microseconds = (pl.when(days.is_finite()).then(days) * MICROSECONDS_PER_DAY).round()
    return pl.lit(fleet.cutoff) + microseconds.cast(pl.Int64).cast(pl.Duration("us"))


def planned_schedule(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> Schedule:
    """The register's date where it gives one, else the set interval, else the waits in the logs."""
    present = roster.where(pl.col("in_fleet"))
    never = np.full(_SHARES.size, np.inf)
    if not kinds:
        waits = np.broadcast_to(np.inf, (_SHARES.size, len(present)))
        return Schedule(waits, np.zeros(len(present), np.bool_), never, _UNBROKEN, False)
    gaps = _gaps(fleet, roster, kinds)
    current = present.cars.select("car").join(
        gaps.filter(~pl.col("repaired")), on="car", how="left", maintain_order="left"
    )
    elapsed, watched = -current["day"].to_numpy(), -present.days("first_day")
    known, rate = ~np.isnan(elapsed), _daily_rate(fleet, roster, kinds)
    completed = gaps.filter("repaired")["length"].to_numpy()

    # With no interval to go by, repairs come at the rate that the logs show.
    intervals = -np.log1p(-_SHARES) / rate if rate else never
    survival = np.exp(-rate * np.arange(_UNBROKEN.size)) * (np.arange(_UNBROKEN.size) * rate < 3)
    waits, dated = np.tile(intervals[:, None], len(present)), np.zeros(len(present), np.bool_)
    interval = longest = np.inf
    if fleet.options.planned_repair_interval_days and "depot" in kinds:
        interval = float(fleet.options.planned_repair_interval_days)
        intervals, survival = np.full(_SHARES.size, interval), np.arange(interval + 1) < interval
        waits[:, known], dated = _until(interval - elapsed[known], interval), known
    elif completed.size >= _FEWEST_INTERVALS:
        first, later = (_waits(gaps, from_new) for from_new in (True, False))
        if np.isfinite(interval := float(later.wait_days(np.zeros(1))[0])):
            longest = _LONGEST_INTERVAL_MARGIN * float(np.quantile(completed, 0.99))
            carried_on = later.extended(rate, _UNBROKEN.size)
            intervals = carried_on.wait_days(np.zeros(1), _SHARES)
            survival = np.exp(-carried_on.cumulative_hazard)
        new = current["from_new"].fill_null(False).to_numpy()
        for curve, cars in ((first, known & new), (later, known & ~new)):
            waits[:, cars], dated[cars] = _learnt_waits(curve, elapsed[cars], rate)
    if np.isfinite(interval):
        # A car with no repair on record is somewhere in what its time in the logs leaves over.
        room = intervals[-1] - watched[~known]
        waits[:, ~known] = np.where(room > 0, _SHARES[:, None] * room, np.inf)

    if "depot" in kinds:
        due = _register_days(fleet, present, "next_planned_repair_on")
        # In a run for a past date, the register may already name the repair after the next.
        coming = (due >= 0) & ~(due + elapsed > longest)
        missed = (due < 0) & (due > -watched) & ~(due + elapsed < _SAME_REPAIR_DAYS)
        waits[:, coming | missed] = _until(due[coming | missed], interval)
        dated = dated | coming | missed
    uncoupled = _uncoupled_for_one(fleet, present, kinds)
    waits[:, uncoupled] = 0.0
    in_practice = bool(np.isfinite(intervals[0]))
    return Schedule(waits, dated | uncoupled, intervals, survival * 1.0, in_practice)


def _until(due_day: Floats, interval_days: float) -> Floats:
    """A repair comes on its day. One that is overdue may take as long again as it is late."""
    spread = _SHARES[:, None] * np.minimum(-2 * due_day, interval_days)
    return np.where(due_day >= 0, due_day, spread)


def _learnt_waits(curve: StayingCurve, elapsed: Floats, rate: float) -> tuple[Floats, Bools]:
    """The waits, and whether the logs show enough of such waits to date the repair."""
    waits = curve.wait_days(elapsed, _SHARES[:, None])
    usual = float(curve.wait_days(np.zeros(1))[0])
    late = elapsed > usual
    dated, unseen = np.isfinite(waits[_MEDIAN]) | late, np.isinf(waits[-1])
    carried_on = curve.extended(rate, _UNBROKEN.size).wait_days(elapsed[unseen], _SHARES[:, None])
    overdue = np.minimum(waits[:, unseen], _until(np.minimum(usual - elapsed[unseen], 0), usual))
    waits[:, unseen] = np.where(late[unseen], overdue, carried_on)
    return waits, dated


def _daily_rate(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> float:
    """Such repairs per car-day, or 0 where the logs hold too few."""
    repairs = fleet.outages.select(pl.col("repair_kind").is_in(kinds).sum()).collect().item()
    car_days = np.sum(roster.days("last_day") - roster.days("first_day"))
    return float(repairs / car_days) if repairs >= _FEWEST_INTERVALS else 0.0


def _uncoupled_for_one(fleet: Fleet, present: Roster, kinds: tuple[str, ...]) -> Bools:
    waiting = fleet.outages.filter(
        pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_null(), ending="open"
    )
    return (
        present.cars["car"].is_in(waiting.select("car").collect().to_series().implode()).to_numpy()
    )


def _waits(gaps: pl.DataFrame, from_new: bool) -> StayingCurve:
    """A first repair often comes later than the rest, so each sort is judged by its own past.

    Until the logs hold enough of one sort to show its median, all the gaps stand in for it.
    """
    # A register that names only a car's latest repair dates one before the logs only where none
    # has followed it. Such gaps could never be seen to end.
    from_register = (pl.col("entry") > 0) & ~pl.col("from_new")
    if gaps.filter(from_register)["repaired"].sum() < _FEWEST_INTERVALS:
        gaps = gaps.filter(~from_register | pl.col("repaired"))
    alike = gaps.filter(from_new=from_new)
    own, pooled = (
        StayingCurve.fit(*(rows[name].to_numpy() for name in ("entry", "length", "repaired")))
        for rows in (alike, gaps)
    )
    enough = alike["repaired"].sum() >= _FEWEST_INTERVALS
    return own if enough and np.isfinite(own.wait_days(np.zeros(1))[0]) else pooled


def _gaps(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> pl.DataFrame:
    """From the build or a planned repair on `day` to the next, or to the end of observation."""
    logged = fleet.outages.filter(
        pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_not_null()
    ).select("car", day=day_of("started_at", fleet.cutoff))
    # Where the build is unknown, `built_at` is only the start of observation.
    cars = fleet.cars.with_columns(pl.when("built_known").then("built_at"))
    written = [
        cars.select("car", day=day_of(column, fleet.cutoff)).drop_nulls()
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
