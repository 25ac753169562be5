"""Made-up forecasts from day 100, scored by hand on day 140."""

from dataclasses import replace

import polars as pl
import pytest

from tests.fleets import build
from tests.transforms.history.days import car, day, fleet_until, repair, uncoupling
from transforms.backtest import kept
from transforms.backtest.availability import availability_backtest
from transforms.backtest.cars import risk_backtest
from transforms.backtest.demand import demand_backtest
from transforms.backtest.plan import plan_backtest
from transforms.backtest.summary import backtest_summary

CARS = [
    car("A", model="x"),
    car("B", model="x"),
    car("C", model="y"),
    car("D", model="y", retired_on=120),
    car("late", 105, model="y"),
]
UNCOUPLINGS = [
    uncoupling(99.9, 150, "C"),  # before the forecast
    uncoupling(100, 150, "A"),  # its first instant
    uncoupling(110, 150, "late"),  # a car that it knew nothing of
    uncoupling(115, 150, "D"),
    uncoupling(125, 150, "A"),
    uncoupling(130, 150, "B"),  # the instant after its last
]
REPAIRS = [
    repair(99.9, 100, car_id="C"),
    repair(100, 101),
    repair(110, 135, car_id="late"),
    repair(115, 116, car_id="D"),
    repair(126, 133),
    repair(130, 131, car_id="B"),
]
DEMAND = {
    "component": "axle",
    "expected_demand": 1.0,
    "demand_lower": 0.0,
    "demand_upper": 2.0,
    "demand_deviation": 1.0,
    "mean_rate_demand": 0.0,
    "last_month_demand": 6.0,
}


def scored(today=140, starts=(100,), **options):
    then = fleet_until(100, CARS)

    def stored(definition, rows):
        dated = [
            {"made_on": day(start - 1).date(), "period_start": day(start).date()} | row
            for start in starts
            for row in rows
        ]
        return pl.LazyFrame(dated).with_columns(
            horizon_days=pl.lit(30, pl.Int64), definition=definition(then)
        )

    availability = {"cohort": "all", "expected_availability": 0.9, "current_availability": 1.0}
    availability |= {"availability_lower": 0.7, "availability_upper": 1.0}
    risks = {"A": 0.4, "B": 0.3, "C": 0.1, "D": 0.2}
    fleet = replace(
        fleet_until(today, CARS, uncouplings=UNCOUPLINGS, repairs=REPAIRS, **options),
        stored_forecasts={
            "kept_demand": stored(
                kept.demand_definition, [DEMAND | {"cohort": name} for name in ("all", "x", "y")]
            ),
            "kept_availability": stored(kept.cohort_definition, [availability]),
            "kept_car_risk": stored(
                kept.car_risk_definition,
                [{"car_id": name, "failure_probability": p} for name, p in risks.items()],
            ),
        },
    )
    builders = (demand_backtest, availability_backtest, risk_backtest, backtest_summary)
    return build(fleet, plan_backtest, *builders), fleet.left_out


def test_demand_counts_the_failures_of_the_cars_then_present():
    rows = scored()[0]["demand_backtest"]
    assert rows["cohort", "actual_demand", "covered"].rows() == [
        ("all", 3, False),
        ("x", 2, True),
        ("y", 1, True),
    ]
    assert rows["interval_score"].to_list() == pytest.approx([2 + 20, 2, 2])
    # Poisson with mean 1: 1 − (1 + 1 + 1/2) / e.
    assert rows["p_value"][0] == pytest.approx(0.0803014)


def test_every_date_is_scored_for_the_fleet_and_a_few_for_the_cohorts():
    rows = scored(starts=(100, 103, 106, 111))[0]["demand_backtest"]
    assert rows.filter(cohort="all")["actual_demand"].to_list() == [3, 3, 4]
    assert rows.filter(cohort="x")["period_start"].to_list() == [day(100).date(), day(106).date()]


def test_availability_is_that_of_the_cars_there_throughout():
    # Of A, B and C, only A is out as day 130 begins.
    row = scored()[0]["availability_backtest"].row(0, named=True)
    assert (row["actual_availability"], row["covered"]) == (pytest.approx(2 / 3), False)


def test_car_risks_are_ranked_and_calibrated():
    tables, _ = scored()
    row = tables["risk_backtest"].row(0, named=True)
    # A and D failed. Of the four pairs with B and C, only (D, B) is the wrong way round. By past
    # counts both tie with B and fall below C.
    assert (row["failed_cars"], row["auc"], row["past_count_auc"]) == (2, 0.75, 0.25)
    assert row["brier_score"] == pytest.approx((0.6**2 + 0.3**2 + 0.1**2 + 0.8**2) / 4)
    assert tables["risk_calibration"]["mean_probability", "failed_share"].rows() == [
        (0.1, 0),
        (0.2, 1),
        (0.3, 0),
        (0.4, 1),
    ]


def test_the_summary_sets_the_forecast_beside_the_naive_ones():
    summary = scored()[0]["backtest_summary"].filter(forecast="demand")
    assert dict(summary["method", "bias"].rows()) == pytest.approx(
        {"wagonlife": 1 / 3 - 1, "mean_rate": -1, "last_month": 6 / 3 - 1}
    )


def test_a_component_that_never_fails_does_not_flatter_the_summary():
    axle = scored()[0]["demand_backtest"].filter(cohort="all")
    nothing = dict.fromkeys([*DEMAND.keys() & axle.columns, "actual_demand", "interval_score"], 0)
    frame = axle.with_columns(**nothing | {"component": pl.lit("frame"), "covered": True})
    fleet = fleet_until(140, CARS)
    fleet.tables["demand_backtest"] = pl.concat([axle, frame], how="vertical_relaxed").lazy()
    fleet.left_out.update(availability_backtest="none", risk_backtest="none")
    summary = build(fleet, plan_backtest, backtest_summary)["backtest_summary"]
    summary = summary.filter(method="wagonlife")
    # The axle's one forecast missed: 3 failures against an interval of 0 to 2.
    assert summary["forecasts", "coverage", "interval_score"].rows() == [(1, 0, pytest.approx(22))]


def test_a_forecast_waits_for_its_last_day():
    assert "run its course" in scored(today=129)[1]["backtest_summary"]
    assert "backtest_summary" in scored(today=130)[0]


def test_a_forecast_of_something_else_is_not_scored():
    tables, left_out = scored(components={"axle": {"codes": [150, 151, 152]}})
    assert {"demand_backtest", "risk_backtest"} <= set(left_out)
    tables, _ = scored(cohort_by=["builder"])
    assert tables["demand_backtest"]["cohort"].to_list() == ["all"]
