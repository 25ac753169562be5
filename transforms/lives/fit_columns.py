"""The columns that describe a fit, shared by `life_fits` and `wagonlife fit`."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.diagnostics import KolmogorovTest
from estimators.fitting import Fit, Interval
from warehouse.contracts import Column
from warehouse.contracts.columns import FAMILY

CLOCK_UNITS = "the clock's"
NONE_SELECTED = -1


def figure(name: str, meaning: str, unit: str | None = None) -> Column:
    return Column(name, "float64", meaning, unit, nullable=True)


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
        "0.005. Given for selected fits, within the run's budget.",
    ),
    figure("weibayes_shape", "Where nothing has failed, the Weibull shape that is assumed."),
    figure(
        "weibayes_scale_lower",
        "Where nothing has failed, the scale that is exceeded with 95% confidence.",
        CLOCK_UNITS,
    ),
)


def best_family(fits: Sequence[Fit]) -> Ints:
    """For each group, the position of the fit with the least AIC; the first wins a tie."""
    aic = np.array([np.where(fit.ok, np.round(fit.aic, 6), np.inf) for fit in fits])
    return np.where(np.isfinite(aic).any(axis=0), aic.argmin(axis=0), NONE_SELECTED)


def fit_rows(fit: Fit, test: KolmogorovTest, min_failures: int) -> pl.DataFrame:
    """A row for each group, with every fit column but `selected` and those of Weibayes."""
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
        "few_failures": fit.failures < min_failures,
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
        "kolmogorov_distance": test.distance,
        "kolmogorov_p_value": test.p_value,
    }
    return pl.DataFrame(columns).with_columns(
        pl.when(pl.Series(fit.ok)).then("interval_method"), family=pl.lit(fit.family.name)
    )
