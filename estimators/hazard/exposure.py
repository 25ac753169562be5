"""The cars that a fit learns from, and their episodes summed into curves × bands of age."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.calendar import PastLevel
from estimators.hazard.episodes import Episodes, RepairEffect, cut
from estimators.hazard.parameters import Layout
from estimators.hazard.unknown_ages import gap_classes

# Where the level moves, an episode is cut at these days, and each piece has its mean level.
_PIECE_EDGES_DAYS = np.array([0, 45, 150, 450, np.inf])


@dataclass(frozen=True)
class Sample:
    episodes: Episodes
    weight: Floats
    """How many cars each stands for."""
    stratum: Ints
    classes: sparse.csr_array
    """Which classes of the covariates each car is in."""
    level: PastLevel | None = None
    _exposures: dict[RepairEffect, "Exposure"] = field(default_factory=dict, init=False)

    def of_cars(self, wanted: Bools) -> "Sample":
        of_each = (self.weight[wanted], self.stratum[wanted], self.classes[wanted])
        return Sample(self.episodes.of_cars(wanted), *of_each, self.level)

    @cached_property
    def pieces(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Each piece's episode, its start and stop in days from the episode's, and its level."""
        episodes = self.episodes
        if self.level is None:
            row = np.flatnonzero(episodes.days > 0)
            return row, np.zeros(row.size), episodes.days[row], np.ones(row.size)
        row, _, start, stop = cut(np.zeros(episodes.car.size), episodes.days, _PIECE_EDGES_DAYS)
        began = episodes.start[row]
        return row, start, stop, self.level.mean(began + start, began + stop)

    @cached_property
    def cars_by_class(self) -> sparse.csc_array:
        return self.classes.T

    @cached_property
    def classes_of_failures(self) -> Bools:
        return np.asarray(self.classes[self.episodes.car[self.episodes.failed]].toarray() > 0)

    def exposure(self, layout: Layout, repair: RepairEffect, unseen_ages: Floats) -> "Exposure":
        # Only a partial repair carries an unseen age forward, so only then must it be summed anew.
        if repair.factor not in (0, 1):
            return Exposure(layout, self, repair, unseen_ages)
        if repair not in self._exposures:
            self._exposures[repair] = Exposure(layout, self, repair, unseen_ages)
        return self._exposures[repair]


class Exposure:
    """Sparse matrices over a table with a curve for each stratum, then for each gap class in use.

    `of_cars` turns its cumulative hazards at the bands' edges into each car's expected count, and
    `at_failures` reads its hazards at the failures. Two more do the same for the repeats.
    """

    def __init__(
        self, layout: Layout, sample: Sample, repair: RepairEffect, unseen_ages: Floats
    ) -> None:
        self._grid, self._sample, episodes = layout.grid, sample, sample.episodes
        car, gap_days = episodes.car, episodes.cars.gap_days
        unknown, classes = gap_classes(gap_days, repair, layout.gap_classes)
        self.unseen = episodes.as_entered(repair) & unknown[car]
        used = np.bincount(classes[unknown], minlength=layout.gap_classes) > 0
        self.gap_classes = np.flatnonzero(used)
        unknown_curve = layout.strata + np.cumsum(used)[classes] - 1
        self.curve = np.where(self.unseen, unknown_curve[car], sample.stratum[car])
        ages = episodes.virtual_ages(repair, np.where(unknown, unseen_ages[classes], gap_days))
        self.age = np.where(self.unseen, episodes.observed_days, ages)

        curves, failed = layout.strata + self.gap_classes.size, episodes.failed
        self.failed_car = car[failed]
        self.of_cars = self._summed(np.ones(car.size, np.bool_), self.curve, self.age, curves)
        self.at_failures = self._read(
            self.curve[failed], (self.age + episodes.days)[failed], curves
        )
        self.by_edge, self.failures_by_cell = self.of_cars.T, self.at_failures.T

    @cached_property
    def repeats_of_cars(self) -> sparse.csr_array:
        since = self._sample.episodes.since_repair_days
        return self._summed(np.isfinite(since), np.zeros(since.size, dtype=np.int64), since, 1)

    @cached_property
    def repeat_days(self) -> Floats:
        """The whole sample's, by band."""
        return self._grid.exposure(self._sample.weight @ self.repeats_of_cars)

    @cached_property
    def repeats_at_failures(self) -> sparse.csr_array:
        episodes = self._sample.episodes
        since = (episodes.since_repair_days + episodes.days)[episodes.failed]
        read = self._read(np.zeros(since.size, dtype=np.int64), since, 1)
        read.data *= np.isfinite(since).repeat(2)
        return read

    def _summed(self, wanted: Bools, curve: Ints, age: Floats, curves: int) -> sparse.csr_array:
        kept = wanted[self._sample.pieces[0]]
        row, start, stop, level = (column[kept] for column in self._sample.pieces)
        edges, cars = self._grid.size + 1, self._sample.weight.size
        band, share = self._grid.band(age[row] + np.stack([start, stop]))
        edge, signed = band + curve[row] * edges, np.stack([-level, level])
        values = np.concatenate([signed * (1 - share), signed * share]).T.ravel()
        columns = np.concatenate([edge, edge + 1]).T.ravel()
        bounds = 4 * np.cumsum(np.bincount(self._sample.episodes.car[row] + 1, minlength=cars + 1))
        return sparse.csr_array((values, columns, bounds), (cars, curves * edges))

    def _read(self, curve: Ints, age: Floats, curves: int) -> sparse.csr_array:
        size = self._grid.size
        band, share = self._grid.between_middles(age)
        values = np.column_stack([1 - share, share]).ravel()
        columns = ((curve * size + band)[:, None] + [0, 1]).ravel()
        bounds = 2 * np.arange(age.size + 1)
        return sparse.csr_array((values, columns, bounds), (age.size, curves * size))
