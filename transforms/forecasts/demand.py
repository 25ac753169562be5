"""Demand for each component over any horizon, from the parts' present ages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.level import LevelOutlook
from transforms.fleet import Fleet
from transforms.forecasts.laws import ComponentLaws, component_laws
from transforms.forecasts.levels import FAILURE_HISTORY, level_over, levels_from
from transforms.forecasts.outlook import COHORT_WEIGHTS
from transforms.forecasts.part_groups import PART_GROUPS, PartGroups
from transforms.forecasts.ratios import ratio
from transforms.lives import error_components
from warehouse.contracts.vocabulary import WHOLE_FLEET

_GROUPS_FOR_AN_ERROR = 100
_DEMAND = pl.Schema(
    {"component": pl.String, "cohort": pl.String, "horizon_days": pl.Float64}
    | {"level": pl.Float64, "installed": pl.Int64, "unknown_ages": pl.Int64}
    | dict.fromkeys(("expected_demand", "demand_variance", "parameter_variance"), pl.Float64)
)


def forecast_demand(fleet: Fleet, horizons_days: Sequence[float]) -> pl.DataFrame:
    """The failures of today's cars, by component, cohort (with `all`) and horizon.

    `demand_variance` is the whole predictive variance. `parameter_variance` is the part of it that
    all the cars share: doubt about the fit and the level.
    """
    all_groups = fleet.table(PART_GROUPS).collect()
    tables = [pl.DataFrame(schema=_DEMAND)]
    days = np.unique(np.asarray(horizons_days, dtype=np.float64))
    if all_groups.is_empty() or days.size == 0:
        return tables[0]
    cohorts = (*all_groups["cohort"].unique().sort(), WHOLE_FLEET)
    all_weights = fleet.table(COHORT_WEIGHTS).filter(pl.col("cohort").is_in(cohorts)).collect()
    levels = levels_from(fleet.table(FAILURE_HISTORY).collect())
    for name, laws in component_laws(fleet, cohorts).items():
        groups = PartGroups.of(all_groups.filter(component=name), cohorts)
        weight = _weights_at(all_weights.filter(component=name), days)
        outlooks = [level_over(fleet, levels[name], horizon) for horizon in days]
        figures = {"horizon_days": days[:, None]} | _demand(groups, laws, weight, outlooks, days)
        flat = {
            column: np.broadcast_to(values, (days.size, len(cohorts))).ravel()
            for column, values in figures.items()
        }
        rows = pl.DataFrame({"component": name, "cohort": cohorts * days.size} | flat)
        tables.append(rows.cast(_DEMAND))
    return pl.concat(tables)


def _demand(
    groups: PartGroups,
    laws: ComponentLaws,
    weight: Floats,
    outlooks: Sequence[LevelOutlook],
    days: Floats,
) -> dict[str, Floats]:
    """Arrays have the shape (horizons, cohorts), and the last cohort is the whole fleet."""
    level = np.array([[outlook.mean] for outlook in outlooks])
    level_doubt = np.array([[outlook.relative_variance] for outlook in outlooks])
    by_law, by_rate = groups.failures_by_law(laws, days), groups.failures_by_rate(laws, days)
    mean, variance, scale = by_law.mean + by_rate, by_law.variance + by_rate, level * weight
    # Thinning a count, or adding to it, moves its variance toward the Poisson law's.
    by_chance = scale * (mean - np.minimum(scale, 1.0) * (mean - variance))
    expected = _totalled(scale * mean)

    rate_error = laws.rows["log_rate_variance"].fill_null(0.0).sqrt().to_numpy()
    # The law and the rate rest on the same failures, so their errors add rather than cancel.
    error = _totalled(by_law.mean) * _law_error(groups, laws, days)
    fit_doubt = ratio(error + _totalled(by_rate) * rate_error, _totalled(mean), 0.0) ** 2
    shared = expected**2 * ((1 + fit_doubt) * (1 + level_doubt) - 1)
    unknown = np.isnan(groups.age_days)[None] * 1.0
    return {
        "level": level,
        "installed": _totalled(groups.by_cohort(np.ones_like(unknown), laws)),
        "unknown_ages": _totalled(groups.by_cohort(unknown, laws)),
        "expected_demand": expected,
        "demand_variance": _totalled(by_chance) + shared,
        "parameter_variance": shared,
    }


def _law_error(groups: PartGroups, laws: ComponentLaws, days: Floats) -> Floats:
    """The relative standard error that the fit gives the demand, by the delta method.

    Cohorts that borrow from the fleet err together, so the total takes the fleet fit's error.
    """
    some = groups.again_as(laws.rows.height - 1).thinned(_GROUPS_FOR_AN_ERROR)

    def failures(rows: pl.DataFrame) -> Floats:
        return some.failures_by_law(replace(laws, rows=rows), days).mean

    centre = failures(laws.rows)
    return ratio(np.hypot(*error_components(laws.rows, failures, centre)), centre, 0.0)


def _weights_at(weights: pl.DataFrame, days: Floats) -> Floats:
    """Each cohort's weight, in a straight line between the days at which it was worked out."""
    steps = weights["day"].unique().sort().to_numpy()
    by_cohort = weights.sort("cohort", "day")["weight"].to_numpy().reshape(-1, steps.size)
    shares = np.array([np.interp(days, steps, one_step) for one_step in np.eye(steps.size)])
    return np.pad((by_cohort @ shares).T, ((0, 0), (0, 1)))


def _totalled(by_cohort: Floats) -> Floats:
    return np.column_stack([by_cohort[:, :-1], by_cohort[:, :-1].sum(axis=1)])
