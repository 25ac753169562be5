"""A component's spells as the hazard model reads them, down to the present moment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.hazard.episodes import Cars, Episodes
from estimators.hazard.model import HazardModel, Parts
from estimators.hazard.quasirandom import uniforms
from estimators.hazard.unknown_ages import dated_by_the_next_renewal
from transforms.fleet import Fleet
from transforms.forecasts.factors import NamedFactor
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import Schedule
from transforms.history.times import day_of, opens_run

_CARS_AT_ONCE = 32_768


@dataclass(frozen=True)
class ComponentHistory:
    fleet: Fleet
    component: str
    register: tuple[NamedFactor, ...]
    schedule: Schedule
    """Of the planned repairs that renew it."""
    by_month: bool
    """Whether the failures are dated by month alone."""

    def under(self, model: HazardModel) -> "ComponentHistory":
        """The plain law was fitted to the spells as they stand, and is read from them so."""
        return replace(self, by_month=self.by_month and not model.is_plain)

    def episodes(self, roster: Roster) -> tuple[Roster, Episodes]:
        """The cars on which it has been at risk, and their episodes."""
        rows = self._rows(roster, self._spells())
        seen = roster.where(pl.col("car").is_in(rows["car"].implode()))
        return seen, self._episodes(seen, rows)

    def present_parts(self, present: Roster, model: HazardModel) -> Iterator[Parts]:
        """The installed parts in order of car, a block at a time, from no more past than needed."""
        spells = self._spells()
        if model.is_plain:
            spells = spells.clear()
        elif not model.frailty_variance:
            cycle = self._now().select("renewed_at").collect().to_series()
            spells = present.own(spells).filter(renewed_at=pl.lit(cycle).gather("position"))
        rows, history = self._rows(present, spells), self.under(model)
        firsts = range(0, len(present), _CARS_AT_ONCE)
        bounds = [*np.searchsorted(rows["position"].to_numpy(), firsts), rows.height]
        for number, first in enumerate(firsts):
            block = Roster(present.cars.slice(first, _CARS_AT_ONCE), present.cohorts)
            episodes = history._episodes(block, rows[bounds[number] : bounds[number + 1]])
            yield model.states(episodes).take(episodes.last)

    def _spells(self) -> pl.LazyFrame:
        spells = self.fleet.spells_of(self.component)
        return spells.select("car", "began_at", "ended_at", "failed", "renewed_at", "entry_days")

    def _now(self) -> pl.LazyFrame:
        """An episode of no length at the cut-off, whose start is the part's present state."""
        now = pl.lit(self.fleet.cutoff, pl.Datetime("us"))
        return self.fleet.component_ages.filter(component=self.component).select(
            "car",
            began_at=now,
            ended_at=now,
            failed=False,
            renewed_at="renewed_at",
            entry_days="age_days",
        )

    def _rows(self, roster: Roster, spells: pl.LazyFrame) -> pl.DataFrame:
        both = pl.concat([spells.drop("position", strict=False), self._now()])
        rows = roster.own(both).collect()
        # Two runs that are each in order, which a stable sort merges in one pass.
        return rows[np.argsort(rows["position"].to_numpy(), kind="stable")]

    def _episodes(self, roster: Roster, rows: pl.DataFrame) -> Episodes:
        first = opens_run("car")
        rows = rows.with_columns(first=first, renewed=opens_run("renewed_at") & ~first)
        if self.by_month:
            rows = _within_months(rows)
        entries = rows.filter("first").hstack(roster.cars.select("built_known"))
        since_renewal = day_of("began_at", self.fleet.cutoff) - day_of(
            "renewed_at", self.fleet.cutoff
        )
        none_unseen = pl.col("built_known") & (not self.schedule.in_practice)
        gap = pl.coalesce("entry_days", pl.when(none_unseen).then(since_renewal))
        car = roster.cars["car"].to_numpy()
        cars = Cars(
            roster.cohort_index,
            entries.select(gap.clip(0)).to_series().to_numpy(),
            entries["entry_days"].is_not_null().to_numpy(),
            tuple(named.at(car).factor for named in self.register),
        )
        columns = rows.select(
            car=pl.col("first").cum_sum().cast(pl.Int64) - 1,
            start=day_of("began_at", self.fleet.cutoff),
            stop=day_of("ended_at", self.fleet.cutoff),
            failed="failed",
            renewed="renewed",
        )
        episodes = Episodes(cars, *(column.to_numpy() for column in columns))
        return dated_by_the_next_renewal(episodes, self.schedule.cycle_survival)


def _within_months(rows: pl.DataFrame) -> pl.DataFrame:
    """Spread the failures over their months, and resume after any repair at its month's end.

    At the middle of each month they would show the model a hazard that beats every thirty days.
    And a failure in the month of a repair may have come before it.
    """
    began, ended = pl.col("began_at"), pl.col("ended_at")
    last_moment = began - pl.duration(microseconds=1)
    resumed = last_moment.dt.truncate("1mo").dt.offset_by("1mo")
    resumed = pl.when("first").then(began).otherwise(pl.min_horizontal(resumed, ended.max()))
    month = pl.max_horizontal(ended.dt.truncate("1mo"), resumed)
    month_end = pl.min_horizontal(ended.dt.truncate("1mo").dt.offset_by("1mo"), ended.max())
    failed = pl.col("failed") & (resumed < month_end)
    share = pl.Series(uniforms(np.cumsum(rows["failed"].to_numpy()), 0))
    spread = month + ((month_end - month).dt.total_microseconds() * share).cast(pl.Duration("us"))
    return rows.with_columns(
        began_at=resumed,
        ended_at=pl.when(failed).then(spread).otherwise(pl.max_horizontal(ended, resumed)),
        failed=failed,
    )
