"""The coming year's demand, calendar month by calendar month."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.counts import prediction_interval
from estimators.forecasting.level import Level
from transforms.fleet import Fleet
from transforms.forecasts.demand import moments_at
from transforms.forecasts.levels import LEVEL, level_over
from transforms.forecasts.ratios import ratio
from transforms.forecasts.spare_parts import (
    DEMAND_DEVIATION,
    DEMAND_LOWER,
    DEMAND_UPPER,
    EXPECTED_DEMAND,
)
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COMPONENT, MONTH
from warehouse.contracts.vocabulary import WHOLE_FLEET

DEMAND_BY_MONTH = Table(
    name="demand_by_month",
    row="A component of the whole fleet, in a calendar month of the coming year. "
    "The months' errors go together, so their intervals do not add up.",
    key=("component", "month"),
    columns=(
        COMPONENT,
        MONTH,
        Column("days", "int64", "The month's days after the cut-off. The first may have few."),
        EXPECTED_DEMAND,
        DEMAND_LOWER,
        DEMAND_UPPER,
        DEMAND_DEVIATION,
        replace(LEVEL, meaning="The month's level, as in `forecast_levels`."),
    ),
)


def demand_by_month(
    fleet: Fleet, curves: pl.DataFrame, levels: Mapping[str, Level]
) -> pl.DataFrame:
    """From the rows of `demand_curves`."""
    today = fleet.cutoff.date()
    months = pl.date_range(today.replace(day=1), today + timedelta(days=364), "1mo", eager=True)
    ends = (months.dt.offset_by("1mo") - today).dt.total_days().to_numpy().astype(np.float64)
    by_component = curves.filter(cohort=WHOLE_FLEET).partition_by("component", as_dict=True)
    rows = [
        _months(fleet, curve, levels[str(name)], ends).with_columns(
            component=pl.lit(name), month=months
        )
        for (name,), curve in by_component.items()
    ]
    return pl.concat([DEMAND_BY_MONTH.empty(), *map(DEMAND_BY_MONTH.conform, rows)])


def _months(fleet: Fleet, curve: pl.DataFrame, level: Level, ends: Floats) -> pl.DataFrame:
    starts = np.append(0.0, ends[:-1])
    total, variance, shared = moments_at(curve, ends).to_numpy().T
    mean = np.diff(total, prepend=0.0).clip(0)
    own = [level_over(fleet, level, end, start) for start, end in zip(starts, ends, strict=True)]
    doubt_so_far = np.array([level_over(fleet, level, end).relative_variance for end in ends])
    # The curve's doubt is the fit's and the level's together. Each month has a level of its own.
    with_fit = np.maximum((1 + ratio(shared, total**2)) / (1 + doubt_so_far), 1.0)
    doubt = with_fit * (1 + np.array([each.relative_variance for each in own])) - 1
    # Chance works within any month as it does within the first whole one.
    dispersion = ratio(variance - shared, total)[np.argmax(ends >= 28)]
    variance = mean * dispersion + mean**2 * doubt
    lower, upper = prediction_interval(mean, variance)
    return pl.DataFrame(
        {
            "days": ends - starts,
            "expected_demand": mean,
            "demand_lower": lower,
            "demand_upper": upper,
            "demand_deviation": np.sqrt(variance),
            "level": [each.mean for each in own],
        }
    )
