"""The plan and the budget against a simulated future, and their backtest."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from tests.fleets import build
from tests.owners import PRICES, Owner, Simulated
from transforms import plan
from transforms.backtest.plan import kept_plan, plan_backtest
from transforms.forecasts import PlanMonths
from transforms.resources import stock_levels

HALF_YEAR = 181


@pytest.fixture(scope="module")
def world():
    return Simulated(Owner(cars=2000, inflation=0.1), seed=7)


@pytest.fixture(scope="module")
def fleet(world):
    part = {"part_code": "P", "component": "part", "lead_time_days": 90}
    fleet = world.fleet(parts=[part | {"quantity_per_planned_repair": 2}])
    world.planned(fleet)
    return fleet


def table(fleet, name):
    return fleet.tables[name].collect()


def rebuilt(fleet, **changes):
    changed = replace(fleet, tables=dict(fleet.tables), **changes)
    return build(changed, plan.budget_tables)["repair_budget"]


def test_six_months_are_foreseen_though_prices_rise(world, fleet):
    repairs, cost = world.to_come(0, HALF_YEAR)
    june = pl.col("month") == date(2025, 6, 1)
    planned = table(fleet, "planned_repair_forecast").filter(june)["cumulative_repairs"].sum()
    total = table(fleet, "repair_budget").filter(june, repair_kind="all")
    assert planned == pytest.approx(repairs, rel=0.05)
    assert total["cumulative_cost"].item() == pytest.approx(cost, rel=0.06)
    price = table(fleet, "repair_budget").filter(june, repair_kind="depot")["price"].item()
    assert price == pytest.approx(PRICES["depot"] * 1.1**0.46, rel=0.05)


def test_the_range_of_a_repairs_day_holds_nine_in_ten(world, fleet):
    ahead = world.repairs.filter(pl.col("day") >= 0, pl.col("repair_kind") != "current_2")
    first = ahead.group_by(car_id=pl.col("car").cast(pl.String).str.zfill(6)).agg(pl.min("day"))
    days = (pl.col("earliest_on", "latest_on") - date(2025, 1, 1)).dt.total_days()
    rows = table(fleet, "planned_repairs_due").with_columns(days).join(first, "car_id", "left")
    inside = pl.col("day").floor().is_between("earliest_on", "latest_on").fill_null(False)
    assert 0.85 <= rows.filter(pl.col("latest_on") < 365).select(inside.mean()).item() <= 0.95


def test_means_add_up_and_the_years_interval_is_narrower_than_the_months_together(fleet):
    budget = table(fleet, "repair_budget")
    total, kinds = budget.filter(repair_kind="all"), budget.filter(pl.col("repair_kind") != "all")
    assert total.height == 12
    assert kinds["expected_cost"].sum() == pytest.approx(total["expected_cost"].sum())
    year = total.row(-1, named=True)
    assert year["cumulative_cost"] == pytest.approx(total["expected_cost"].sum(), rel=2e-3)
    assert total["cost_lower"].sum() < year["cumulative_cost_lower"] < year["cumulative_cost"]
    # Every simulated repair takes a twentieth of a day.
    assert year["out_of_service_days"] == pytest.approx(0.05 * year["expected_repairs"], rel=0.01)


def test_no_price_is_invented_and_a_set_one_is_taken_at_its_word(fleet):
    unpriced = pl.when(pl.col("repair_kind") != "overhaul").then("cost")
    batches = tuple(replace(b, outages=b.outages.with_columns(unpriced)) for b in fleet.batches)
    lacking = rebuilt(fleet, batches=batches).filter(pl.col("expected_cost").is_null())
    assert set(lacking["repair_kind", "status"].rows()) == {
        ("overhaul", "no price"),
        ("all", "no price"),
    }
    options = fleet.options.model_copy(update={"repair_prices": {"overhaul": 5000.0}})
    budget = rebuilt(fleet, batches=batches, options=options)
    assert set(budget["status"]) == {"ok"}
    assert budget.filter(repair_kind="overhaul")["price"].to_list() == pytest.approx([5000] * 12)


def test_a_month_that_has_begun_stands_before_twelve_whole_ones(fleet):
    cutoff = fleet.cutoff.replace(day=22)
    months = PlanMonths.of(replace(fleet, period=replace(fleet.period, cutoff=cutoff)))
    assert (months.months[0], months.spans[0], months.running[0]) == (
        date(2025, 1, 1),
        (0, 10),
        None,
    )
    assert months.running[-1] == (10, 10 + 365)


def test_parts_for_planned_repairs_are_stocked_and_shown_apart(world, fleet):
    tables = build(fleet, stock_levels)
    row = tables["stock_levels"].row(0, named=True)
    failures = world.repairs.filter(pl.col("day").is_between(0, 90), repair_kind="current_2").height
    assert row["components"] == "part"
    assert row["planned_demand"] == pytest.approx(2 * world.to_come(0, 90)[0], rel=0.06)
    assert row["expected_demand"] == pytest.approx(failures, abs=3 * failures**0.5)
    assert row["required_stock"] > row["planned_demand"] + row["expected_demand"]
    by_depot = tables["depot_stock_levels"]["planned_demand"]
    assert by_depot.sum() == pytest.approx(row["planned_demand"])


def test_the_backtest_counts_what_was_then_done_and_paid(world, fleet):
    kept = build(fleet, kept_plan)["kept_plan"].with_columns(made_on=fleet.as_of)
    later = replace(world.fleet(days_on=200), stored_forecasts={"kept_plan": kept.lazy()})
    scored = build(later, plan_backtest)["plan_backtest"]
    assert set(scored["months"]) == {1, 3, 6}
    cost, repairs = scored.filter(months=6).sort("forecast")["actual"]
    assert (repairs, cost) == pytest.approx(world.to_come(0, HALF_YEAR))
