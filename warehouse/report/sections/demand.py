"""Demand for spares: the forecast of failures, and the stock that it calls for."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import (
    Block,
    Cell,
    Columns,
    Gallery,
    Listing,
    Tone,
    gap,
    listing,
    only_top,
    shown_as,
)
from warehouse.report.charts.forecasts import Forecast, Reading, outlook_chart
from warehouse.report.charts.grammar import amount
from warehouse.report.language import NO_VALUE, Language
from warehouse.report.material import Material, Row, grouped

MOST_CHARTS = 8
_MOST_PARTS = 300
_MONTHS_SHOWN = 24
_LEAST_DRAWN = 0.25


def blocks(material: Material) -> Iterator[Block]:
    yield _stock(material)
    forecasts = material.rows("spare_parts", cohort=WHOLE_FLEET)
    if not any(row["expected_demand"] for row in forecasts):
        yield gap(material.words, "outlook", "failures")
        return
    horizon = min(row["horizon_days"] for row in forecasts)
    nearest = [row for row in forecasts if row["horizon_days"] == horizon]
    nearest.sort(key=lambda row: -row["expected_demand"])
    yield _outlooks(material, [row for row in nearest if row["status"] != "no failures"], horizon)
    yield from _year(material, [row for row in nearest if row["status"] != "no failures"])
    yield _horizons(material, nearest, forecasts)


def stock_by_urgency(material: Material) -> list[Row]:
    """Parts that are short, the likeliest to run out first; then those not assessed; the rest."""
    return sorted(
        material.rows("stock_levels"),
        key=lambda part: (
            0 if part["shortfall"] else 1 if part["shortfall"] is None else 2,
            part["service_level_on_hand"] or 0.0,
        ),
    )


def demand_range(words: Language, row: Row) -> str:
    return words.span(words.number(row["demand_lower"]), words.number(row["demand_upper"]))


def _stock(material: Material) -> Block:
    words, parts = material.words, stock_by_urgency(material)
    if not parts:
        return gap(words, "stock", "parts")

    def shortfall(part: Row) -> Cell:
        if part["shortfall"] is None:
            why = "no_stock_figure" if part["status"] == "ok" else "no_demand_figure"
            return Cell(NO_VALUE, aside=words(f"remarks.{why}"), tone="unknown")
        tone: Tone | None = "attention" if part["shortfall"] else None
        return Cell(words.number(part["shortfall"]), part["shortfall"], tone=tone)

    def lead_time(part: Row) -> Cell:
        assumed = words("remarks.assumed") if part["lead_time_assumed"] else ""
        return Cell(words.number(part["lead_time_days"]), part["lead_time_days"], assumed)

    columns: Columns = {
        "part": lambda part: part["part_code"],
        "name": lambda part: part["name"] or "",
        "shortfall": shortfall,
        "on_hand": shown_as(words.number, "stock_on_hand"),
        "required": shown_as(words.number, "required_stock"),
        "reorder": shown_as(words.number, "reorder_point"),
        "lead_time": lead_time,
        "chance": shown_as(words.chance, "service_level_on_hand"),
        "cost": shown_as(words.number, "shortfall_cost"),
    }
    if any(part["planned_demand"] for part in parts):
        columns["planned"] = shown_as(words.number, "planned_demand")
    top = only_top(words, _MOST_PARTS, len(parts), "urgency", "stock_levels")
    level = words.percent(parts[0]["service_level"])
    return listing(words, "stock", parts[:_MOST_PARTS], columns, top, level=level)


def _outlooks(material: Material, forecasts: list[Row], horizon: int) -> Block:
    words, history = material.words, material.rows("failure_history")
    y = amount("value", words("outlook.axis", horizon), tickCount=4)
    charts = []
    for row in forecasts[:MOST_CHARTS]:
        months = [month for month in history if month["component"] == row["component"]]
        coming = Forecast(
            material.as_of + timedelta(horizon // 2),
            row["expected_demand"],
            row["demand_lower"],
            row["demand_upper"],
            f"{words.rounded(row['expected_demand'])} ({demand_range(words, row)})",
        )
        readings = [_reading(words, month, horizon) for month in months[-_MONTHS_SHOWN:]]
        chart = outlook_chart(words, y, history=readings, coming=[coming], height=130)
        charts.append((material.component(row["component"]), chart))
    top = only_top(words, len(charts), len(forecasts), "demand", "spare_parts")
    reading = words("outlook.reading", horizon)
    notes = [note for note in (_lateness(material), top) if note]
    return Gallery(words("outlook.title"), reading, charts, notes)


def _lateness(material: Material) -> str:
    days = material.rows("log_completeness", pl.col("completeness") < 0.95, source="uncouplings")
    if not days:
        return ""
    share = material.words.percent(sum(day["completeness"] for day in days) / len(days), 0)
    return material.words("outlook.late", len(days), share=share)


def _year(material: Material, forecasts: list[Row]) -> Iterator[Block]:
    words = material.words
    months = grouped(material.rows("demand_by_month"), "component")
    y = amount("value", words("demand_year.axis"), tickCount=4)
    charts = []
    for component in (row["component"] for row in forecasts[:MOST_CHARTS]):
        coming = [
            Forecast(
                row["month"],
                row["expected_demand"],
                row["demand_lower"],
                row["demand_upper"],
                f"{words.day(row['month'], 'month')}: {words.rounded(row['expected_demand'])} "
                f"({demand_range(words, row)})",
            )
            for row in months[component]
            # What is left of this month would look like a lull.
            if row["month"] > material.as_of
        ]
        if coming:
            chart = outlook_chart(words, y, coming=coming, height=130)
            charts.append((material.component(component), chart))
    if charts:
        top = only_top(words, len(charts), len(forecasts), "demand", "demand_by_month")
        yield Gallery(
            words("demand_year.title"), words("demand_year.reading"), charts, [top] if top else []
        )


def _reading(words: Language, month: Row, horizon: int) -> Reading:
    """A month's failures, scaled to the forecast's length. A gap in the logs is no reading."""
    start, length = month["period_start"], month["period_end"] - month["period_start"]
    days = length.days * month["completeness"]
    known = month["expected_failures"] is not None and month["completeness"] >= _LEAST_DRAWN
    scaled = month["failures"] * horizon / days if known else None
    period = words.period(start, month["period_end"])
    tip = f"{period}: {words('laws.failure_count', month['failures'])}"
    return Reading(start + length // 2, scaled, tip, known and month["completeness"] < 0.99)


def _horizons(material: Material, components: list[Row], forecasts: list[Row]) -> Listing:
    words = material.words
    by_key = {(row["component"], row["horizon_days"]): row for row in forecasts}
    horizons = sorted({horizon for _, horizon in by_key})

    def name(row: Row) -> Cell:
        remark = "" if row["status"] == "ok" else words.term("remarks", row["status"])
        return Cell(material.component(row["component"]), aside=remark)

    def within(component: Row, horizon: int) -> Cell:
        row = by_key[component["component"], horizon]
        expected = None if row["status"] == "no failures" else row["expected_demand"]
        return Cell(words.rounded(expected), expected, demand_range(words, row))

    return Listing(
        "horizons",
        words("horizons.title"),
        words("horizons.reading"),
        [words("laws.component"), *(words("horizons.within", days) for days in horizons)],
        [[name(row), *(within(row, days) for days in horizons)] for row in components],
    )
