"""The figures that owners quote: uncouplings per car-year and per million km, cost per car-day."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from transforms.builder import builds
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet
from transforms.forecasts import Mileage, Roster
from transforms.plan.repairs import done_repairs, failures_with_repairs
from transforms.totals import ALL, again_as_whole_fleet, cohort_totals
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT, MONTH

_MONTHS = 36
_LEAST_COSTED_SHARE = 0.9

FLEET_INDICATORS = Table(
    "fleet_indicators",
    "One component, or `all`, of one cohort in one of the last 36 calendar months.",
    key=("month", "cohort", "component"),
    columns=(
        MONTH,
        COHORT,
        replace(COMPONENT, meaning="A component, or `all`. Never add `all` to the others."),
        Column("car_days", "float64", "The time for which the cars were observed.", "car-days"),
        figure("run_km", "The run of those whose mileage is known.", "km"),
        Column("uncouplings", "int64", "For its failure. In `all`, one with several counts once."),
        figure("uncouplings_per_car_year", "Uncouplings ÷ car-years.", "per year"),
        figure("uncouplings_per_million_km", "Over the cars whose mileage is known.", "ratio"),
        figure(
            "cost",
            "Logged for the unplanned repairs of its failures, split equally where several failed. "
            "In `all`, for every repair, planned too. Null if a tenth of them lack a cost.",
            "money",
        ),
        figure("cost_per_car_day", "That cost ÷ car-days.", "money"),
    ),
)


@builds(FLEET_INDICATORS)
def fleet_indicators(fleet: Fleet) -> pl.DataFrame:
    roster = Roster.of(fleet)
    if not len(roster):
        return FLEET_INDICATORS.empty()
    mileage = Mileage.of(fleet, roster, repair_cycles(fleet))
    exposure = cohort_totals(_exposure(fleet, roster, mileage), "month")
    since = exposure.select(pl.col("month").min().cast(pl.Datetime("us"))).item()
    failures = roster.own(failures_with_repairs(fleet, since).lazy()).with_columns(
        pl.col("component").cast(pl.String),
        month=_month("failed_at"),
        measured=pl.lit(pl.Series(mileage.own)).gather("position"),
    )
    once = failures.filter(pl.struct("car", "failed_at").is_first_distinct()).with_columns(
        component=pl.lit(ALL)
    )
    counts = (
        again_as_whole_fleet(pl.concat([failures, once]))
        .group_by(FLEET_INDICATORS.key)
        .agg(uncouplings=pl.len(), measured=pl.col("measured").sum())
    )
    unplanned = failures.filter(
        pl.col("repair_kind").is_in(["maintenance", "current_1", "current_2"])
    )
    every = (
        done_repairs(fleet)
        .filter(pl.col("ended_at") >= since)
        .with_columns(component=pl.lit(ALL), share=1.0)
    )
    spent = [
        rows.select(
            "cohort", "component", "ending", cost=pl.col("cost") * pl.col("share"), month=month
        )
        for rows, month in (
            (unplanned, pl.col("month")),
            (every, _month(pl.coalesce("started_at", "began_at"))),
        )
    ]
    costed = pl.col("cost").is_not_null().filter(pl.col("ending") != "open").mean().fill_null(0)
    costs = (
        again_as_whole_fleet(pl.concat(spent))
        .group_by(FLEET_INDICATORS.key)
        # Whole hundredths add up alike in any order.
        .agg(cost=(100 * pl.col("cost")).round().cast(pl.Int128).sum() / 100, costed=costed)
    )
    logged = fleet.outages.select(pl.col("cost").count()).collect().item() > 0
    complete = (pl.col("costed") >= _LEAST_COSTED_SHARE).fill_null(logged)
    return (
        exposure.filter(pl.col("car_days") > 0)
        .join(pl.DataFrame({"component": [ALL, *fleet.options.components]}), how="cross")
        .join(counts.collect(), on=FLEET_INDICATORS.key, how="left")
        .join(costs.collect(), on=FLEET_INDICATORS.key, how="left")
        .with_columns(
            pl.col("uncouplings", "measured").fill_null(0),
            cost=pl.when(complete).then(pl.col("cost").fill_null(0)),
            car_days=pl.col("car_days") / 1000,
            run_km=pl.when(pl.col("run_km") > 0).then("run_km"),
        )
        .with_columns(
            uncouplings_per_car_year=pl.col("uncouplings") / pl.col("car_days") * DAYS_PER_YEAR,
            uncouplings_per_million_km=pl.col("measured") / pl.col("run_km") * 1e6,
            cost_per_car_day=pl.col("cost") / pl.col("car_days"),
        )
    )


def _month(at: str | pl.Expr) -> pl.Expr:
    return (pl.col(at) if isinstance(at, str) else at).dt.truncate("1mo").dt.date()


def _exposure(fleet: Fleet, roster: Roster, mileage: Mileage) -> pl.DataFrame:
    """By month and cohort, in whole thousandths of a day and whole km, which add up exactly."""
    last = pl.lit(fleet.cutoff).dt.offset_by("-1d").dt.truncate("1mo")
    firsts = pl.datetime_range(last.dt.offset_by(f"-{_MONTHS - 1}mo"), last, "1mo")
    months: list[datetime] = pl.select(firsts).to_series().to_list()
    first_day, last_day = roster.days("first_day"), roster.days("last_day")
    measured, cohort, size = np.flatnonzero(mileage.own), roster.cohort_index, len(roster.cohorts)
    so_far = []
    for edge in (*months, fleet.cutoff):
        day = np.clip((edge - fleet.cutoff).days, first_day, last_day)
        km = mileage.at(measured, day[measured])
        so_far.append(
            [1000 * np.bincount(cohort, day, size), np.bincount(cohort[measured], km, size)]
        )
    days, km = np.rint(np.diff(so_far, axis=0)).astype(np.int64).transpose(1, 0, 2)
    return pl.DataFrame(
        {
            "month": [month.date() for month in months for _ in roster.cohorts],
            "cohort": list(roster.cohorts) * len(months),
            "car_days": days.ravel(),
            "run_km": km.ravel(),
        }
    )
