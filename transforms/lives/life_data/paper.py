"""The lines and dots of a probability plot, for any fit and any kind of censoring."""

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.diagnostics.inspections import ROUNDINGS, has_intervals, unrounded
from estimators.diagnostics.kolmogorov import coarse_steps
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting import Fit, Interval, Weibull3Fit
from estimators.fitting.sample import Sample
from estimators.modes import WeibullPair
from estimators.nonparametric.product_limit import product_limit
from transforms.lives.curves import empirical_start, rank_rows
from transforms.lives.fit_columns import best_family
from transforms.lives.life_data.findings import frame

AnyFit = Fit | Weibull3Fit | WeibullPair

_NAMES = {
    "weibull3": "Weibull with a location",
    "mixture": "Mixture",
    "competing": "Competing modes",
}
_AGES = 80
_MOST_DOTS = 100
_DOT_COLUMNS = ("cohort", "age", "cumulative_hazard", "failed_share")


@np.errstate(all="ignore")
def paper_rows(
    cohorts: pl.Series, sample: Sample, fits: dict[str, AnyFit]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rows with those columns of `life_curves` and `failure_ranks` that the plot reads."""
    risk_sets, best = RiskSets(sample), best_family(list(fits.values()))
    start, steps = empirical_start(risk_sets), risk_sets.steps
    first, last = (
        steps.runs.reduce(np.minimum, steps.age, 1.0),
        np.nan_to_num(sample.oldest_age, nan=1),
    )
    ages = np.geomspace(np.maximum(first / 1.25, start), last, _AGES, axis=1)
    lines, worn_before = [], np.full(len(start), np.nan)
    for position, (name, fit) in enumerate(fits.items()):
        # Likelihood-ratio limits at so many ages would cost seconds for the larger models.
        band = fit.survival(ages, method="auto" if isinstance(fit, Fit) else "wald")
        # Near a location Wald's limits flare, but survival is no lower than at any later age.
        lower = np.fmax.accumulate(band.lower[:, ::-1], axis=1)[:, ::-1]
        line = frame(
            cohorts,
            family=_NAMES.get(name, name),
            selected=(best == position)[:, None],
            failures=sample.failures[:, None],
            age=ages,
            cumulative_hazard=Interval(*-np.log([band.estimate, band.upper, lower])),
        )
        lines.append(
            line.filter(fit.ok.repeat(_AGES)).cast({"failures": pl.Float64}).fill_nan(None)
        )
        reached = np.where(start > 0, fit.survival(start[:, None], method="wald").estimate[:, 0], 1)
        worn_before = np.where(best == position, -np.log(reached), worn_before)

    step = np.max(
        [0 * start, *(coarse_steps(x) for x in fits.values() if isinstance(x, Fit))], axis=0
    )
    inspected = has_intervals(sample) | (step > 0)
    exact = np.where(inspected, np.nan, worn_before)
    dots = rank_rows(cohorts.to_frame(), sample, risk_sets.steps_after(start), start, exact)
    dots = dots.select(_DOT_COLUMNS)
    if inspected.any():
        intervals = unrounded(sample, step, ROUNDINGS["nearest"])
        dots.extend(
            _turnbull_dots(cohorts, intervals, start, np.where(inspected, worn_before, np.nan))
        )
    return pl.concat(lines), dots


def _turnbull_dots(
    cohorts: pl.Series, sample: Sample, start: Floats, worn_before: Floats
) -> pl.DataFrame:
    """The share failed by the end of each interval in which the estimate falls."""
    curves = product_limit(sample, start)
    worn = worn_before[curves.group] - np.log(curves.survival)
    columns = cohorts.gather(curves.group), curves.age, worn, -np.expm1(-worn)
    dots = pl.DataFrame(dict(zip(_DOT_COLUMNS, columns, strict=True))).filter(np.isfinite(worn))
    stride = 1 + pl.len() // _MOST_DOTS
    return dots.filter((pl.int_range(pl.len()) % stride == 0).over("cohort"))
