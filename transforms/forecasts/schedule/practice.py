"""The intervals between a fleet's planned repairs, for the cars that no deadline dates."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.habits import (
    FEWEST_INTERVALS,
    LONGEST_DAYS,
    Habit,
    cohort_habits,
    habit_of,
    with_watch,
)

SHARES = (np.arange(9) + 0.5) / 9
_LONGEST_INTERVAL_MARGIN = 1.1


@dataclass(frozen=True)
class Practice:
    repairs: int
    """How many the logs hold."""
    daily_rate: float
    """Per car, or 0 where they are too few."""
    intervals: Floats
    survival: Floats
    regular: bool
    """Whether repairs come at intervals. Otherwise they are taken to come at random."""
    longest_days: float
    elapsed: Floats
    """For each present car, since its last. NaN where that is not known."""
    habits: list[tuple[Ints, Habit]]
    """Present cars, with the habit that they follow."""

    @classmethod
    def of(
        cls, fleet: Fleet, roster: Roster, cycles: pl.DataFrame, kinds: tuple[str, ...]
    ) -> "Practice":
        repairs = fleet.outages.select(pl.col("repair_kind").is_in(kinds).sum()).collect().item()
        car_days = np.sum(roster.days("last_day") - roster.days("first_day"))
        rate = float(repairs / car_days) if repairs >= FEWEST_INTERVALS else 0.0
        gaps, in_fleet = with_watch(cycles.filter("recent")), roster.cars["in_fleet"].to_numpy()
        running = gaps.filter(~pl.col("repaired"))
        elapsed, new = np.full(len(roster), np.nan), np.zeros(len(roster), np.bool_)
        position = running["position"].to_numpy()
        elapsed[position], new[position] = -running["day"].to_numpy(), running["from_new"]
        elapsed, new, days = elapsed[in_fleet], new[in_fleet], np.arange(LONGEST_DAYS)
        intervals = -np.log1p(-SHARES) / rate if rate else np.full(SHARES.size, np.inf)
        survival = np.exp(-rate * days) * (days * rate < 3)
        at_random = cls(repairs, rate, intervals, survival, False, np.inf, elapsed, [])
        completed = gaps.filter("repaired")["length"].to_numpy()
        if completed.size < FEWEST_INTERVALS:
            return at_random

        gaps = gaps.with_columns(repaired=pl.col("repaired") & ~pl.col("called_early"))
        of_fleet = [habit_of(gaps, from_new, rate) for from_new in (False, True)]
        own = cohort_habits(gaps, roster.cohort_index[gaps["position"].to_numpy()], rate)
        cohort = roster.cohort_index[in_fleet]
        group = np.where(np.isin(cohort, list(own)), cohort, -1)
        habits = [
            (np.flatnonzero((group == index) & (new == from_new) & ~np.isnan(elapsed)), habit)
            for index, both in ({-1: of_fleet} | own).items()
            for from_new, habit in enumerate(both)
        ]
        if np.isinf(of_fleet[0].usual_days):
            return replace(at_random, habits=habits)
        carried_on = of_fleet[0].curve.extended(rate, LONGEST_DAYS)
        intervals = carried_on.wait_days(np.zeros(1), SHARES)
        longest = _LONGEST_INTERVAL_MARGIN * float(np.quantile(completed, 0.99))
        survival = np.exp(-carried_on.cumulative_hazard)
        return cls(repairs, rate, intervals, survival, True, longest, elapsed, habits)

    @property
    def dated(self) -> Bools:
        dated = np.zeros(self.elapsed.size, np.bool_)
        for cars, habit in self.habits:
            dated[cars] = habit.dates(self.elapsed[cars])
        return dated

    @property
    def own_interval_days(self) -> Floats:
        """The usual interval of the cars like each, where they keep to it within a tenth."""
        days = np.full(self.elapsed.size, np.nan)
        for later, first in zip(self.habits[::2], self.habits[1::2], strict=True):
            if later[1].is_strict:
                days[later[0]] = days[first[0]] = later[1].usual_days
        return days

    def under_norms(self, norm_days: Floats, by_time: Bools) -> "Practice":
        """Where most cars have norms, those set the intervals."""
        known = np.isfinite(norm_days)
        if 2 * known.sum() <= known.size:
            return self
        days = np.sort(norm_days[known].clip(1, LONGEST_DAYS))
        normed = replace(self, intervals=np.quantile(days, SHARES, method="inverted_cdf"))
        # Paces are known too roughly to give the law of past cycles, if the logs tell of it.
        if self.daily_rate and not by_time[known].all():
            return normed
        ended = np.searchsorted(days, np.arange(np.ceil(days[-1]) + 1), "right")
        return replace(normed, survival=1 - ended / days.size, regular=True)

    def room_days(self, norm_days: Floats, watched_days: Floats, norm_km: Floats) -> Floats:
        """A car with no repair on record is somewhere in what its time in the logs leaves over."""
        cycle = np.where(np.isnan(norm_days) & self.regular, self.intervals[-1], norm_days)
        room = np.where(cycle <= watched_days, np.inf, cycle - watched_days)
        if not self.daily_rate:
            return room
        # A limit in time that no setting names may come before the run is up. The rate shows it.
        cycle = np.minimum(cycle, 1 / self.daily_rate)
        by_rate = np.maximum(cycle - watched_days, cycle / 4)
        return np.where(np.isfinite(norm_km) & (watched_days < 2 * cycle), by_rate, room)
