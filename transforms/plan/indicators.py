"""The figures that owners quote: uncouplings per car-year and per million km, cost per car-day."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import Mileage, Roster
from transforms.history.order import in_order
from transforms.history.times import month_of, opens_run
from transforms.plan.repairs import done_repairs, failures_with_repairs
from transforms.threads import each_in_threads
from transforms.totals import ALL, cohort_totals
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT, MONTH
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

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
_KEY = FLEET_INDICATORS.key
_ALL = pl.lit(ALL, pl.Enum([ALL]))


@builds(FLEET_INDICATORS)
def fleet_indicators(fleet: Fleet) -> pl.DataFrame:
    roster = Roster.of(fleet)
    if not len(roster):
        return FLEET_INDICATORS.empty()
    mileage = Mileage.of(fleet)
    exposure = cohort_totals(_exposure(fleet, roster, mileage), "month")
    since = exposure.select(pl.col("month").min().cast(pl.Datetime("us"))).item()
    counts, costs = _uncouplings(fleet, since), _costs(fleet, since)
    logged = fleet.outages.select(pl.col("cost").count()).collect().item() > 0
    complete = (pl.col("costed") >= _LEAST_COSTED_SHARE).fill_null(logged)
    return (
        exposure.filter(pl.col("car_days") > 0)
        .join(pl.DataFrame({"component": [ALL, *fleet.options.components]}), how="cross")
        .join(counts, on=_KEY, how="left")
        .join(costs, on=_KEY, how="left")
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


def _uncouplings(fleet: Fleet, since: datetime) -> pl.DataFrame:
    """All of them, and those of the cars whose mileage is `measured`."""
    roster, measured = Roster.of(fleet), pl.lit(pl.Series(Mileage.of(fleet).own).cast(pl.Int64))
    figures = {"uncouplings": pl.lit(1, pl.Int64), "measured": measured.gather("position")}

    def of_batch(batch: Fleet) -> pl.DataFrame:
        failures = (
            roster.own(failures_with_repairs(batch, since))
            .with_columns(month=month_of("failed_at", since, fleet.cutoff))
            .select("car", "failed_at", "position", *_KEY)
            .collect()
        )
        once = in_order(failures, "failed_at").filter(opens_run("car", "failed_at"))
        both = (failures, once.with_columns(component=_ALL))
        return pl.concat(_sums(rows.lazy(), **figures) for rows in both)

    counts = pl.concat(each_in_threads(of_batch, fleet.by_batch()))
    return cohort_totals(counts, "month", "component")


def _costs(fleet: Fleet, since: datetime) -> pl.DataFrame:
    """The `cost`, and the share of the finished repairs that are `costed`."""
    began, closed = pl.coalesce("started_at", "began_at"), pl.col("ending") != "open"
    unplanned = (
        failures_with_repairs(fleet, since)
        .filter(~pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
        .with_columns(month=month_of("failed_at", since, fleet.cutoff))
    )
    every = (
        done_repairs(fleet)
        .filter(began >= since)
        .with_columns(component=_ALL, share=1.0, month=month_of(began, since, fleet.cutoff))
    )
    figures = {
        # Whole hundredths add up alike in any order.
        "cost": (100 * pl.col("cost") * pl.col("share")).round().cast(pl.Int128),
        "closed": closed.cast(pl.Int64),
        "costed": (closed & pl.col("cost").is_not_null()).cast(pl.Int64),
    }
    sums = pl.concat(_sums(rows, **figures) for rows in (unplanned, every))
    return cohort_totals(sums, "month", "component").with_columns(
        pl.col("cost") / 100, pl.col("costed") / pl.col("closed").clip(1)
    )


def _sums(rows: pl.LazyFrame, **figures: pl.Expr) -> pl.DataFrame:
    sums = rows.select(*_KEY, **figures).group_by(_KEY).sum()
    return sums.cast({"component": pl.String}).collect()


def _exposure(fleet: Fleet, roster: Roster, mileage: Mileage) -> pl.DataFrame:
    """By month and cohort, in whole thousandths of a day and whole km, which add up exactly."""
    last = pl.lit(fleet.cutoff).dt.offset_by("-1d").dt.truncate("1mo")
    firsts = pl.datetime_range(last.dt.offset_by(f"-{_MONTHS - 1}mo"), last, "1mo")
    months: list[datetime] = pl.select(firsts).to_series().to_list()
    first_day, last_day = roster.days("first_day"), roster.days("last_day")
    cohort, size = roster.cohort_index, len(roster.cohorts)
    edges = np.array([(edge - fleet.cutoff).days for edge in (*months, fleet.cutoff)], np.float64)
    car, start, stop, km_per_day = mileage.stretches(edges[0])
    start, stop = (day.clip(first_day[car], last_day[car]) for day in (start, stop))
    sums = (
        _between(edges, cohort, size, first_day, last_day, np.full(len(roster), 1000.0)),
        _between(edges, cohort[car], size, start, stop, km_per_day),
    )
    days, km = np.rint(sums).astype(np.int64)
    return pl.DataFrame(
        {
            "month": [month.date() for month in months for _ in roster.cohorts],
            "cohort": list(roster.cohorts) * len(months),
            "car_days": days.ravel(),
            "run_km": km.ravel(),
        }
    )


def _between(
    edges: Floats, group: Ints, groups: int, start: Floats, stop: Floats, rate: Floats
) -> Floats:
    """What accrues over these stretches, with shape (spans between the edges, groups)."""
    rates, within = np.zeros((2, edges.size, groups))
    for day, step in ((start, rate), (stop, -rate)):
        day = day.clip(edges[0], edges[-1])
        span = np.searchsorted(edges, np.arange(edges[0], edges[-1] + 1), "right") - 1
        span = span.take((day - edges[0]).astype(np.int64))
        rest = step * (np.append(edges[1:], edges[-1]).take(span) - day)
        cell = span * groups + group
        rates += np.bincount(cell, step, rates.size).reshape(rates.shape)
        within += np.bincount(cell, rest, rates.size).reshape(rates.shape)
    before = np.cumsum(rates, axis=0) - rates
    return np.asarray(before[:-1] * np.diff(edges)[:, None] + within[:-1])
