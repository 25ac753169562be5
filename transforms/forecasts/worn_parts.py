"""The installed parts whose wear is measured, and their hazard until they fail or are renewed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.first_failure import FirstFailure
from estimators.hazard.simulation import Installed
from estimators.wear.effect import WearHazard, WornSteps
from estimators.wear.paths import Paths
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.wear_learning import LearntWear
from transforms.wear import WEAR_PATHS, stored_paths

# Wear can take a hazard from nothing to a certainty in weeks, so it has finer steps of its own.
_LADDER_DAYS = (
    *(0, 1, 2, 4, 7, 10, 14, 18, 23, 30, 37, 45, 54, 64, 76, 90, 108, 130, 155, 180),
    *(215, 255, 305, 365, 440, 530, 640, 780, 1000, 1400, 2100, 3650),
)


@dataclass(frozen=True)
class WornParts:
    learnt: LearntWear
    paths: dict[str, Paths]
    """By measure, of the measured parts."""
    measured: Ints
    """Those parts' places among the present cars, in order."""
    unread: Bools
    """For each present car, whether it has never been read."""

    @classmethod
    def of(cls, fleet: Fleet, present: Roster, learnt: LearntWear) -> "WornParts":
        names = list(learnt.fit.hazard.effects)
        today = fleet.table(WEAR_PATHS).filter(pl.col("measure").is_in(names), day=0)
        rows = present.own(today).collect()
        unread = np.bincount(rows["position"].to_numpy(), minlength=len(present)) == 0
        rows = rows.drop_nulls("margin")
        measured = np.unique(rows["position"].to_numpy())

        def of_measure(own: pl.DataFrame) -> Paths:
            slot = np.searchsorted(measured, own["position"].to_numpy())
            return stored_paths(own, slot, measured.size)

        paths = {name: of_measure(rows.filter(measure=name)) for name in names}
        return cls(learnt, paths, measured, unread)

    def near_hazard(self) -> Floats:
        """Of each measured part's wear alone over a quarter, roughly."""
        edges = np.array([[0.0], [90.0]])
        return self.learnt.fit.hazard.ahead(self.paths, edges, np.ones(1)).of_wear.ravel()

    def ahead(self, part: Ints, running: FirstFailure, levels: Floats) -> "WornAhead":
        """For some measured parts, from their hazard without the readings and its steps' levels."""
        coarse = running.edges[:, 0]
        edges = np.union1d(_LADDER_DAYS, coarse[:-1])
        step = np.searchsorted(coarse, edges[1:]) - 1
        running = replace(running, edges=edges[:, None], factors=running.factors[step])
        slots = np.searchsorted(self.measured, part)
        paths = {name: each.take(slots) for name, each in self.paths.items()}
        return WornAhead(self.learnt.fit.hazard, paths, running, levels[step, None])


@dataclass(frozen=True)
class WornAhead:
    """Between the edges of its fine steps, a cumulative hazard is taken to be straight."""

    hazard: WearHazard
    paths: dict[str, Paths]
    unmeasured: FirstFailure
    """The same parts, on those steps, were they never read."""
    levels: Floats

    @cached_property
    def steps(self) -> WornSteps:
        return self.hazard.ahead(self.paths, self.unmeasured.edges, self.levels)

    @cached_property
    def rises(self) -> Floats:
        return self.steps.rises(self.unmeasured.rises)

    @property
    def edges(self) -> Floats:
        return self.unmeasured.edges[:, 0]

    def until(self, rises: Floats, days: Floats) -> Floats:
        """The sum of some rises until each day. `days` has the shape (any, parts or 1)."""
        days = np.broadcast_to(np.clip(days, 0.0, 1e9), (len(days), rises.shape[1]))
        step = np.clip(np.searchsorted(self.edges, days) - 1, 0, len(rises) - 1)
        share = (days - self.edges[step]) / np.diff(self.edges)[step]
        before = np.take_along_axis(np.cumsum(rises, axis=0) - rises, step, axis=0)
        return np.asarray(before + share * np.take_along_axis(rises, step, axis=0))

    def days_to(self, rises: Floats, cumulative_hazard: Floats | float) -> Floats:
        """Beyond the last step its rate goes on. Infinite where that is none."""
        total, part = np.cumsum(rises, axis=0), np.arange(rises.shape[1])
        step = np.minimum(np.sum(total < cumulative_hazard, axis=0), len(rises) - 1)
        rise = rises[step, part]
        wanted = cumulative_hazard - total[step, part] + rise
        share = np.divide(wanted, rise, out=np.full(part.size, np.inf), where=rise > 1e-12)
        return np.asarray(self.edges[step] + share * np.diff(self.edges)[step])

    def by_step(self, edges: Floats) -> Installed:
        """The wear's terms as means over other steps."""

        def mean(rises: Floats) -> Floats:
            return np.diff(self.until(rises, edges[:, None]), axis=0) / np.diff(edges)[:, None]

        steps, lengths = self.steps, np.diff(self.edges)[:, None]
        return Installed(mean(steps.share * lengths), mean(steps.steady + steps.of_wear))

    def log_error(self, days: Floats, nudged: tuple[WearHazard, ...]) -> Floats:
        """The standard error of the log of the cumulative hazard on each day: the delta method."""
        days = np.minimum(days, self.edges[-1])
        edges = np.array([[0.0], [0.6], [1.0]]) * days
        of_model = np.diff(self.until(self.unmeasured.rises, edges), axis=0)

        def log_hazard(hazard: WearHazard) -> Floats:
            rises = hazard.ahead(self.paths, edges, self.levels[0]).rises(of_model)
            return np.asarray(np.log(rises.sum(axis=0) + 1e-12))

        moves = np.array([log_hazard(each) for each in nudged]) - log_hazard(self.hazard)
        return np.asarray(10 * np.linalg.norm(moves, axis=0))
