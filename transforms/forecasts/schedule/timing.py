"""When each car will next have a planned repair."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.habits import Lateness
from transforms.forecasts.schedule.kinds import Kinds
from transforms.forecasts.schedule.mileage import Mileage
from transforms.forecasts.schedule.norms import Deadlines, deadlines, norms_of
from transforms.forecasts.schedule.practice import SHARES, Practice
from transforms.forecasts.schedule.waits import Waits
from transforms.history.times import day_of
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# A repair this long before the register's date may be the one that it names, done early.
_SAME_REPAIR_DAYS = 180.0
_MEDIAN = 4


@dataclass(frozen=True)
class Schedule:
    """The planned repairs of some kinds. A wait with no end in sight is infinite."""

    law: Waits
    practice: Practice
    kinds: Kinds
    dated: Bools
    """Whether the car's own records place it. Otherwise only the fleet's habits do."""
    registered: Bools
    """Whether its limit in time is the register's date."""
    cycle_days: Floats
    """From each car's next repair to the one after. NaN where it has no interval of its own."""

    @cached_property
    def waits(self) -> Floats:
        """Equally likely days until each present car's next, in rising order: shape (9, cars)."""
        return np.sort(self.law.at(SHARES[:, None]), axis=0)

    @property
    def intervals(self) -> Floats:
        """Equally likely times from one to the next, in rising order."""
        return self.practice.intervals

    @property
    def cycle_survival(self) -> Floats:
        """By whole days since one, the chance that the next has not come."""
        return self.practice.survival

    @property
    def in_practice(self) -> bool:
        """Whether the fleet has such repairs at all."""
        return bool(np.isfinite(self.intervals[0]))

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
        planner = _Planner(fleet, roster)
        kinds = {
            name: planner.standing_for(component.renewed_by)
            for name, component in fleet.options.components.items()
        }
        made = {each: planner.schedule(each) for each in {PLANNED_REPAIR_KINDS, *kinds.values()}}
        return cls(made[PLANNED_REPAIR_KINDS], {name: made[each] for name, each in kinds.items()})

    def renewing(self, component: str) -> Schedule:
        return self._by_component[component]


def planned_schedule(fleet: Fleet, roster: Roster, kinds: tuple[str, ...]) -> Schedule:
    """The earlier of a car's limits in time and in distance, or else the waits in the logs."""
    return _Planner(fleet, roster).schedule(kinds)


class _Planner:
    """What the schedules of all kinds share."""

    def __init__(self, fleet: Fleet, roster: Roster) -> None:
        self.fleet, self.roster = fleet, roster
        self.present = roster.where(pl.col("in_fleet"))
        self.cycles = cycles = repair_cycles(fleet)
        norms = norms_of(fleet, roster, "depot")
        by_km = norms["km"].count() or any(norm.km for norm in fleet.options.norms.values())
        mileage = Mileage.of(fleet) if by_km else None
        self.kinds = Kinds.of(fleet, roster, cycles, mileage)
        every = deadlines(cycles, norms, mileage, counters=True)
        repaired = cycles["repaired"].to_numpy()
        in_fleet = roster.cars["in_fleet"].to_numpy()[cycles["position"].to_numpy()]
        self.due = every.take(in_fleet & ~repaired)
        called_early = self._marked(cycles)["called_early"].to_numpy()
        self.lateness = Lateness.of(cycles, every, repaired & ~called_early)

    def _marked(self, cycles: pl.DataFrame, by_overhauls: bool = True) -> pl.DataFrame:
        """An overhaul that came at its own limit says nothing of when a depot repair would have."""
        if not by_overhauls or self.kinds.forced.is_empty():
            return cycles.with_columns(called_early=False)
        forced = self.kinds.forced.with_columns(called_early=True)
        marked = cycles.join(forced, on=["car", "end"], how="left", maintain_order="left")
        return marked.with_columns(pl.col("called_early").fill_null(False))

    def standing_for(self, renewed_by: tuple[str, ...]) -> tuple[str, ...]:
        """The planned kinds among these, or all of them if the others never occur."""
        kinds = tuple(kind for kind in PLANNED_REPAIR_KINDS if kind in renewed_by)
        occurring = {"depot", *self.cycles["repair_kind"].drop_nulls().unique()}
        occurring |= {PLANNED_REPAIR_KINDS[number] for number in self.kinds.heavy}
        if self.fleet.cars.select(pl.col("last_overhaul_on").count()).collect().item():
            occurring.add("overhaul")
        return PLANNED_REPAIR_KINDS if occurring <= set(kinds) else kinds

    def schedule(self, kinds: tuple[str, ...]) -> Schedule:
        fleet, cars = self.fleet, len(self.present)
        cycles = self.cycles
        if kinds != PLANNED_REPAIR_KINDS:
            cycles = repair_cycles(fleet, kinds) if kinds else cycles.clear()
        practice = Practice.of(fleet, self.roster, self._marked(cycles, "depot" in kinds), kinds)
        due, registered = self.due, np.zeros(cars, np.bool_)
        heavy = [d for k, d in self.kinds.heavy.items() if PLANNED_REPAIR_KINDS[k] in kinds]
        if "depot" in kinds:
            due, registered = self._with_register(practice)
            norm_days = due.cycle_days
        else:
            unknown = np.full(cars, np.nan)
            due = replace(due, by_time=unknown, by_distance=unknown)
            norm_days = np.fmin.reduce([unknown, *(each.cycle_days for each in heavy)])
        norm_days = norm_days + (self.lateness.usual_days if self.lateness else 0.0)
        practice = practice.under_norms(norm_days, by_time=np.isnan(due.norm_km))
        overhaul_day = np.fmin.reduce([np.full(cars, np.nan), *(each.day for each in heavy)])
        overhaul_day[registered & self.kinds.learnt] = np.nan
        law = Waits(
            practice.daily_rate,
            practice.room_days(norm_days, -self.present.days("first_day"), due.norm_km),
            practice.elapsed,
            practice.habits,
            due,
            self.lateness,
            float(practice.intervals[_MEDIAN]),
            overhaul_day,
            self._uncoupled_for_one(kinds),
        )
        dated = np.isfinite(due.day) | practice.dated
        # An overhaul far ahead does not date a car whose depot repair may come first.
        dated |= law.overhaul_day <= (0.0 if "depot" in kinds else np.inf)
        dated[law.uncoupled] = True
        cycle_days = np.where(np.isnan(norm_days), practice.own_interval_days, norm_days)
        return Schedule(law, practice, self.kinds, dated, registered, cycle_days)

    def _with_register(self, practice: Practice) -> tuple[Deadlines, Bools]:
        """The register's date is the limit in time, in place of the norm's."""
        fleet, elapsed, due = self.fleet, practice.elapsed, self.due
        dates = fleet.cars.select("car", day=day_of("next_planned_repair_on", fleet.cutoff))
        date = self.present.own(dates).sort("position").collect()["day"].to_numpy()
        # In a run for a past date, the register may already name the repair after the next.
        beyond_habit = date + elapsed > practice.longest_days
        within_norm = date <= due.by_time + due.cycle_days / 2
        coming = (date >= 0) & (within_norm | ~beyond_habit)
        missed = (date < 0) & (date > self.present.days("first_day"))
        missed &= ~(date + elapsed < _SAME_REPAIR_DAYS)
        registered = coming | missed
        by_time = np.where(registered, date, due.by_time)
        by_distance = np.where(registered & np.isnan(due.norm_km), np.nan, due.by_distance)
        return replace(due, by_time=by_time, by_distance=by_distance), registered

    def _uncoupled_for_one(self, kinds: tuple[str, ...]) -> Ints:
        waiting = self.fleet.outages.filter(
            pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_null(), ending="open"
        )
        return self.present.own(waiting.select("car")).collect()["position"].to_numpy()
