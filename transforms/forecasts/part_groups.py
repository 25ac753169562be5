"""The present parts, collapsed into groups so that demand costs the same for any size of fleet."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.demand import failures_from_age, failures_from_new
from estimators.renewal import Renewals
from transforms.forecasts.laws import ComponentLaws
from transforms.forecasts.outlook import Parts
from transforms.forecasts.roster import Roster
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT

# Parts within 3% in age and 10% in time to their planned repair are forecast at their means.
_AGE_STEP, _SCHEDULE_STEP, _SHORT_DAYS = 0.03, 0.1, 10.0
_MOST_BINS = 1024
_MOST_GROUPS = 30_000

PART_GROUPS = Table(
    name="part_groups",
    row="Parts of one component and cohort that are alike in age and schedule.",
    key=("component", "group"),
    columns=(
        COMPONENT,
        Column("group", "int64", "The group's number."),
        COHORT,
        Column("parts", "int64", "How many are installed."),
        figure("age_days", "Their mean age, if known.", "days"),
        figure("renewed_on_day", "The mean wait for a planned renewal.", "days"),
        figure("interval_days", "The time between later ones.", "days"),
    ),
    published=False,
)


@dataclass(frozen=True)
class PartGroups:
    """One component's rows of `part_groups`, as arrays. `cohort` indexes its laws."""

    cohort: Ints
    parts: Ints
    age_days: Floats
    renewed_on_day: Floats
    interval_days: float

    @classmethod
    def of(cls, rows: pl.DataFrame, cohorts: tuple[str, ...]) -> "PartGroups":
        return cls(
            rows["cohort"].cast(pl.Enum(cohorts)).to_physical().cast(pl.Int64).to_numpy(),
            rows["parts"].to_numpy(),
            rows["age_days"].to_numpy(),
            rows["renewed_on_day"].fill_null(np.inf).to_numpy(),
            rows["interval_days"].fill_null(np.inf)[0],
        )

    def thinned(self, most: int) -> "PartGroups":
        """Every so many groups, to leave each cohort about `most`: enough to judge a ratio by."""
        stride = np.ceil(np.bincount(self.cohort) / most).astype(np.int64)[self.cohort]
        return self._take(np.flatnonzero(np.arange(self.cohort.size) % stride == 0))

    def again_as(self, cohort: int) -> "PartGroups":
        """These groups, and all of them once more as one further cohort."""
        twice = self._take(np.tile(np.arange(self.cohort.size), 2))
        return replace(twice, cohort=np.append(self.cohort, np.full(self.cohort.size, cohort)))

    def by_cohort(self, per_part: Floats, laws: ComponentLaws) -> Floats:
        """From a figure per part of shape (horizons, groups), the totals (horizons, cohorts)."""
        totals = [np.bincount(self.cohort, row * self.parts, laws.rows.height) for row in per_part]
        return np.array(totals, dtype=np.float64)

    def failures_by_rate(self, laws: ComponentLaws, days: Floats) -> Floats:
        """A part of unknown age fails at the long-run rate until a planned repair renews it."""
        unknown_for = np.minimum(self.renewed_on_day, days[:, None]) * np.isnan(self.age_days)
        return self.by_cohort(laws.long_run_rate[self.cohort] * unknown_for, laws)

    def failures_by_law(self, laws: ComponentLaws, days: Floats) -> Renewals:
        """From each part's present age until a planned renewal, and from new after it."""
        horizon, group = np.divmod(np.arange(days.size * self.cohort.size), self.cohort.size)
        mean, variance = np.zeros((2, group.size))
        for rows, law in laws.of_parts(self.cohort[group]):
            age, whole_days = self.age_days[group[rows]], days[horizon[rows]]
            first_days = np.minimum(self.renewed_on_day[group[rows]], whole_days)
            aged, renewed = ~np.isnan(age), first_days < whole_days
            before = failures_from_age(law[aged], age[aged], first_days[aged], minimal=laws.minimal)
            later_days = (whole_days - first_days)[renewed]
            after = failures_from_new(
                law[renewed], later_days, self.interval_days, minimal=laws.minimal
            )
            for which, counts in ((rows[aged], before), (rows[renewed], after)):
                mean[which] += counts.mean
                variance[which] += counts.variance
        return Renewals(*(self.by_cohort(x.reshape(days.size, -1), laws) for x in (mean, variance)))

    def _take(self, rows: Ints) -> "PartGroups":
        return PartGroups(
            self.cohort[rows],
            self.parts[rows],
            self.age_days[rows],
            self.renewed_on_day[rows],
            self.interval_days,
        )


def part_groups(present: Roster, parts: Parts) -> pl.DataFrame:
    def bins(days: Floats, step: float) -> Ints:
        index = np.nan_to_num(np.log1p(days / _SHORT_DAYS) / step, nan=-1, posinf=-1)
        return np.asarray(np.minimum(index + 1, _MOST_BINS - 1), dtype=np.int64)

    renewed_on = parts.schedule.next_day
    for coarseness in (1, 2, 4):
        key = present.cohort_index * _MOST_BINS + bins(parts.age_days, _AGE_STEP * coarseness)
        key = key * _MOST_BINS + bins(renewed_on, _SCHEDULE_STEP * coarseness)
        keys = pl.Series(key).unique().sort().to_numpy()
        if keys.size <= _MOST_GROUPS:
            break
    group = np.searchsorted(keys, key)
    count = np.bincount(group)
    rows = {
        "component": parts.laws.component,
        "group": np.arange(keys.size),
        "cohort": pl.Series(present.cohorts, dtype=pl.String).gather(keys // _MOST_BINS**2),
        "parts": count,
        "age_days": np.bincount(group, parts.age_days) / count,
        "renewed_on_day": np.bincount(group, renewed_on) / count,
        "interval_days": parts.schedule.interval_days,
    }
    return PART_GROUPS.conform(pl.DataFrame(rows))
