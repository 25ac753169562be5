"""The failures that the logs show since a planned renewal or the build, with no law assumed."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from estimators.fitting.pooling import pooled_ratios
from estimators.recurrence.nelson import MeanCumulative, mean_cumulative
from transforms.fleet import Fleet
from transforms.forecasts import Roster
from transforms.history.times import closes_run, opens_run
from transforms.totals import again_as_whole_fleet
from warehouse.contracts.vocabulary import WHOLE_FLEET

_AGES, _YOUNGEST_SHARE = 200, 0.01
# An age counts as seen while this many cycles, and this share of the most at any age, reach it.
_FEWEST_AT_RISK, _LEAST_SHARE_AT_RISK = 30, 0.1
_FEWEST_FAILURES, _FAILURES_FOR_OWN_CURVE = 50, 300


@dataclass(frozen=True)
class MeanFailures:
    ages: Floats
    """Up to the oldest that enough parts have reached."""
    by_cohort: Floats
    """Shape (cohorts, ages)."""
    relative_error: Floats
    """Of the curve that each cohort has."""
    is_own: Bools
    """Whether that is the cohort's own, and not a multiple of the fleet's."""
    oldest_age: Floats
    """Each cohort's own, which a tenth of its cycles reach."""


def mean_failures(
    fleet: Fleet, sample: Roster, component: str, clock: str, cohorts: pl.Series
) -> MeanFailures | None:
    """None where the logs hold too few cycles that were watched from their start."""
    spells = _spells(fleet, sample, component, clock)
    if spells["failed"].sum() < _FEWEST_FAILURES:
        return None
    columns = [spells[name].to_numpy() for name in ("time", "failed", "cycle")]
    entry, time = spells["entry"].to_numpy(), columns[0]
    whole = mean_cumulative(*columns, entry=entry)
    ages = np.linspace(0, time.max(), 1001)[1:]
    at_risk = whole.at_risk_at(ages)[0]
    enough = at_risk >= max(_FEWEST_AT_RISK, _LEAST_SHARE_AT_RISK * at_risk.max())
    if not enough[0]:
        return None
    oldest = ages[np.cumprod(enough).sum() - 1]
    ages = np.geomspace(_YOUNGEST_SHARE * oldest, oldest, _AGES)
    curve = whole.mean_at(ages)[0]
    if np.sum(columns[1] & (time <= oldest)) < _FEWEST_FAILURES:
        return None

    # A small cohort has the fleet's curve, times its own ratio of failures.
    index = (
        spells["cohort"]
        .cast(pl.String)
        .replace_strict(cohorts, range(len(cohorts)), default=len(cohorts))
    )
    cohort = index.to_numpy()
    expected = np.diff(whole.mean_at(np.stack([entry, time]).ravel()).reshape(2, -1), axis=0)[0]
    failures, expected = (
        np.bincount(cohort, each, len(cohorts) + 1)[:-1].astype(np.float64)
        for each in (columns[1], expected)
    )
    ratios = pooled_ratios(failures, expected, np.zeros(len(cohorts), np.int64)).mean
    is_own = (cohorts == WHOLE_FLEET).to_numpy().copy()
    by_cohort = np.where(is_own, 1.0, ratios)[:, None] * curve
    error = np.tile(_relative_error(whole, ages), (len(cohorts), 1))
    if (large := np.append(failures >= _FAILURES_FOR_OWN_CURVE, False)[cohort]).any():
        own = mean_cumulative(*(c[large] for c in columns), entry=entry[large], group=cohort[large])
        seen = (own.at_risk_at(ages) >= _FEWEST_AT_RISK).all(axis=1)
        rows = own.groups[seen]
        by_cohort[rows], error[rows] = own.mean_at(ages)[seen], _relative_error(own, ages)[seen]
        is_own[rows] = True
    reached = _reached(spells.filter(closes_run("cycle")), cohorts)
    return MeanFailures(
        ages, by_cohort, error, is_own, np.where(is_own, oldest, reached.clip(max=oldest))
    )


def oldest_ages(
    fleet: Fleet, sample: Roster, component: str, clock: str, cohorts: pl.Series
) -> Floats:
    """By cohort, the age that a tenth of the parts reach. A few old ones may be a lost record's."""
    spells = fleet.spells_of(component).select("car", "cohort", time=f"time_{clock}")
    return _reached(sample.own(spells).collect(), cohorts)


def _reached(rows: pl.DataFrame, cohorts: pl.Series) -> Floats:
    oldest = pl.col("time").quantile(1 - _LEAST_SHARE_AT_RISK, "higher")
    found = again_as_whole_fleet(rows.select("cohort", "time")).group_by("cohort").agg(oldest)
    wanted = cohorts.to_frame().join(found, "cohort", "left", maintain_order="left")
    return wanted["time"].fill_null(0.0).to_numpy()


def _relative_error(curves: MeanCumulative, ages: Floats) -> Floats:
    mean = np.nan_to_num(curves.mean_at(ages))
    return np.where(mean > 0, np.sqrt(curves.variance_at(ages)) / np.maximum(mean, 1e-12), 1.0)


def _spells(fleet: Fleet, sample: Roster, component: str, clock: str) -> pl.DataFrame:
    """The spells of the cycles whose start is known, with ages in the cycle's time at risk."""
    spells = fleet.spells_of(component).select(
        "car",
        "cohort",
        "renewed_at",
        "failed",
        entry=f"entry_{clock}",
        exposure=f"exposure_{clock}",
    )
    exposure, opens = pl.col("exposure"), opens_run("car", "renewed_at")
    at_start = pl.when(opens).then(
        pl.col("entry").fill_null(np.nan) - exposure.cum_sum() + exposure
    )
    return (
        sample.own(spells)
        .filter(exposure > 0)
        .with_columns(cycle=opens.cum_sum(), time=at_start.forward_fill() + exposure.cum_sum())
        .with_columns(entry=pl.when(opens).then("entry").otherwise(pl.col("time").shift(1)))
        .filter(pl.col("time").is_not_nan(), pl.col("time") > pl.col("entry"))
        .collect()
    )


def planned_renewals(fleet: Fleet, component: str, clock: str) -> pl.DataFrame:
    """By cohort. A spell that no failure ended, and that another follows, was ended by one."""
    renewed = ~pl.col("failed") & ~closes_run("car")
    return pl.concat(
        batch.spells[component]
        .filter(renewed)
        .group_by(pl.col("cohort").cast(pl.String))
        .agg(planned_renewals=pl.col(f"exposure_{clock}").count())
        .collect()
        for batch in fleet.batches
    )
