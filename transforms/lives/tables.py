"""One pass over the spells that fills the tables of fits, forecast laws and curves."""

import numpy as np
import polars as pl

from estimators.laws import Weibull
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.lives.curves import FAILURE_RANKS, LIFE_CURVES, curve_rows
from transforms.lives.fit_columns import assumed_shapes
from transforms.lives.forecast_laws import FORECAST_LAWS, forecast_rows
from transforms.lives.life_fits import LIFE_FITS, life_fit_rows
from transforms.lives.samples import fitted_lots
from warehouse.contracts import Table

_TABLES = (LIFE_FITS, FORECAST_LAWS, LIFE_CURVES, FAILURE_RANKS)
# The whole fleet's fits are few and the most read, so they get this much of the bootstrap.
_FLEET_BUDGET_SHARE = 1 / 3


@builds(*_TABLES)
def life_tables(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    options = fleet.options.fitting
    budget = options.bootstrap_spells / len(fleet.options.components) / len(fleet.options.clocks)
    pieces = {table: [table.empty()] for table in _TABLES}
    for lot in fitted_lots(fleet):
        laws = forecast_rows(lot, options)
        pieces[FORECAST_LAWS] += map(FORECAST_LAWS.conform, laws)
        # Forecasts always need the days clock; it is reported only if the settings ask for it.
        if laws[0]["clock"][0] not in fleet.options.clocks:
            continue
        shapes = np.ones(lot.fleets.keys.height)
        for fit in lot.fleets.fits:
            if fit.family is Weibull:
                shapes = assumed_shapes(fit, options.min_failures)
        for groups, used, assumed, share in (
            (lot.fleets, laws[0], shapes, _FLEET_BUDGET_SHARE),
            (lot.cohorts, laws[1], shapes[lot.fleet_of], 1 - _FLEET_BUDGET_SHARE),
        ):
            fits = life_fit_rows(
                groups, used, assumed, options.min_failures, budget * share * len(shapes)
            )
            curves, ranks = curve_rows(groups, options.min_failures)
            for table, rows in ((LIFE_FITS, fits), (LIFE_CURVES, curves), (FAILURE_RANKS, ranks)):
                pieces[table].append(table.conform(rows))
    return {table: pl.concat(frames) for table, frames in pieces.items()}
