"""Components whose recent failures exceed their forecast beyond chance."""

from datetime import timedelta

import polars as pl

from estimators.forecasting import count_tail
from transforms.backtest.demand import DEMAND_BACKTEST, P_VALUE
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts import FAILURE_HISTORY, PERIOD_END, PERIOD_START, levels_from
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

_STILL_RECENT = timedelta(days=7)
# A component that has never failed is forecast to have no failure, and its first proves nothing.
_FEWEST_FAILURES = 3

FAILURE_ALERTS = Table(
    name="failure_alerts",
    row="A component whose recent failures exceed its forecast beyond chance. Most days have none.",
    key=("component", "cohort"),
    columns=(
        COMPONENT,
        COHORT,
        PERIOD_START,
        PERIOD_END,
        Column("failures", "int64", "The failures in the period."),
        Column(
            "expected_failures",
            "float64",
            "What had been forecast for it, less the records still to come.",
            "failures",
        ),
        P_VALUE,
        Column(
            "basis",
            "string",
            "`stored_forecast`; or `earlier_months`, where none has just run its course, and the "
            "last month is forecast from the level of those before it.",
        ),
    ),
    accumulates=True,
)


@builds(FAILURE_ALERTS)
def failure_alerts(fleet: Fleet) -> pl.DataFrame:
    tested = _stored_forecasts(fleet)
    if tested.is_empty():
        tested = _last_month(fleet)
    # The risk of a false alarm is shared between the whole fleet's rows and the cohorts', so that
    # hundreds of small cohorts do not blunt the test of the whole.
    whole = pl.col("cohort") == WHOLE_FLEET
    threshold = fleet.options.alert_probability / whole.n_unique() / pl.len().over(whole)
    return tested.filter(pl.col("p_value") < threshold, pl.col("failures") >= _FEWEST_FAILURES)


def _stored_forecasts(fleet: Fleet) -> pl.DataFrame:
    if DEMAND_BACKTEST.name in fleet.left_out:
        return FAILURE_ALERTS.empty()
    rows = (
        fleet.table(DEMAND_BACKTEST)
        .filter(
            pl.col("period_end") >= fleet.cutoff.date() - _STILL_RECENT,
            horizon_days=min(fleet.options.horizons_days),
        )
        .filter(pl.col("made_on") == pl.col("made_on").max())
        .with_columns(
            failures="actual_demand",
            expected_failures=pl.col("expected_demand") * pl.col("completeness"),
            basis=pl.lit("stored_forecast"),
        )
        .collect()
    )
    only_one_cohort = rows["cohort"].n_unique() == 2
    return rows.filter(cohort=WHOLE_FLEET) if only_one_cohort else rows


def _last_month(fleet: Fleet) -> pl.DataFrame:
    history = fleet.table(FAILURE_HISTORY).collect()
    is_last = pl.col("period_end") == pl.col("period_end").max()
    earlier, last = history.filter(~is_last), history.filter(is_last).drop_nulls()
    if earlier.is_empty() or last.is_empty():
        return FAILURE_ALERTS.empty()
    levels = levels_from(earlier)
    months = (last["period_end"][0] - last["period_start"][0]).days / DAYS_PER_MONTH
    outlooks = [levels[name].over(months) for name in last["component"]]
    evidence = history.group_by("component").agg(evidence=pl.col("failures").sum() + 0.5)
    last = last.join(evidence, on="component", maintain_order="left")
    by_now = last["expected_failures"] * last["completeness"]
    expected = by_now.to_numpy() * [outlook.mean for outlook in outlooks]
    doubt = 1 / last["evidence"].to_numpy() + [outlook.relative_variance for outlook in outlooks]
    return last.with_columns(
        cohort=pl.lit(WHOLE_FLEET),
        expected_failures=expected,
        p_value=count_tail(expected, expected + expected**2 * doubt, last["failures"]),
        basis=pl.lit("earlier_months"),
    )
