"""Which kind of repair a planned visit will be."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.habits import FEWEST_INTERVALS, Habit, with_watch
from transforms.forecasts.schedule.mileage import Mileage
from transforms.forecasts.schedule.norms import Deadlines, deadlines, norms_of
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# An overhaul that would fall due this soon after a depot repair is done in its place.
_BROUGHT_FORWARD_DAYS, _CALLED_WITHIN_DAYS = 180.0, 30.0
_OLDEST_YEARS, _LEARNT_FROM_DAYS, _PRIOR_REPAIRS = 60, 5 * DAYS_PER_YEAR, 3.0


@dataclass(frozen=True)
class Kinds:
    """Kinds are numbered as in `PLANNED_REPAIR_KINDS`, and cars by place among the present."""

    heavy: dict[int, Deadlines]
    """For the kinds of overhaul that have norms."""
    learnt: bool
    """Whether the norm for overhauls is only what the logs show."""
    forced: pl.DataFrame
    """The `car` and the day, as `end`, of the past overhauls that came at their own limit."""
    shares_by_age: Floats
    """Shape (whole years of the car's age, kinds)."""
    built_day: Floats

    @classmethod
    def of(
        cls, fleet: Fleet, roster: Roster, cycles: pl.DataFrame, mileage: Mileage | None
    ) -> "Kinds":
        in_fleet = roster.cars["in_fleet"].to_numpy()
        heavy, learnt, forced = {}, False, [cycles.select("car", "end").clear()]
        for number, kind in list(enumerate(PLANNED_REPAIR_KINDS))[1:]:
            normed = any(norm.repair_kind == kind for norm in fleet.options.norms.values())
            if not normed and (kind != "overhaul" or not cycles["repair_kind"].is_in([kind]).any()):
                continue
            since = repair_cycles(fleet, PLANNED_REPAIR_KINDS[number:])
            norms, repaired = norms_of(fleet, roster, kind), since["repaired"].to_numpy()
            if not normed:
                if (days := _usual_limit_days(since)) is None:
                    continue
                norms, learnt = norms.with_columns(days=days), True
            every = deadlines(since, norms, mileage, counters=False)
            heavy[number] = every.take(~repaired).take(in_fleet)
            in_good_time = since["end"].to_numpy() < every.day - _CALLED_WITHIN_DAYS
            forced.append(since.filter(repaired & ~in_good_time).select("car", "end"))
        built = np.where(roster.cars["built_known"], roster.days("built_day"), np.nan)
        done = cycles.drop_nulls("repair_kind").filter(pl.col("day") > -_LEARNT_FROM_DAYS)
        counts = np.zeros((_OLDEST_YEARS + 2, len(PLANNED_REPAIR_KINDS)))
        kind_done = done["repair_kind"].cast(pl.Enum(PLANNED_REPAIR_KINDS)).to_physical().to_numpy()
        age = _years(done["day"].to_numpy() - built[done["position"].to_numpy()])
        np.add.at(counts, (age, kind_done), 1)
        counts += _PRIOR_REPAIRS * (
            counts.sum(axis=0) / done.height if done.height else np.eye(3)[0]
        )
        return cls(
            heavy,
            learnt,
            pl.concat(forced).unique(),
            counts / counts.sum(axis=1, keepdims=True),
            built[in_fleet],
        )

    def due_days(self, cars: Ints) -> Floats:
        """Shape (kinds, cars): when each kind of overhaul falls due. NaN where no norm tells."""
        due = np.full((len(PLANNED_REPAIR_KINDS), cars.size), np.nan)
        for number, deadline in self.heavy.items():
            due[number] = deadline.day[cars]
        return due

    def chances(self, cars: Ints, day: Floats, due: Floats) -> Floats:
        """Shape (kinds, cars), for visits on these days. The norms decide, or else the age."""
        shares = self.shares_by_age[_years(day - self.built_day[cars])].T
        normed, called = ~np.isnan(due), due <= day + _BROUGHT_FORWARD_DAYS
        # With no norm of its own, an extension of life comes in the place of some overhauls.
        extended = np.where(normed[2], 0.0, shares[2] / np.maximum(shares[1] + shares[2], 1e-12))
        chances = np.where(
            normed[1], called[1] * np.array([0 * day, 1 - extended, extended]), shares
        )
        chances[2] = np.where(normed[2], called[2], chances[2])
        chances[1] *= ~called[2]
        chances[0] = 1 - chances[1:].sum(axis=0)
        return np.asarray(chances)

    def due_after(self, cars: Ints, day: Floats, kind: Ints, due: Floats) -> Floats:
        due = due.copy()
        for number, deadline in self.heavy.items():
            due[number] = np.where(kind >= number, day + deadline.cycle_days[cars], due[number])
        return due


def _usual_limit_days(since: pl.DataFrame) -> float | None:
    """The median time from one overhaul to the next, if the fleet keeps to it."""
    later = with_watch(since.filter("start_known", from_new=False))
    if later["repaired"].sum() < FEWEST_INTERVALS:
        return None
    habit = Habit.of(later, 0.0)
    return habit.usual_days if habit.is_strict else None


def _years(age_days: Floats) -> Ints:
    years = np.rint(age_days / DAYS_PER_YEAR).clip(0, _OLDEST_YEARS)
    return np.asarray(np.nan_to_num(years, nan=_OLDEST_YEARS + 1).astype(np.int64))
