"""The first screen tells the tables' own figures, and never calls the unknown good."""

from datetime import date

import polars as pl
import pytest

from warehouse.report import Language, Material
from warehouse.report.sections.overview import overview


def cards(material):
    today = overview(material)
    return {card.title: card for card in (*today.actions, today.availability, *today.cards)}


def test_the_figures_are_those_of_the_tables(tables):
    today = cards(tables.material())
    fleet = tables.read("availability").row(by_predicate=pl.col("cohort") == "all", named=True)
    assert today["Availability"].figure == f"{fleet['serviceable_cars'] / fleet['cars']:.1%}"
    counts = {
        "Cars to call in": tables.read("diagnostics_due")["car_id"].n_unique(),
        "Parts to order": (tables.read("stock_levels")["shortfall"] > 0).sum(),
        "Depot load": (tables.read("crew_recommendations")["status"] == "overloaded").sum(),
    }
    assert any(counts.values())
    for title, count in counts.items():
        assert today[title].figure == str(count)
        assert (today[title].tone == "attention") == (count > 0)


def test_with_three_cars_only_the_data_can_be_judged(three_cars):
    today = cards(Material(three_cars.latest, date(2024, 3, 31), Language("en"), 0.99))
    del today["Data quality"]
    assert {(card.tone, card.figure) for card in today.values()} == {("unknown", "—")}
    assert all("inbox/" in card.lines[0] for card in today.values())


@pytest.mark.parametrize(
    ("title", "table", "good", "key", "unknown"),
    [
        ("Parts to order", "stock_levels", {"shortfall": 0}, "part_code", {"shortfall": None}),
        (
            "Depot load",
            "crew_recommendations",
            {"status": "ok"},
            "depot_code",
            {"status": "crews unknown"},
        ),
    ],
)
def test_one_row_that_cannot_be_judged_ends_the_all_clear(tables, title, table, good, key, unknown):
    tables.set(table, **good)
    assert cards(tables.material())[title].tone == "calm"
    tables.set(table, pl.col(key) == pl.col(key).first(), **unknown)
    card = cards(tables.material())[title]
    assert card.tone == "unknown"
    assert card.lines[-1].endswith("not assessed: 1")


def test_availability_from_incomplete_logs_is_flagged(tables):
    tables.set("availability", status="some releases missing")
    tables.set("availability_by_month", status="some releases missing", adjusted_availability=0.9)
    card = cards(tables.material())["Availability"]
    assert card.tone == "unknown"
    assert card.lines[0].startswith("December 2025: 90.00%")
    assert "no release time" in card.lines[-1]


def test_a_month_well_below_the_year_before_needs_attention(tables):
    tables.set("availability_by_month", observed_availability=0.97)
    assert cards(tables.material())["Availability"].tone == "calm"
    december = pl.col("month") == date(2025, 12, 1)
    tables.set("availability_by_month", december, observed_availability=0.96)
    assert cards(tables.material())["Availability"].tone == "attention"


def test_no_alert_is_no_comfort_when_the_last_month_is_missing(tables):
    tables.write("failure_alerts", tables.read("failure_alerts").clear())
    assert cards(tables.material())["Failure alerts"].tone == "calm"
    last = pl.col("period_end") == pl.col("period_end").max()
    tables.set("failure_history", last, expected_failures=None)
    assert cards(tables.material())["Failure alerts"].tone == "unknown"


def test_a_source_that_loses_many_records_needs_attention(tables):
    tables.set("data_quality", severity="info")
    assert cards(tables.material())["Data quality"].tone == "calm"
    repairs = pl.col("source") == "repairs"
    tables.set("data_quality", repairs & (pl.col("check") == "read"), count=1000)
    tables.set("data_quality", repairs & (pl.col("check") == "quarantined"), count=50)
    card = cards(tables.material())["Data quality"]
    assert (card.tone, card.lines[0]) == ("attention", "Repairs: 5.0% of records set aside")
