"""Whose repairs do not hold: each depot against the average one, on the same cars."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.diagnostics import false_discovery_rates
from estimators.diagnostics.standardisation import (
    clustering,
    excess_p_value,
    shrunk_ratios,
    standardise,
)
from transforms.fleet import Fleet
from transforms.lives.after_repairs import AfterRepairs, depots_of
from transforms.lives.comebacks import comebacks
from transforms.lives.fit_columns import with_limits
from transforms.threads import each_in_threads
from transforms.totals import ALL
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT, DEPOT_CODE

_FEWEST_FAILURES = 20
# Beyond this, what the depot's cars explain cannot be told from what the depot does.
_MOST_INFLATION = 20.0

DEPOT_SCORECARD = Table(
    "depot_scorecard",
    "One depot's repairs, judged by one component's failures in the last three years.",
    key=("depot_code", "component"),
    columns=(
        DEPOT_CODE,
        replace(COMPONENT, meaning="A component, or `all` for them together."),
        Column(
            "status",
            "string",
            "`ok`; `no planned repairs`; `too few to compare`: under 20 failures in the fleet, or "
            "no other depot; `no like cars elsewhere`.",
        ),
        Column("planned_repairs", "int64", "Its planned repairs whose cars ran in those years."),
        figure("exposure_days", "The parts' time at risk until their next planned repair.", "days"),
        Column("failures", "int64", "Their failures in that time.", nullable=True),
        figure(
            "expected_failures",
            "Those of the same cars, at their ages and in those months, after an average depot.",
            "failures",
        ),
        *with_limits(
            "ratio", "Failures ÷ expected, drawn toward 1 as far as they are few.", "ratio"
        ),
        figure("dispersion", "How many times its count varies more than a Poisson count.", "ratio"),
        figure("p_value", "The chance of so many failures after an average depot.", "share"),
        figure(
            "q_value", "The least false discovery rate, over this table, that flags it.", "share"
        ),
        Column("outlier", "bool", "Whether its planned repairs hold significantly worse."),
        Column("current_repairs", "int64", "Its current repairs that were watched for 30 days."),
        Column(
            "comebacks",
            "int64",
            "Those after which the component, or for `all` any, failed within the 30 days.",
        ),
        figure("comeback_share", "Their share. It makes no allowance for the cars.", "share"),
    ),
    accumulates=True,
)
_KEY = DEPOT_SCORECARD.key


def depot_scorecard(fleet: Fleet, by_month: bool) -> pl.DataFrame:
    after = AfterRepairs.of(fleet, by_month)
    planned = (
        after.cycles.group_by("depot_code").len("planned_repairs").cast({"depot_code": pl.String})
    )
    names = pl.DataFrame({"component": [ALL, *fleet.options.components]})
    rows = planned.join(names, how="cross").join(comebacks(fleet), _KEY, "full", coalesce=True)
    rows = rows.join(_compared(after), _KEY, "left")
    judged = pl.col("p_value").is_not_null()
    return rows.with_columns(
        pl.col("planned_repairs", "current_repairs", "comebacks").fill_null(0),
        comeback_share=pl.col("comebacks") / pl.col("current_repairs"),
        outlier=(pl.col("q_value") <= fleet.options.fitting.false_discovery_rate).fill_null(False),
        status=pl.when(judged)
        .then(pl.lit("ok"))
        .when(pl.col("planned_repairs").is_null())
        .then(pl.lit("no planned repairs"))
        .when(pl.col("expected_failures") > 0)
        .then(pl.lit("no like cars elsewhere"))
        .otherwise(pl.lit("too few to compare")),
    )


def _compared(after: AfterRepairs) -> pl.DataFrame:
    depots, depot = depots_of(after.cycles)
    count, cycles = len(depots), after.cycles.height
    nothing = DEPOT_SCORECARD.empty().select(*_KEY, *DEPOT_SCORECARD.schema.names()[4:13])
    if count < 2:
        return nothing
    # A car's cycles after one depot count as one, since a bad car is bad in them all.
    pair = after.cycles["position"].to_numpy() * count + depot
    pairs, _, unit = np.unique(pair, return_index=True, return_inverse=True)
    depot_of_pair = pairs % count

    def by_cycle(component: str) -> Floats | None:
        """Failures, exposure, expected, fitted, and expected times the inflation."""
        cases = after.cases(component)
        if cases.failures.sum() < _FEWEST_FAILURES or not cases.exposure_days.any():
            return None
        own = depot[cases.cycle]
        fit = standardise(cases.failures, cases.exposure_days, own, count, cases.classes)
        sums = _totals(cases.cycle, (cases.failures, cases.exposure_days, *fit[:2]), cycles)
        return np.vstack([sums, sums[2] * fit.inflation[depot]])

    def judged(component: str, sums: Floats) -> pl.DataFrame:
        failures, exposure, expected, _, inflated = _totals(depot, sums, count)
        inflation = inflated / np.maximum(expected, 1e-12)
        seen, fitted = _totals(unit, sums[[0, 3]], pairs.size)
        dispersion = np.maximum(inflation, 1.0) * clustering(seen, fitted, depot_of_pair, count)
        ratio, lower, upper = shrunk_ratios(failures / dispersion, expected / dispersion)
        figures = {"ratio": ratio, "ratio_lower": lower, "ratio_upper": upper}
        figures |= {
            "dispersion": dispersion,
            "p_value": excess_p_value(failures, expected, dispersion),
        }
        telling = (expected > 0) & (inflation < _MOST_INFLATION)
        return pl.DataFrame(
            {"depot_code": depots, "component": component, "exposure_days": exposure}
            | {"failures": failures, "expected_failures": expected}
            | {name: np.where(telling, values, np.nan) for name, values in figures.items()},
            nan_to_null=True,
        )

    names, frames, total = sorted(after.fleet.options.components), [], np.zeros((5, cycles))
    for name, sums in zip(names, each_in_threads(by_cycle, names), strict=True):
        if sums is not None:
            frames.append(judged(name, sums))
            total += sums
    if not frames:
        return nothing
    rows = pl.concat([*frames, judged(ALL, total)])
    tested = rows.drop_nulls("p_value")
    rates = tested.select(*_KEY, q_value=false_discovery_rates(tested["p_value"].to_numpy()))
    return rows.join(rates, _KEY, "left")


def _totals(group: Ints, figures: Iterable[Floats], groups: int) -> Floats:
    return np.array([np.bincount(group, each, groups) for each in figures], dtype=np.float64)
