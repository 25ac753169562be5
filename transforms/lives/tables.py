"""One pass over the spells that fills the tables of fits, forecast laws and curves."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from estimators.diagnostics.risk_sets import RiskSets
from estimators.laws import Weibull
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.lives.curves import FAILURE_RANKS, LIFE_CURVES, curve_rows
from transforms.lives.fit_columns import assumed_shapes
from transforms.lives.forecast_laws import FORECAST_LAWS, forecast_rows
from transforms.lives.life_fits import LIFE_FITS, life_fit_rows
from transforms.lives.samples import component_lots, fitted_lot
from transforms.threads import each_in_threads
from warehouse.contracts import Table

_TABLES = (LIFE_FITS, FORECAST_LAWS, LIFE_CURVES, FAILURE_RANKS)
# The whole fleet's fits are few and the most read, so they get this much of the bootstrap.
_FLEET_BUDGET_SHARE = 1 / 3


@builds(*_TABLES)
def life_tables(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    def rows_of(components: list[str]) -> list[tuple[Table, pl.DataFrame]]:
        # Forecasts always need the days clock, whichever clocks the settings ask to see.
        clocks = dict.fromkeys(("days", *fleet.options.clocks))
        return [piece for clock in clocks for piece in _rows(fleet, components, clock)]

    pieces = {table: [table.empty()] for table in _TABLES}
    for table, rows in chain.from_iterable(each_in_threads(rows_of, component_lots(fleet))):
        pieces[table].append(table.conform(rows))
    return {table: pl.concat(frames) for table, frames in pieces.items()}


def _rows(fleet: Fleet, components: list[str], clock: str) -> Iterator[tuple[Table, pl.DataFrame]]:
    lot, options = fitted_lot(fleet, components, clock), fleet.options
    fleet_laws, cohort_laws = forecast_rows(lot, options.fitting)
    yield from ((FORECAST_LAWS, fleet_laws), (FORECAST_LAWS, cohort_laws))
    if clock not in options.clocks:
        return

    least, shapes = options.fitting.min_failures, np.ones(len(components))
    for fit in lot.fleets.fits:
        if fit.family is Weibull:
            shapes = assumed_shapes(fit, least)
    lot_share = len(components) / len(options.components) / len(options.clocks)
    budget = options.fitting.bootstrap_spells * lot_share
    risk_sets = RiskSets(lot.cohorts.sample)
    for groups, laws, assumed, share in (
        (lot.cohorts, cohort_laws, shapes[lot.fleet_of], 1 - _FLEET_BUDGET_SHARE),
        (lot.fleets, fleet_laws, shapes, _FLEET_BUDGET_SHARE),
    ):
        if groups is lot.fleets:
            risk_sets = risk_sets.pooled(groups.sample, lot.fleet_of)
        yield LIFE_FITS, life_fit_rows(groups, risk_sets, laws, assumed, least, budget * share)
        curves, ranks = curve_rows(groups.keys, groups.fits, groups.selected, risk_sets, least)
        yield from ((LIFE_CURVES, curves), (FAILURE_RANKS, ranks))
