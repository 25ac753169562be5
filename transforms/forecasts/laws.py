"""One component's life law and long-run rate in each cohort, ready for arrays of parts."""

from collections.abc import Callable, Iterator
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
_PARTS_IN_CACHE = 32_768
_TABLE_AGES = 4096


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

    @cached_property
    def _families(self) -> list[tuple[Ints, LifeLaw]]:
        """Each family's laws, and every cohort's place among them or −1."""
        families = []
        for members, law in laws_by_family(self.rows):
            place = np.full(self.rows.height, -1)
            place[members] = np.arange(members.size)
            families.append((place, law))
        return families

    def of_parts(self, cohort: Ints) -> Iterator[tuple[Ints, LifeLaw]]:
        """For each family, which parts follow it and their laws. Parts with no law are left out."""
        for place, law in self._families:
            parts = np.flatnonzero(place[cohort] >= 0)
            yield parts, law[place[cohort[parts]]]

    def hazard_over(self, cohort: Ints, age_days: Floats, days: Floats) -> Floats:
        """The rise in cumulative hazard from each age; by the long-run rate where that is NaN."""
        oldest = np.fmax.reduce(age_days, initial=0.0) + days.max(initial=0.0)
        cumulative = self._cumulative_hazard(oldest, age_days.size)
        rise = np.empty(age_days.size)
        for first in range(0, rise.size, _PARTS_IN_CACHE):
            block = slice(first, first + _PARTS_IN_CACHE)
            of, unknown = cohort[block], np.isnan(age_days[block])
            age = np.where(unknown, 0.0, age_days[block])
            by_law = np.maximum(cumulative(of, age + days[block]) - cumulative(of, age), 0.0)
            rise[block] = np.where(unknown, self.long_run_rate[of] * days[block], by_law)
        return rise

    def _cumulative_hazard(
        self, oldest_days: float, parts: int
    ) -> Callable[[Ints, Floats], Floats]:
        """The formula, or a table of it where the parts outnumber the table's cells.

        The table is even in the root of age, since a hazard bends most sharply near zero.
        """
        if self.rows.height * _TABLE_AGES > parts or oldest_days == 0:
            return self._exactly
        cells_per_root = (_TABLE_AGES - 2) / np.sqrt(oldest_days)
        of, root = np.divmod(np.arange(self.rows.height * _TABLE_AGES), _TABLE_AGES)
        table = self._exactly(of, (root / cells_per_root) ** 2)
        slope = np.diff(table)

        def looked_up(cohort: Ints, age_days: Floats) -> Floats:
            place = np.sqrt(np.maximum(age_days, 0.0)) * cells_per_root
            whole = place.astype(np.int64)
            cell = cohort * _TABLE_AGES + whole
            return np.asarray(table.take(cell) + (place - whole) * slope.take(cell))

        return looked_up

    def _exactly(self, cohort: Ints, age_days: Floats) -> Floats:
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
