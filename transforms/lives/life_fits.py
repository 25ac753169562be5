"""Every family's fit to every component, cohort and clock."""

from dataclasses import replace

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.diagnostics import kolmogorov_test
from estimators.fitting import weibayes_scale
from estimators.laws import Weibull
from transforms.lives.fit_columns import CLOCK_UNITS, FIT_COLUMNS, figure, fit_rows
from transforms.lives.forecast_laws import BASIS
from transforms.lives.samples import Groups
from transforms.options.lives import FittingOptions
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT

LIFE_FITS = Table(
    "life_fits",
    "One family's maximum-likelihood fit to one component's lives, in one cohort, on one clock.",
    key=("component", "cohort", "clock", "family"),
    columns=(
        COMPONENT,
        COHORT,
        CLOCK,
        *FIT_COLUMNS,
        Column("unknown_age_spells", "int64", "Spells left out because the age is unknown."),
        Column(
            "unmeasured_spells",
            "int64",
            "Spells left out because this clock stood still over them or has no reading.",
        ),
        replace(BASIS, name="forecast_basis"),
        Column("forecast_family", "string", "The family that forecasts use.", nullable=True),
        figure("forecast_shape", "The shape that forecasts use."),
        figure("forecast_scale", "The scale that forecasts use.", CLOCK_UNITS),
    ),
    accumulates=True,
)


def life_fit_rows(
    groups: Groups,
    forecast_laws: pl.DataFrame,
    assumed_shape: Floats,
    options: FittingOptions,
    budget_spells: float,
) -> pl.DataFrame:
    """`budget_spells` is for the bootstrap, and `assumed_shape` for the Weibayes bounds."""
    shared = groups.keys.with_columns(
        *(
            forecast_laws[name].alias(f"forecast_{name}")
            for name in ("basis", "family", "shape", "scale")
        ),
        unknown_age_spells=groups.unknown_age_spells,
        unmeasured_spells=groups.all_spells - groups.unknown_age_spells - groups.sample.spells,
    )
    tested = groups.sample.failures >= options.min_failures
    frames = []
    for position, fit in enumerate(groups.fits):
        selected = groups.selected == position
        test = kolmogorov_test(
            fit,
            among=selected & tested,
            budget_spells=budget_spells * (selected & tested).sum() / max(tested.sum(), 1),
            risk_sets=groups.risk_sets,
        )
        bound = np.full(len(selected), np.nan)
        if fit.family is Weibull:
            bound = weibayes_scale(groups.sample, assumed_shape)
        frames.append(
            shared.hstack(fit_rows(fit, test, options.min_failures)).with_columns(
                selected=selected,
                weibayes_shape=np.where(np.isnan(bound), np.nan, assumed_shape),
                weibayes_scale_lower=bound,
            )
        )
    return pl.concat(frames)


def assumed_shapes(fleets: Groups, options: FittingOptions) -> Floats:
    """The Weibull shape to assume where nothing has failed: the fleet's, or else 1."""
    for fit in fleets.fits:
        if fit.family is Weibull:
            if fit.given_shape is not None:
                return fit.given_shape
            return np.where(fit.ok & (fit.failures >= options.min_failures), fit.shape, 1.0)
    return np.ones(fleets.keys.height)
