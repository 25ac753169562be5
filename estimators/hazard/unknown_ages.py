"""The hazard of a part whose age the logs do not show: the mean over the ages that it may have.

A part that was last known to be new some time before the logs began may have failed unseen in that
gap. Gaps fall into classes, and the model's own process gives the ages at the end of each. The last
class is for parts that may have had unseen planned repairs too, and so may have any gap.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.age_grid import AgeGrid
from estimators.hazard.episodes import Episodes, RepairEffect
from estimators.hazard.quasirandom import exponentials

_CLASS_WIDTH, _SHORT_GAP_DAYS = 0.1, 60.0
_PATHS = 32
# Planned intervals that scatter by less than this share date a repair by the one after it.
_REGULAR = 0.25
# After so many unseen failures, one more changes nothing.
_MOST_UNSEEN_FAILURES = 60


@dataclass(frozen=True)
class Averaging:
    """The ages at which parts may have entered, and what has become of them since."""

    grid: AgeGrid
    hazard: Floats
    entry_ages: Floats
    """Equally likely, with shape (dated classes, paths)."""
    gap_weights: Floats
    """How likely each dated class is for a part in the last, undated one."""
    failures_remove: bool
    """A minimal repair leaves the part among those at risk."""

    @cached_property
    def mean_ages(self) -> Floats:
        """By class, as observation begins."""
        means = self.entry_ages.mean(axis=1)
        return np.append(means, np.average(means, weights=self.gap_weights))

    def weights(self, classes: Ints | None = None) -> sparse.csr_array:
        """The survivors' shares by band of age. A row is a class in a band of time observed."""
        size, last = self.grid.size, len(self.entry_ages)
        classes = np.arange(last + 1) if classes is None else classes
        dated = classes[classes < last]
        band, survival = self._survivors(dated if dated.size == classes.size else np.arange(last))
        rows = [(band, survival)]
        if dated.size < classes.size:
            cell = np.arange(size)[:, None] * size + band
            weighted = survival * self.gap_weights[:, None, None]
            sums = np.bincount(cell.ravel(), weighted.ravel(), size**2)
            undated = sums.astype(np.float64).reshape(size, size)
            rows = [(band[dated], survival[dated]), (np.tile(np.arange(size), (size, 1)), undated)]
        shares = np.concatenate([(w / w.sum(axis=-1, keepdims=True)).ravel() for _, w in rows])
        columns = np.concatenate([bands.ravel() for bands, _ in rows], dtype=np.int32)
        lengths = np.where(classes < last, _PATHS, size).repeat(size)
        bounds = np.append(0, np.cumsum(lengths)).astype(np.int32)
        return sparse.csr_array((shares, columns, bounds), (classes.size * size, size))

    def _survivors(self, classes: Ints) -> tuple[Ints, Floats]:
        """Each path's band of age and its chance of lasting: (classes, time observed, paths)."""
        grid, entry = self.grid, self.entry_ages[classes]
        band = grid.number(entry[:, None, :] + grid.middles[:, None])
        if not self.failures_remove:
            return band, np.ones(band.shape)
        cumulative = grid.cumulated(self.hazard)
        fall = (-cumulative[:-1] - self.hazard * grid.widths / 2).take(band)
        fall += np.interp(entry, grid.edges, cumulative)[:, None, :]
        return band, np.exp(fall.clip(-200, 0, out=fall), out=fall)


def classes_reaching(gap_days: float) -> int:
    return int(_class_of(np.array(gap_days))) + 2


def gap_classes(gap_days: Floats, repair: RepairEffect, classes: int) -> tuple[Bools, Ints]:
    """Whether each part's age is in doubt, and its class."""
    undated = np.isnan(gap_days)
    dated = np.minimum(_class_of(np.nan_to_num(gap_days)), classes - 2)
    return undated | ((dated > 0) & (repair.factor < 1)), np.where(undated, classes - 1, dated)


def average_over_ages(
    grid: AgeGrid, hazard: Floats, repair: RepairEffect, classes: int, gap_likelihood: Floats
) -> Averaging:
    """`gap_likelihood` is that of each whole number of days, for the parts with no known gap."""
    gaps = _SHORT_GAP_DAYS * np.expm1(_CLASS_WIDTH * np.arange(classes - 1))
    entry = _ages_after(gaps, grid, grid.cumulated(hazard), repair)
    whole_days = np.minimum(gaps, gap_likelihood.size - 1).astype(np.int64)
    likelihood = np.gradient(gaps) * np.maximum(gap_likelihood[whole_days], 1e-9)
    return Averaging(grid, hazard, entry, likelihood, repair.factor < 1)


def dated_by_the_next_renewal(episodes: Episodes, cycle_survival: Floats) -> Episodes:
    """Where planned renewals are regular, the first one in the logs dates the one before it.

    `cycle_survival` is the chance, by whole days since one, that the next has not come.
    """
    mean, gap_days = cycle_survival.sum(), episodes.cars.gap_days
    variance = 2 * cycle_survival @ (np.arange(cycle_survival.size) + 0.5) - mean**2
    if cycle_survival[-1] > 0.01 or variance > (_REGULAR * mean) ** 2:
        return episodes
    watched_days, ended = _first_cycles(episodes)
    day = np.minimum(watched_days, cycle_survival.size - 1).astype(np.int64)
    remaining = np.cumsum(cycle_survival[::-1])[::-1] / np.maximum(cycle_survival, 1e-300)
    gap_days = np.where(np.isnan(gap_days) & ended, remaining[day], gap_days)
    return replace(episodes, cars=replace(episodes.cars, gap_days=gap_days))


def likelihood_of_gaps(episodes: Episodes, cycle_survival: Floats) -> Floats:
    """For the parts left undated: no planned renewal came in the gap, or for long after."""
    watched_days = _first_cycles(episodes)[0][np.isnan(episodes.cars.gap_days)]
    if watched_days.size == 0:
        return np.ones(1)
    later = cycle_survival[min(int(np.median(watched_days)), cycle_survival.size - 1) :]
    return later / later[0] if later[0] > 0.01 else cycle_survival


def _first_cycles(episodes: Episodes) -> tuple[Floats, Bools]:
    """How long each car was watched until its first planned renewal, and whether that came."""
    first_cycle = episodes.as_entered(RepairEffect(1.0))
    return episodes.by_car(episodes.days * first_cycle), episodes.by_car(~first_cycle) > 0


def _class_of(gap_days: Floats) -> Ints:
    return np.asarray(np.rint(np.log1p(gap_days / _SHORT_GAP_DAYS) / _CLASS_WIDTH), dtype=np.int64)


@cache
def _endured(failure: int) -> Floats:
    """The cumulative hazard at which each path has this failure."""
    return exponentials(np.arange(_PATHS), _PATHS, failure)


def _ages_after(gaps: Floats, grid: AgeGrid, cumulative: Floats, repair: RepairEffect) -> Floats:
    """Equally likely virtual ages so long after a renewal, with shape (gaps, paths)."""
    day, age = np.zeros((2, _PATHS))
    ages = np.empty((gaps.size, _PATHS))
    for failure in range(_MOST_UNSEEN_FAILURES):
        ages = np.where(gaps[:, None] >= day, age + gaps[:, None] - day, ages)
        reached = np.interp(age, grid.edges, cumulative) + _endured(failure)
        life = np.maximum(np.interp(reached, cumulative, grid.edges, right=1e6) - age, 0.0)
        day, age = day + life, repair.age_after(age + life, life)
        if day.min() > gaps[-1] or repair.factor == 1:
            return ages
    last_reached = max(int(np.searchsorted(gaps, day.min())) - 1, 0)
    return np.asarray(ages[np.minimum(np.arange(gaps.size), last_reached)])
