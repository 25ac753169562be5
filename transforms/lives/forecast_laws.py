"""The life law that forecasts use for each component and cohort, and where it comes from."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting import Fit
from estimators.fitting.pooling import pooled_ratios
from estimators.fitting.small_cohorts import Estimate, bias_corrected, shrink
from estimators.laws import Exponential
from transforms.lives.fit_columns import CLOCK_UNITS, NONE_SELECTED
from transforms.lives.samples import Groups, Lot
from transforms.options.lives import FittingOptions
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT, FAMILY

BASIS = Column(
    "basis",
    "string",
    "The estimate that forecasts use: `own` (the plain fit), `corrected` (for small-sample bias), "
    "`shrunk` (toward the fleet's fit), `fleet` (the fleet's fit: too few failures), "
    "`constant_rate` (the long-run rate: no sound fit exists) or `none` (nothing has failed).",
)
FORECAST_LAWS = Table(
    "forecast_laws",
    "The life law that forecasts use for one component, cohort and clock.",
    key=("component", "cohort", "clock"),
    columns=(
        COMPONENT,
        COHORT,
        CLOCK,
        Column(
            "status", "string", "`ok`, or `no failures` in the whole fleet, which gives no law."
        ),
        BASIS,
        FAMILY.optional(),
        figure("shape", "The law's shape."),
        figure("scale", "The law's scale.", CLOCK_UNITS),
        figure("log_shape_variance", "The variance of log shape (asinh for a truncated normal)."),
        figure("log_scale_variance", "The variance of log scale."),
        figure("log_covariance", "The covariance of log shape and log scale."),
        figure(
            "oldest_age",
            "The greatest age in the fit behind the law, beyond which it extrapolates.",
            CLOCK_UNITS,
        ),
        Column("failures", "int64", "The cohort's failures, those at unknown ages included."),
        Column("exposure", "float64", "Its time at risk, unknown ages included.", CLOCK_UNITS),
        figure(
            "long_run_rate",
            "Failures ÷ exposure, shrunk toward the fleet's where failures are few. Parts of "
            "unknown age are forecast from it.",
            "per unit of the clock",
        ),
        figure("log_rate_variance", "The variance of the log of `long_run_rate`."),
    ),
)

# Standard errors of log shape: a cohort stands alone below the first, a fleet below the second.
_PRECISE, _USABLE = 0.25, 0.6
# Lives spread as under a Weibull shape outside 0.2 to 20 come of faulty logs, not of wear.
_PLAUSIBLE_SHAPES = (0.2, 20.0)
# A cohort whose count the fleet's law makes this unlikely is not given that law.
_CONTRADICTED = 1e-3


@dataclass(frozen=True)
class _Candidate:
    """One way to give each group a law, and the groups for which it is the right way."""

    applies: Bools
    rows: pl.DataFrame


def forecast_rows(lot: Lot, options: FittingOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows for the lot's fleets and for its cohorts, in the order of their keys."""
    fleets, cohorts, fleet_of = lot.fleets, lot.cohorts, lot.fleet_of
    fleet_rates, cohort_rates = _long_run_rates(lot, options)

    least = 1 if fleets.shape_is_given else options.min_failures
    has_law = _sound(fleets, _USABLE) & (fleets.sample.failures >= least)
    small = has_law & (fleets.sample.failures < options.own_fit_failures)
    fleet_rows = _first_that_applies(
        _from_fits(fleets, has_law & ~small, "own", list(fleets.fits)),
        _from_fits(
            fleets,
            small,
            "own" if fleets.shape_is_given else "corrected",
            [bias_corrected(fit) if small.any() else fit for fit in fleets.fits],
        ),
        *_without_fit(fleet_rates),
    )

    failures = cohorts.sample.failures
    whole = cohorts.all_spells == fleets.all_spells[fleet_of]
    own = _sound(cohorts, _PRECISE) & (failures >= max(options.own_fit_failures, least))
    fleet_family = np.where(has_law, fleets.selected, NONE_SELECTED)[fleet_of]
    shrunk, expected = _shrunk(lot, np.where(whole | own, NONE_SELECTED, fleet_family))
    unlikely = np.minimum(special.pdtr(failures, expected), special.gammainc(failures, expected))
    telling = (failures >= options.min_failures) | (unlikely < _CONTRADICTED)
    inherited = fleet_rows[fleet_of]
    cohort_rows = _first_that_applies(
        _Candidate(whole, inherited),
        _from_fits(cohorts, own, "own", list(cohorts.fits)),
        _Candidate(shrunk.applies & telling, shrunk.rows.with_columns(inherited["oldest_age"])),
        _Candidate(has_law[fleet_of], inherited.with_columns(basis=pl.lit("fleet"))),
        *_without_fit(cohort_rates),
    )
    status = pl.when(pl.col("basis") == "none").then(pl.lit("no failures")).otherwise(pl.lit("ok"))
    return (
        fleets.keys.hstack(fleet_rows).hstack(fleet_rates).with_columns(status=status),
        cohorts.keys.hstack(cohort_rows).hstack(cohort_rates).with_columns(status=status),
    )


def _sound(groups: Groups, greatest_error: float) -> Bools:
    """Whether the selected fit pins its shape down, and at a value that real parts can have."""
    variance = groups.of_selected([fit.log_covariance[:, 0, 0] for fit in groups.fits])
    plausible = groups.of_selected([_is_plausible(fit).astype(float) for fit in groups.fits]) == 1
    return np.asarray((variance <= greatest_error**2) & (plausible | (variance == 0)))


@np.errstate(divide="ignore", invalid="ignore")
def _is_plausible(fit: Fit) -> Bools:
    """Judged by the law's slope on Weibull paper, from 10% to 63% failed."""
    slope = np.full(len(fit.ok), np.nan)
    ages = fit.law[:, None].inverse_log_survival([-0.1, -1.0])
    slope[fit.ok] = np.log(10) / np.log(ages[:, 1] / ages[:, 0])
    return (slope >= _PLAUSIBLE_SHAPES[0]) & (slope <= _PLAUSIBLE_SHAPES[1])


def _shrunk(lot: Lot, family: Ints) -> tuple[_Candidate, Floats]:
    """Each cohort's shrunk law in the given family, and the failures that the fleet's expects."""
    estimates: list[Estimate | Fit] = list(lot.cohorts.fits)
    expected = np.full(len(family), np.nan)
    for position in np.unique(family[family != NONE_SELECTED]):
        own = lot.cohorts.fits[position]
        shrunk = shrink(own, lot.fleets.fits[position], lot.fleet_of, _is_plausible(own))
        estimates[position] = shrunk
        expected = np.where(family == position, shrunk.expected_failures, expected)
    scale = lot.cohorts.of_selected([estimate.scale for estimate in estimates], family)
    return _from_fits(lot.cohorts, np.isfinite(scale), "shrunk", estimates, family), expected


def _from_fits(
    groups: Groups,
    applies: Bools,
    basis: str,
    estimates: list[Estimate | Fit],
    family: Ints | None = None,
) -> _Candidate:
    family = groups.selected if family is None else family
    names = np.array([fit.family.name for fit in groups.fits])
    shape = groups.of_selected([estimate.shape for estimate in estimates], family)
    scale = groups.of_selected([estimate.scale for estimate in estimates], family)
    covariance = groups.of_selected([estimate.log_covariance for estimate in estimates], family)
    rows = {
        "basis": basis,
        "family": names[family],
        "shape": shape,
        "scale": scale,
        "log_shape_variance": covariance[:, 0, 0],
        "log_scale_variance": covariance[:, 1, 1],
        "log_covariance": covariance[:, 0, 1],
        "oldest_age": groups.sample.oldest_age,
    }
    return _Candidate(applies, pl.DataFrame(rows))


def _without_fit(rates: pl.DataFrame) -> tuple[_Candidate, _Candidate]:
    constant = rates.select(
        basis=pl.lit("constant_rate"),
        family=pl.lit(Exponential.name),
        shape=1.0,
        scale=1 / pl.col("long_run_rate"),
        log_shape_variance=0.0,
        log_scale_variance="log_rate_variance",
        log_covariance=0.0,
        oldest_age=pl.lit(None, pl.Float64),
    )
    nothing = constant.clear(rates.height).with_columns(basis=pl.lit("none"))
    has_rate = rates["long_run_rate"].to_numpy() > 0
    return _Candidate(has_rate, constant), _Candidate(~has_rate, nothing)


def _first_that_applies(*candidates: _Candidate) -> pl.DataFrame:
    choice = np.argmax([candidate.applies for candidate in candidates], axis=0)
    stacked = pl.concat(candidate.rows for candidate in candidates)
    rows: Ints = choice * len(choice) + np.arange(len(choice))
    return stacked[rows]


@np.errstate(divide="ignore", invalid="ignore")
def _long_run_rates(lot: Lot, options: FittingOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    def rows(groups: Groups, rate: Floats, variance: Floats) -> pl.DataFrame:
        counts = {"failures": groups.all_failures, "exposure": groups.exposure}
        return pl.DataFrame(counts | {"long_run_rate": rate, "log_rate_variance": variance})

    fleets, cohorts, fleet_of = lot.fleets, lot.cohorts, lot.fleet_of
    fleet_rate = np.where(fleets.exposure > 0, fleets.all_failures / fleets.exposure, np.nan)
    failures, exposure = cohorts.all_failures, cohorts.exposure
    ratio = pooled_ratios(failures, np.nan_to_num(fleet_rate[fleet_of] * exposure), fleet_of)
    variance = ratio.variance / ratio.mean**2 + ratio.borrowed**2 / fleets.all_failures[fleet_of]
    alone = (failures >= options.own_fit_failures) | (exposure == fleets.exposure[fleet_of])
    alone &= exposure > 0
    return rows(fleets, fleet_rate, 1 / fleets.all_failures), rows(
        cohorts,
        np.where(alone, failures / exposure, ratio.mean * fleet_rate[fleet_of]),
        np.where(alone, 1 / failures, variance),
    )
