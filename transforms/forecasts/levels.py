"""The recent level of each component's failures against its hazard model."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.level import Level, LevelOutlook, fit_levels
from transforms.fleet import Fleet
from transforms.forecasts.past import Periods, logged
from transforms.history.times import day_of
from transforms.reporting_delays import completeness
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT, HORIZON_DAYS

PERIOD_START = Column("period_start", "date", "The period's first day.")
PERIOD_END = Column("period_end", "date", "The day after the period's last.")
COMPLETENESS = Column(
    "completeness", "float64", "The share of the period's failures that the logs hold yet.", "share"
)
LEVEL = Column(
    "level",
    "float64",
    "The failures foreseen over the horizon against what the hazard model gives without it: 1 in "
    "a steady fleet, else the recent drift, any step and the season.",
    "ratio",
)

FAILURE_HISTORY = Table(
    name="failure_history",
    row="A component in one of the last 36 months, counted back from the cut-off.",
    key=("component", "period_start"),
    columns=(
        COMPONENT,
        PERIOD_START,
        PERIOD_END,
        Column("failures", "int64", "The whole fleet's failures."),
        figure(
            "expected_failures",
            "What today's model gives for the parts then running. Null for a gap in the logs.",
            "failures",
        ),
        COMPLETENESS,
    ),
)

FORECAST_LEVELS = Table(
    name="forecast_levels",
    row="A component over one horizon.",
    key=("component", "horizon_days"),
    columns=(
        COMPONENT,
        HORIZON_DAYS,
        LEVEL,
        Column("level_deviation", "float64", "The level's standard deviation.", "ratio"),
        Column(
            "monthly_variation",
            "float64",
            "How much the rate moves from month to month, beyond the chance of small counts.",
            "share",
        ),
        Column(
            "steady_probability",
            "float64",
            "The chance that the hazard model needs no adjustment.",
            "share",
        ),
    ),
    accumulates=True,
)


def failure_history(
    fleet: Fleet, periods: Periods, failures: Floats, expected: Floats
) -> pl.DataFrame:
    names = list(fleet.options.components)
    days = [edge.date() for edge in periods.edges]
    known = completeness(fleet, "uncouplings").between(
        periods.edge_days[:-1], periods.edge_days[1:]
    )
    covered = logged(failures, expected * known)
    return pl.DataFrame(
        {
            "component": [name for name in names for _ in days[1:]],
            "period_start": days[:-1] * len(names),
            "period_end": days[1:] * len(names),
            "failures": failures.ravel(),
            "expected_failures": np.where(covered, expected, np.nan).ravel(),
            "completeness": np.tile(known, len(names)),
        }
    ).fill_nan(None)


def levels_from(history: pl.DataFrame) -> dict[str, Level]:
    """Fit the levels to rows of `failure_history`, as at the end of the last period among them."""
    history = history.sort("component", "period_start")
    names = history["component"].unique(maintain_order=True).to_list()
    end = history.select(pl.col("period_end").max().cast(pl.Datetime("us"))).item()
    starts = history.select(day_of("period_start", end)).to_series().unique().sort().to_numpy()
    failures, expected, known = (
        history[column].fill_null(0).cast(pl.Float64).to_numpy().reshape(len(names), -1)
        for column in ("failures", "expected_failures", "completeness")
    )
    # A gap in the logs seldom starts or ends with a period, so its neighbours would show a step.
    gap = history["expected_failures"].is_null().to_numpy()[: starts.size]
    expected = expected * known * (np.convolve(gap, np.ones(3))[1:-1] == 0)
    levels = fit_levels(failures, expected, np.append(starts, 0.0) / DAYS_PER_MONTH)
    return dict(zip(names, levels, strict=True))


def level_over(fleet: Fleet, level: Level, days: float, from_day: float = 0.0) -> LevelOutlook:
    outlook = level.between(from_day / DAYS_PER_MONTH, days / DAYS_PER_MONTH)
    if fleet.options.adjust_forecasts:
        return outlook
    # Unadjusted, the level that was foreseen and ignored is part of the error.
    return LevelOutlook(1.0, outlook.relative_variance * outlook.mean**2 + (outlook.mean - 1) ** 2)


def forecast_levels(fleet: Fleet, levels: Mapping[str, Level]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "component": name,
            "horizon_days": days,
            "level": outlook.mean,
            "level_deviation": outlook.mean * np.sqrt(outlook.relative_variance),
            "monthly_variation": level.monthly_scatter,
            "steady_probability": level.steady_probability,
        }
        for name, level in levels.items()
        for days in fleet.options.horizons_days
        for outlook in [level_over(fleet, level, days)]
    )
