"""Laws of the time that a repair takes, for each component and kind of repair."""

from dataclasses import replace

import numpy as np
import polars as pl

from estimators import fit
from transforms.availability.releases import OK, TIMED, milliseconds
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.history import History
from transforms.lives import limits, with_limits
from transforms.totals import ALL
from transforms.units import MILLISECONDS_PER_DAY
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT, STATUS

FEWEST_RELEASES = 10
_GROUP = ("component", "repair_kind", "phase")
# Lengths within 1% of each other stand at their mean, which moves a fit by about 1e-5.
_CLASSES_PER_E_FOLD = 100
_MINUTE_IN_DAYS = 1 / 1440

_GROUP_COLUMNS = (
    replace(COMPONENT, meaning="The component that failed, or `all` for every outage."),
    Column("repair_kind", "string", "The kind of repair, or `all`."),
    Column("phase", "string", "`downtime` from uncoupling to release, or `repair` from its start."),
)

REPAIR_LENGTHS = Table(
    name="repair_lengths",
    row="Timed outages of nearly one length.",
    key=(*_GROUP, "released", "days", "shorter_than_days"),
    columns=(
        *_GROUP_COLUMNS,
        Column("released", "bool", "False for outages still open."),
        Column("days", "float64", "Their mean length.", "days"),
        Column("shorter_than_days", "float64", "For a length of 0, the log's time step.", "days"),
        Column("count", "int64", "How many there are."),
    ),
    published=False,
)

REPAIR_TIME_FITS = Table(
    name="repair_time_fits",
    row="One family's fit to the whole fleet's repair times. Open repairs count as censored.",
    key=(*_GROUP, "family"),
    columns=(
        *_GROUP_COLUMNS,
        Column("family", "string", "The family of the distribution."),
        Column("repairs", "int64", "Timed outages, open or released."),
        Column("releases", "int64", "Those that have ended."),
        *with_limits("shape", "The shape; for the lognormal, the deviation of log time."),
        *with_limits("scale", "The scale; for the lognormal, the median.", "days"),
        figure("mean_days", "The law's mean.", "days"),
        figure("observed_mean_days", "Total time ÷ releases, to check the law against.", "days"),
        figure("median_days", "The law's median.", "days"),
        figure("ninety_percent_days", "The time within which 90% of repairs end.", "days"),
        figure("log_likelihood", "The maximum of the log-likelihood."),
        figure("aic", "Akaike's criterion; lower is better."),
        Column(
            "selected",
            "bool",
            f"The family of least AIC, where there are at least {FEWEST_RELEASES} releases.",
        ),
        STATUS,
    ),
)


@builds(REPAIR_LENGTHS)
def repair_lengths(fleet: Fleet) -> pl.DataFrame:
    classes = pl.concat(frame for batch in fleet.batches for frame in _length_classes(batch))
    if not classes["released"].any():
        raise LeftOutError("needs release times in inbox/repairs")
    return (
        pl.concat([classes, classes.with_columns(repair_kind=pl.lit(ALL))])
        .group_by(*_GROUP, "released", "length_class", "by_day")
        .sum()
        .with_columns(
            days=pl.col("length") / pl.col("count") / MILLISECONDS_PER_DAY,
            shorter_than_days=pl.when("by_day").then(1.0).otherwise(_MINUTE_IN_DAYS),
        )
    )


def _length_classes(batch: History) -> list[pl.DataFrame]:
    failures = batch.failures.filter(TIMED).with_columns(
        began_at="failed_at", started_at=pl.col("started_at").clip("failed_at")
    )
    # Of the outages under way when observation starts, the long ones are too well represented.
    outages = batch.outages.filter(TIMED, pl.col("began_at") == pl.col("seen_from"))
    length, end = pl.col("length"), pl.col("ended_at")
    return [
        rows.with_columns(length=milliseconds(start, end))
        .filter(length >= 0)
        .group_by(
            "component",
            "repair_kind",
            released=pl.col("ending") == "released",
            length_class=((length + 1).log() * _CLASSES_PER_E_FOLD).cast(pl.Int16),
            by_day=(length == 0) & (end == end.dt.truncate("1d")),
        )
        .agg(length.sum(), count=pl.len().cast(pl.Int64))
        .with_columns(pl.col("component", "repair_kind").cast(pl.String), phase=pl.lit(phase))
        .collect(engine="streaming")
        for rows in (failures, outages.with_columns(component=pl.lit(ALL, pl.Enum([ALL]))))
        for phase, start in (("downtime", "began_at"), ("repair", "started_at"))
    ]


@builds(REPAIR_TIME_FITS)
def repair_time_fits(fleet: Fleet) -> pl.DataFrame:
    lengths = (
        fleet.table(REPAIR_LENGTHS)
        .filter(pl.col("released") | (pl.col("days") > 0))
        .with_columns(group=pl.struct(_GROUP).rank("dense") - 1)
        .collect(engine="streaming")
    )
    group, count = lengths["group"].to_numpy(), lengths["count"].to_numpy()
    releases = np.bincount(group, count * lengths["released"].to_numpy())
    groups = (
        lengths.select("group", *_GROUP)
        .unique()
        .sort("group")
        .with_columns(
            repairs=np.bincount(group, count),
            releases=releases,
            total_days=np.bincount(group, count * lengths["days"].to_numpy()),
        )
    )
    fits = pl.concat(
        groups.hstack(_fit_family(family, lengths)) for family in fleet.options.repair_time_families
    )
    usable = (pl.col("status") == OK) & (pl.col("releases") >= FEWEST_RELEASES)
    return fits.with_columns(
        observed_mean_days=pl.col("total_days") / pl.col("releases"),
        selected=(pl.when(usable).then("aic").rank("ordinal").over("group") == 1).fill_null(False),
    )


def _fit_family(family: str, lengths: pl.DataFrame) -> pl.DataFrame:
    days = lengths["days"].to_numpy()
    # A car released as it was taken in was out for less than the log's step of time.
    result = fit(
        family,
        np.where(days > 0, days, lengths["shorter_than_days"].to_numpy()),
        lengths["released"].to_numpy(),
        weight=lengths["count"].to_numpy(),
        group=lengths["group"].to_numpy(),
        failed_after=None if days.all() else days,
    )
    law = result.law
    times = np.full((3, len(result.ok)), np.nan)
    times[:, result.ok] = law.mean(), *law.inverse_log_survival(np.log([[0.5], [0.1]]))
    return pl.DataFrame(
        {
            **limits("shape", result.shape_interval()._replace(estimate=result.shape)),
            **limits("scale", result.scale_interval()._replace(estimate=result.scale)),
            "mean_days": times[0],
            "median_days": times[1],
            "ninety_percent_days": times[2],
            "log_likelihood": result.log_likelihood,
            "aic": result.aic,
            "status": result.status,
        }
    ).with_columns(family=pl.lit(family))
