"""From the fleet's spells to fitted samples, a few components at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.fitting import Fit
from estimators.fitting.maximum import fit_families
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.laws import Weibull, family_named
from transforms.fleet import Fleet
from transforms.lives.fit_columns import NONE_SELECTED, best_family
from transforms.lives.spell_ages import is_dated_by_month, spell_ages
from warehouse.contracts.vocabulary import WHOLE_FLEET

# Small components share one call, which spares its fixed cost; large ones go alone, for memory.
_SPELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Groups:
    """Groups of spells with every family fitted. Arrays and `keys` have an element per group."""

    keys: pl.DataFrame
    """`component`, `cohort` and `clock`."""
    fits: tuple[Fit, ...]
    shape_is_given: bool
    # Counts over all spells, those that the fits leave out included.
    all_spells: Floats
    unknown_age_spells: Floats
    same_month_spells: Floats
    all_failures: Floats
    exposure: Floats

    @property
    def sample(self) -> Sample:
        return self.fits[0].evidence.sample

    @cached_property
    def selected(self) -> Ints:
        """The position in `fits` of each group's family. A given Weibull shape settles it."""
        best = best_family(self.fits)
        for position, fit in enumerate(self.fits):
            if self.shape_is_given and fit.family is Weibull:
                return np.where(fit.ok, position, best)
        return best

    def of_selected(self, per_fit: list[Floats], selected: Ints | None = None) -> Floats:
        """Each group's element of its selected family's array; NaN where there is none."""
        selected = self.selected if selected is None else selected
        values = np.array(per_fit, dtype=float)[selected, np.arange(len(selected))]
        values[selected == NONE_SELECTED] = np.nan
        return np.asarray(values)


@dataclass(frozen=True)
class Lot:
    """Some components on one clock: each over the whole fleet, and in every cohort."""

    fleets: Groups
    cohorts: Groups
    fleet_of: Ints
    """For each group of `cohorts`, its component's position in `fleets`."""


def component_lots(fleet: Fleet) -> Iterator[list[str]]:
    options = fleet.options.components
    counts = {name: fleet.spells_of(name).select(pl.len()).collect().item() for name in options}
    for given in (False, True):
        lot: list[str] = []
        for name in sorted(n for n in options if (options[n].weibull_shape is not None) == given):
            if lot and sum(counts[member] for member in [*lot, name]) > _SPELLS_AT_ONCE:
                yield lot
                lot = []
            lot.append(name)
        if lot:
            yield lot


def fitted_lot(fleet: Fleet, components: list[str], clock: str) -> Lot:
    cohorts = fleet.cohorts
    count = len(components) * len(cohorts)
    fleet_of = np.arange(len(components)).repeat(len(cohorts))
    spells = _spells(fleet, components, cohorts, clock)
    totals = _totals(spells, count)
    usable = spells.drop("age_known", "exposure").filter(
        pl.col("time") > pl.col("entry"), ~pl.col("same_month")
    )
    del spells
    group = usable["group"].to_numpy().astype(np.min_scalar_type(count))
    lengths = np.bincount(group, minlength=count)
    fleet_runs = Runs.of_lengths(lengths.reshape(len(components), len(cohorts)).sum(axis=1))
    pooled = _sample(usable, fleet_runs)
    order = np.argsort(group, kind="stable")
    by_cohort = pooled.with_rows(order, Runs.of_lengths(lengths), np.arange(count))
    del usable, order

    given = [fleet.options.components[name].weibull_shape for name in components]
    shapes = None if given[0] is None else np.array(given)
    keys = pl.DataFrame({"component": components, "cohort": WHOLE_FLEET, "clock": clock})
    cohort_keys = keys[fleet_of].with_columns(cohort=pl.concat([cohorts] * len(components)))
    fleet_totals = totals.reshape(len(totals), len(components), len(cohorts)).sum(axis=2)
    return Lot(
        _fitted(fleet, keys, pooled, shapes, fleet_totals),
        _fitted(
            fleet, cohort_keys, by_cohort, None if shapes is None else shapes[fleet_of], totals
        ),
        fleet_of,
    )


def _totals(spells: pl.DataFrame, groups: int) -> Floats:
    """Each group's counts and exposure, in the order of the fields of `Groups`."""
    group = spells["group"].to_numpy().astype(np.int64)
    failed = spells["failed"] & spells["exposure"].is_not_null()
    marks = (~spells["age_known"], spells["same_month"], failed)
    counts = (np.bincount(group[mark.arg_true().to_numpy()], None, groups) for mark in marks)
    exposure = np.bincount(group, spells["exposure"].fill_null(0.0).to_numpy(), groups)
    return np.array([np.bincount(group, None, groups), *counts, exposure], dtype=float)


def _spells(fleet: Fleet, components: list[str], cohorts: pl.Series, clock: str) -> pl.DataFrame:
    """In order of component, car and time, which no batch size changes."""
    cohort = fleet.cohort_among(cohorts).cast(pl.UInt32)
    by_month = is_dated_by_month(fleet)
    columns = ("failed", "age_known", "same_month", "entry", "time", "failed_after", "exposure")
    return pl.concat(
        spell_ages(fleet, name, clock, by_month).select(
            *columns, group=cohort + position * len(cohorts)
        )
        for position, name in enumerate(components)
    ).collect()


def _sample(spells: pl.DataFrame, runs: Runs) -> Sample:
    time, entry = spells["time"].to_numpy(), spells["entry"].to_numpy()
    lower = None
    if (spells["failed"] & (spells["failed_after"] < spells["time"])).any():
        lower = spells.select(pl.when("failed").then("failed_after").fill_null(pl.col("time")))
    return Sample(
        runs.cohorts,
        runs,
        time,
        spells["failed"].to_numpy(),
        entry=entry if entry.any() else None,
        failed_after=None if lower is None else lower.to_series().to_numpy(),
    )


def _fitted(
    fleet: Fleet, keys: pl.DataFrame, sample: Sample, weibull_shape: Floats | None, totals: Floats
) -> Groups:
    families = [family_named(name) for name in fleet.options.families]
    shapes = [weibull_shape if family is Weibull else None for family in families]
    fits = tuple(fit_families(families, sample, shapes))
    return Groups(keys, fits, weibull_shape is not None, *totals)
