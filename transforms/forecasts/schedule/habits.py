"""What the logs show of a fleet's practice: its intervals, and how closely it keeps its norms."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from estimators.forecasting.staying import StayingCurve
from transforms.forecasts.schedule.norms import Deadlines

FEWEST_INTERVALS = 20
LONGEST_DAYS = 25 * 365
_FEWEST_FOR_A_COHORT, _MOST_COHORTS = 100, 20
# Lateness is counted from this long before the deadline.
_EARLIEST_DAYS = 365.0
# Repairs that usually miss a norm by more were made under another one.
_KEPT_WITHIN_DAYS = 60.0


def until(due_day: Floats, interval_days: float, shares: Floats) -> Floats:
    """A repair comes on its day. One that is overdue may take as long again as it is late."""
    return np.where(due_day >= 0, due_day, shares * np.minimum(-2 * due_day, interval_days))


@dataclass(frozen=True)
class Habit:
    """The times at which such cycles have ended."""

    curve: StayingCurve
    daily_rate: float
    """The hazard beyond the longest cycle seen."""

    @classmethod
    def of(cls, gaps: pl.DataFrame, daily_rate: float) -> "Habit":
        columns = (gaps[name].to_numpy() for name in ("entry", "length", "repaired"))
        return cls(StayingCurve.fit(*columns), daily_rate)

    @property
    def usual_days(self) -> float:
        return self.days_by(0.5)

    @property
    def is_strict(self) -> bool:
        """Whether four cycles in five end within about a tenth of the usual time."""
        return self.days_by(0.9) < 1.2 * self.days_by(0.1)

    def days_by(self, share: float) -> float:
        return float(self.curve.wait_days(np.zeros(1), share)[0])

    def dates(self, elapsed: Floats) -> Bools:
        """Whether the logs show enough of such waits to date the repair."""
        return np.asarray(np.isfinite(self.curve.wait_days(elapsed)) | (elapsed > self.usual_days))

    def waits(self, elapsed: Floats, shares: Floats) -> Floats:
        usual = self.usual_days
        waits = self.curve.extended(self.daily_rate, LONGEST_DAYS).wait_days(elapsed, shares)
        late = np.broadcast_to(elapsed > usual, waits.shape)
        elapsed, shares = (np.broadcast_to(each, waits.shape)[late] for each in (elapsed, shares))
        seen = self.curve.wait_days(elapsed, shares)
        overdue = np.minimum(seen, until(usual - elapsed, usual, shares))
        # A car that is later than nearly all before it has no precedent.
        waits[late] = np.where(np.isinf(self.curve.wait_days(elapsed, 17 / 18)), overdue, seen)
        return waits


def with_watch(cycles: pl.DataFrame) -> pl.DataFrame:
    """The cycles that tell of the intervals, watched over (`entry`, `length`]."""
    day, first = pl.col("day"), pl.col("first_day")
    return cycles.filter(pl.col("end") > first).with_columns(
        entry=(first - day).clip(0), length=pl.col("end") - day
    )


def habit_of(gaps: pl.DataFrame, from_new: bool, daily_rate: float) -> Habit:
    """A first repair often comes later than the rest, so each sort is judged by its own past.

    Until the logs hold enough of one sort to show its median, all the gaps stand in for it.
    """
    # A register that names only a car's latest repair dates one before the logs only where none
    # has followed it. Such gaps could never be seen to end.
    from_register = (pl.col("entry") > 0) & ~pl.col("from_new")
    if gaps.filter(from_register)["repaired"].sum() < FEWEST_INTERVALS:
        gaps = gaps.filter(~from_register | pl.col("repaired"))
    alike = gaps.filter(from_new=from_new)
    if alike["repaired"].sum() >= FEWEST_INTERVALS and np.isfinite(
        (own := Habit.of(alike, daily_rate)).usual_days
    ):
        return own
    return Habit.of(gaps, daily_rate)


def cohort_habits(gaps: pl.DataFrame, cohort: Ints, daily_rate: float) -> dict[int, list[Habit]]:
    """For later and for first repairs, in the largest cohorts whose own logs show their medians."""
    done = np.bincount(cohort, gaps["repaired"].to_numpy())
    largest = np.argsort(-done, kind="stable")[: _MOST_COHORTS * (np.count_nonzero(done) > 1)]
    habits = {
        int(index): [
            habit_of(gaps.filter(cohort == index), new, daily_rate) for new in (False, True)
        ]
        for index in largest[done[largest] >= _FEWEST_FOR_A_COHORT]
    }
    return {k: both for k, both in habits.items() if all(np.isfinite(h.usual_days) for h in both)}


@dataclass(frozen=True)
class Lateness:
    """How long after their deadlines repairs have come. Most fleets call their cars in early."""

    habit: Habit

    @classmethod
    def of(cls, cycles: pl.DataFrame, due: Deadlines, repaired: Bools) -> "Lateness | None":
        origin = due.day - _EARLIEST_DAYS
        entry, length = due.known_from - origin, cycles["end"].to_numpy() - origin
        telling = (length > np.maximum(entry, 0)) & (due.measured | np.isnan(due.by_distance))
        if np.sum(repaired & telling) < FEWEST_INTERVALS:
            return None
        curve = StayingCurve.fit(entry[telling], length[telling], repaired[telling])
        lateness = cls(Habit(curve, 1 / _KEPT_WITHIN_DAYS))
        return lateness if abs(lateness.usual_days) <= _KEPT_WITHIN_DAYS else None

    @property
    def usual_days(self) -> float:
        return self.habit.usual_days - _EARLIEST_DAYS

    def waits(self, due_day: Floats, shares: Floats) -> Floats:
        return self.habit.waits(_EARLIEST_DAYS - due_day, shares)
