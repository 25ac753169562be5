"""Every family's fit to every component, cohort and clock."""

from dataclasses import replace

import polars as pl

from estimators.arrays import Floats
from estimators.diagnostics.risk_sets import RiskSets
from transforms.lives.fit_columns import CLOCK_UNITS, FIT_COLUMNS, fit_rows
from transforms.lives.forecast_laws import BASIS
from transforms.lives.samples import Groups
from warehouse.contracts import Column, Table, figure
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
            "same_month_spells",
            "int64",
            "Spells left out of logs dated by month because they end in the month of the repair "
            "that began them, so that the order of the two is not known.",
        ),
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
    risk_sets: RiskSets,
    forecast_laws: pl.DataFrame,
    assumed_shape: Floats,
    min_failures: int,
    budget_spells: float,
) -> pl.DataFrame:
    """`budget_spells` is for the bootstrap, and `assumed_shape` for the Weibayes bounds."""
    left_out = groups.all_spells - groups.sample.spells
    shared = groups.keys.with_columns(
        *(
            forecast_laws[name].alias(f"forecast_{name}")
            for name in ("basis", "family", "shape", "scale")
        ),
        unknown_age_spells=groups.unknown_age_spells,
        same_month_spells=groups.same_month_spells,
        unmeasured_spells=left_out - groups.unknown_age_spells - groups.same_month_spells,
    )
    frames = fit_rows(
        groups.fits, groups.selected, risk_sets, assumed_shape, min_failures, budget_spells
    )
    return pl.concat(shared.hstack(frame) for frame in frames)
