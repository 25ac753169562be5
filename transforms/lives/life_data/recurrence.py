"""A file's recurrent failures: their mean cumulative function, trend and effect of repair."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.fitting import Interval
from estimators.recurrence import ImperfectRepair, imperfect_repair, mean_cumulative
from transforms.lives.fit_columns import best_family
from transforms.lives.life_data.findings import Findings, Picture, ages_to_show, frame
from transforms.lives.life_data.reading import LifeData
from warehouse.contracts import UserError

_AGES_DRAWN = 300


def recurrent_failures(data: LifeData, models: Sequence[int], at: Sequence[float]) -> Findings:
    """The tables `groups`, `mean_cumulative` and, for Kijima's models, `imperfect_repair`."""
    columns, cohorts = data.columns("unit", "cost"), data.cohorts
    if "failed_after" in columns:
        raise UserError(f"{data.path}: --unit needs each failure's own age, not an interval.")
    if len(nameless := data.rows.filter(pl.col("unit").is_null())):
        raise UserError(f"{data.path}: line {nameless['line'][0]} names no unit. Fill it in.")
    columns["unit"] = data.rows["unit"].rank("dense").to_numpy()
    curves = mean_cumulative(**columns)
    ages = ages_to_show(at, curves.oldest_age, curves.age)
    tables = {
        "groups": frame(
            cohorts,
            status=curves.status,
            units=curves.units,
            failures=curves.failures,
            trend=curves.trend.statistic,
            trend_p_value=curves.trend.p_value,
            trend_method=curves.trend.method,
        ),
        "mean_cumulative": frame(
            cohorts, age=ages, at_risk=curves.at_risk_at(ages), mean=curves.at(ages)
        ),
    }
    remarks = ["A trend above 0 means that failures come faster with age."]
    last = data.rows.sort("time", ~pl.col("event")).unique(["cohort", "unit"], keep="last")
    if unended := last["event"].sum():
        remarks.append(
            f"{unended:,} of {len(last):,} units end on a failure. If watched longer, add "
            "a row with event 0 for the end of each watch: without it the means are too high."
        )
    is_cost = columns.pop("cost", None) is not None
    fits = [imperfect_repair(**columns, model=model) for model in dict.fromkeys(models)]
    if fits:
        best = best_family(fits)
        rows = (_repair_rows(cohorts, fit, best == n) for n, fit in enumerate(fits))
        tables["imperfect_repair"] = pl.concat(rows).sort("cohort", maintain_order=True)
        remarks.append(
            "A factor of 0 is a repair as good as new, and 1 is as bad as old, or worse."
        )

    def picture() -> Picture:
        grid = np.nan_to_num(curves.oldest_age)[:, None] * np.linspace(0, 1, _AGES_DRAWN)
        fitted = np.full(grid.shape, np.nan)
        for position, fit in enumerate(() if is_cost else fits):
            fitted = np.where((best == position)[:, None], fit.mean_failures(grid), fitted)
        mean, lower, upper = curves.at(grid)
        band = Interval(mean, lower, np.where(mean > 0, upper, 0.0))
        steps = frame(cohorts, age_from=grid, age=grid, value=band, fitted=fitted)
        spans = frame(cohorts, failures=curves.failures, start=0.0, end=curves.oldest_age)
        return Picture("mean_cumulative_cost" if is_cost else "mean_cumulative", steps, spans)

    return Findings(tables, picture, remarks)


def _repair_rows(cohorts: pl.Series, fit: ImperfectRepair, selected: np.ndarray) -> pl.DataFrame:
    return frame(
        cohorts,
        model=fit.model,
        status=fit.status,
        factor=fit.factor_interval(),
        shape=fit.shape_interval(),
        scale=fit.scale_interval(),
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        selected=selected,
    )
