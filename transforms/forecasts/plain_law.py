"""The hazard model with no term added: each cohort's life law, and its long-run rate."""

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.hazard.baseline import AGES, Baseline, tabulated
from estimators.hazard.episodes import RepairEffect
from estimators.hazard.model import HazardModel
from estimators.laws import Exponential
from transforms.fleet import Fleet
from transforms.lives import FORECAST_LAWS, error_components, laws_by_family

_LAW = ("family", "shape", "scale", "log_shape_variance", "log_scale_variance", "log_covariance")
# A part with no law is given one under which it never fails.
_ENDLESS = tabulated(Exponential(None, np.full(1, 1e150)))
_WITH_RATE = pl.when(pl.col("long_run_rate") > 0)
AT_UNKNOWN_AGES = {
    "basis": _WITH_RATE.then(pl.lit("long_run_rate")).otherwise(pl.lit("none")),
    "family": _WITH_RATE.then(pl.lit(Exponential.name)),
    "shape": _WITH_RATE.then(1.0),
    "scale": _WITH_RATE.then(1 / pl.col("long_run_rate")),
    "log_shape_variance": pl.lit(0.0),
    "log_scale_variance": pl.col("log_rate_variance"),
    "log_covariance": pl.lit(0.0),
}
"""What turns a row of `forecast_laws` into the law of a part whose age is unknown."""


def cohort_laws(
    fleet: Fleet, component: str, cohorts: tuple[str, ...], clock: str = "days"
) -> pl.DataFrame:
    """The component's rows of `forecast_laws`, one for each cohort and in that order."""
    laws = fleet.table(FORECAST_LAWS).filter(component=component, clock=clock).collect()
    wanted = pl.DataFrame({"cohort": cohorts}, schema={"cohort": pl.String})
    return wanted.join(laws, "cohort", "left", maintain_order="left")


def plain_model(laws: pl.DataFrame, *, minimal: bool) -> HazardModel:
    every = pl.concat([laws.select(_LAW), laws.with_columns(**AT_UNKNOWN_AGES).select(_LAW)])
    # Most small cohorts share the fleet's law.
    distinct = every.unique(maintain_order=True)
    numbered = distinct.with_columns(curve=pl.int_range(pl.len()))
    curve = every.join(numbered, _LAW, nulls_equal=True, maintain_order="left")["curve"].to_numpy()
    log_cumulative, log_hazard = _tables(distinct)
    errors = error_components(distinct, lambda rows: _tables(rows)[1], log_hazard)
    return HazardModel(
        Baseline(log_cumulative, log_hazard, np.nan_to_num(errors), np.arange(distinct.height)),
        curve_of_cohort=curve[: laws.height],
        repair=RepairEffect(float(minimal)),
        unknown_curves=curve[laws.height :],
    )


def _tables(laws: pl.DataFrame) -> Floats:
    tables = np.broadcast_to(_ENDLESS, (2, laws.height, AGES.size)).copy()
    for rows, law in laws_by_family(laws):
        tables[:, rows] = tabulated(law)
    return tables
