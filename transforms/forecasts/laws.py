"""One component's life law and long-run rate in each cohort, ready for arrays of parts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.laws import LifeLaw
from transforms.fleet import Fleet
from transforms.forecasts.ratios import ratio
from transforms.lives import FORECAST_LAWS, laws_by_family
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# A part that the law gives no chance at all must not turn a sum into infinity.
_GREATEST_HAZARD = 1e12
# Where a table of whole days is this much smaller than the parts, they are read off it.
_PARTS_PER_TABLE_CELL = 4
_EXACT_BELOW_DAYS = 30


@dataclass(frozen=True)
class ComponentLaws:
    component: str
    minimal: bool
    renewed_by: tuple[str, ...]
    """The planned kinds of repair that renew it."""
    rows: pl.DataFrame
    """Its rows of `forecast_laws`, one for each cohort asked for and in that order."""

    @cached_property
    def long_run_rate(self) -> Floats:
        return self.rows["long_run_rate"].fill_null(0.0).to_numpy()

    def of_parts(self, cohort: Ints) -> list[tuple[Ints, LifeLaw]]:
        """For each family, which parts follow it and their laws. Parts with no law are left out."""
        families = []
        for members, law in laws_by_family(self.rows):
            place = np.full(self.rows.height, -1)
            place[members] = np.arange(members.size)
            parts = np.flatnonzero(place[cohort] >= 0)
            families.append((parts, law[place[cohort[parts]]]))
        return families

    def hazard_over(self, cohort: Ints, age_days: Floats, days: Floats) -> Floats:
        """The rise in cumulative hazard from each age; by the long-run rate where that is NaN."""
        unknown = np.isnan(age_days)
        start = np.where(unknown, 0.0, age_days)
        both = self._cumulative_hazard(np.tile(cohort, 2), np.concatenate([start, start + days]))
        rise = np.maximum(both[start.size :] - both[: start.size], 0.0)
        return np.where(unknown, self.long_run_rate[cohort] * days, rise)

    def _cumulative_hazard(self, cohort: Ints, age_days: Floats) -> Floats:
        width = int(age_days.max(initial=0.0)) + 2
        cells = self.rows.height * width
        if cells * _PARTS_PER_TABLE_CELL > age_days.size:
            return self._exactly(cohort, age_days)
        table = self._exactly(*np.divmod(np.arange(cells), width))
        day = age_days.astype(np.int64)
        cell = cohort * width + day
        hazard = table[cell] + (age_days - day) * np.diff(table)[cell]
        young = np.flatnonzero((age_days < _EXACT_BELOW_DAYS) & (age_days > 0))
        hazard[young] = self._exactly(cohort[young], age_days[young])
        return np.asarray(hazard)

    def _exactly(self, cohort: Ints, age_days: Floats | Ints) -> Floats:
        hazard = np.zeros(cohort.size)
        for parts, law in self.of_parts(cohort):
            hazard[parts] = np.minimum(-law.log_survival(age_days[parts]), _GREATEST_HAZARD)
        return hazard


def unknown_age_factor(
    known_by_law: Floats | float, known_by_rate: Floats | float, all_by_rate: Floats | float
) -> Floats:
    """What multiplies the long-run rate for the parts of unknown age.

    The rate is the mean of all parts. While the logs are short, an age is known mostly because the
    part has just been renewed: if those parts fail less than the mean, the rest must fail more.
    """
    return np.clip(1 + ratio(known_by_rate - known_by_law, all_by_rate, 0.0), 0.5, 2.0)


def component_laws(fleet: Fleet, cohorts: tuple[str, ...]) -> dict[str, ComponentLaws]:
    laws = fleet.table(FORECAST_LAWS).filter(clock="days").collect()
    wanted = pl.DataFrame({"cohort": cohorts}, schema={"cohort": pl.String})
    return {
        name: ComponentLaws(
            name,
            minimal=component.on_failure == "minimal",
            renewed_by=tuple(kind for kind in PLANNED_REPAIR_KINDS if kind in component.renewed_by),
            rows=wanted.join(laws.filter(component=name), "cohort", "left", maintain_order="left"),
        )
        for name, component in fleet.options.components.items()
    }
