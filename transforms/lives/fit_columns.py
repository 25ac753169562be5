"""The columns that describe a fit, shared by `life_fits` and `wagonlife fit`."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.diagnostics import kolmogorov_test
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting import Fit, Interval
from estimators.fitting.model_fit import ModelFit
from estimators.fitting.small_cohorts import weibayes_scale
from estimators.laws import Weibull
from warehouse.contracts import Column, figure
from warehouse.contracts.columns import FAMILY

CLOCK_UNITS = "units of the clock"
NONE_SELECTED = -1


def with_limits(name: str, meaning: str, unit: str | None = None) -> tuple[Column, ...]:
    return (
        figure(name, meaning, unit),
        figure(f"{name}_lower", f"The lower 95% limit of `{name}`.", unit),
        figure(f"{name}_upper", f"The upper 95% limit of `{name}`; null if there is none.", unit),
    )


def limits(name: str, interval: Interval) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), interval, strict=True))


SELECTED = Column("selected", "bool", "Whether this family fits the cohort best, by AIC.")
FIT_COLUMNS = (
    FAMILY,
    Column("status", "string", "`ok`, `no failures`, `no finite estimate` or `not converged`."),
    Column("spells", "int64", "The spells in the fit, failed or not."),
    Column("failures", "int64", "The spells that ended in a failure."),
    *with_limits("shape", "The plain maximum-likelihood shape."),
    *with_limits("scale", "The plain maximum-likelihood scale.", CLOCK_UNITS),
    figure("log_likelihood", "The log-likelihood at the estimate."),
    figure("aic", "Akaike's criterion. Less is better, and a gap under 2 says little."),
    SELECTED,
    Column("few_failures", "bool", "Whether there are too few failures to forecast from this fit."),
    Column(
        "extrapolated",
        "bool",
        "Whether the median life is over thrice `oldest_age`, or below `youngest_age`. The scale "
        "and mean life then rest on the family's form, not on the data.",
    ),
    figure("youngest_age", "The least age at which a part was watched.", CLOCK_UNITS),
    figure("oldest_age", "The greatest age at which a part was watched.", CLOCK_UNITS),
    Column("interval_method", "string", "`wald` or `likelihood_ratio`.", nullable=True),
    figure("shape_se", "The shape's standard error."),
    figure("scale_se", "The scale's standard error.", CLOCK_UNITS),
    figure("shape_scale_covariance", "The covariance of shape and scale.", CLOCK_UNITS),
    figure("corrected_shape", "The shape less its small-sample bias."),
    *with_limits("mean_life", "The mean life.", CLOCK_UNITS),
    *with_limits("b1_life", "The age by which 1% fail (γ = 99%).", CLOCK_UNITS),
    *with_limits("b10_life", "The age by which 10% fail (γ = 90%).", CLOCK_UNITS),
    figure("kolmogorov_distance", "The largest gap between Kaplan-Meier and fitted survival."),
    figure(
        "kolmogorov_p_value",
        "The chance of so large a gap if the family is right, by parametric bootstrap; at least "
        "0.005. A run gives it for selected fits, within its budget.",
        "share",
    ),
    figure("weibayes_shape", "Where nothing has failed, the Weibull shape that is assumed."),
    figure(
        "weibayes_scale_lower",
        "Where nothing has failed, the scale that is exceeded with 95% confidence.",
        CLOCK_UNITS,
    ),
)


def best_family(fits: Sequence[Fit | ModelFit]) -> Ints:
    """For each group, the position of the fit with the least AIC; the first wins a tie."""
    aic = np.array([np.where(fit.ok, np.round(fit.aic, 6), np.inf) for fit in fits])
    return np.where(np.isfinite(aic).any(axis=0), aic.argmin(axis=0), NONE_SELECTED)


def assumed_shapes(fit: Fit, min_failures: int) -> Floats:
    """From a whole fleet's Weibull fit, the shape to assume where nothing has failed."""
    if fit.given_shape is not None:
        return fit.given_shape
    return np.where(fit.ok & (fit.failures >= min_failures), fit.shape, 1.0)


def fit_rows(
    fits: Sequence[Fit],
    selected: Ints,
    risk_sets: RiskSets,
    assumed_shape: Floats,
    min_failures: int,
    bootstrap_spells: float,
    test_every_family: bool = False,
    inspections: bool = False,
) -> list[pl.DataFrame]:
    """For each family's fit to one sample, a frame of `FIT_COLUMNS` with a row for each group."""
    sample, frames = risk_sets.sample, []
    wanted = [test_every_family | (selected == position) for position in range(len(fits))]
    tested = np.array([fit.ok & (fit.failures >= min_failures) for fit in fits]) & wanted
    for position, (fit, among) in enumerate(zip(fits, tested, strict=True)):
        budget = bootstrap_spells * among.sum() / max(tested.sum(), 1)
        test = kolmogorov_test(
            fit, among=among, budget_spells=budget, risk_sets=risk_sets, inspections=inspections
        )
        bound = np.full(len(selected), np.nan)
        shape = assumed_shape if fit.given_shape is None else fit.given_shape
        if issubclass(fit.family, Weibull):
            bound = weibayes_scale(sample, shape)
        rows = _estimates(fit).with_columns(
            selected=selected == position,
            few_failures=fit.failures < min_failures,
            kolmogorov_distance=test.distance,
            kolmogorov_p_value=test.p_value,
            weibayes_shape=np.where(np.isnan(bound), np.nan, shape),
            weibayes_scale_lower=bound,
        )
        frames.append(rows.select(column.name for column in FIT_COLUMNS))
    return frames


def _estimates(fit: Fit) -> pl.DataFrame:
    sample = fit.evidence.sample
    method = np.where(fit.uses_likelihood_ratio, "likelihood_ratio", "wald")
    columns = {
        "status": fit.status,
        "spells": fit.spells,
        "failures": fit.failures,
        **limits("shape", fit.shape_interval()),
        **limits("scale", fit.scale_interval()._replace(estimate=fit.scale)),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "extrapolated": fit.extrapolated,
        "youngest_age": np.where(fit.spells > 0, sample.youngest_age, np.nan),
        "oldest_age": sample.oldest_age,
        "interval_method": method,
        "shape_se": fit.shape_se,
        "scale_se": fit.scale_se,
        "shape_scale_covariance": fit.covariance[:, 0, 1],
        "corrected_shape": fit.corrected_shape,
        **limits("mean_life", fit.mean_life()),
        **limits("b1_life", fit.percent_life(0.99)),
        **limits("b10_life", fit.percent_life(0.9)),
    }
    return pl.DataFrame(columns).with_columns(
        pl.when(pl.Series(fit.ok)).then("interval_method"), family=pl.lit(fit.family.name)
    )
