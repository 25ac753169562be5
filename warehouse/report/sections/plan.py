"""The plan: what the coming year will cost, and which cars fall due."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from warehouse.contracts.vocabulary import REPAIR_KINDS, WHOLE_FLEET
from warehouse.report.blocks import (
    Block,
    Cell,
    Columns,
    Tone,
    day_cell,
    figure,
    gap,
    listing,
    only_top,
    shown_as,
)
from warehouse.report.charts.forecasts import Forecast, Reading, outlook_chart
from warehouse.report.charts.grammar import amount
from warehouse.report.language import NO_VALUE, Language
from warehouse.report.material import Material, Row

SOON_DAYS = 30
_DATED = pl.col("decided_by") != "unknown"
_MOST_CARS, _MONTHS_SHOWN = 300, 24


def blocks(material: Material) -> Iterator[Block]:
    year, past = year_ahead(material), _whole_months(material)
    yield _months(material, past)
    yield _uncouplings(material.words, past)
    if any(row["expected_repairs"] for row in year):
        yield _year(material.words, year)
    yield _due(material)


def due_soon(material: Material) -> pl.DataFrame:
    """The cars that are overdue or soon due, the earliest first."""
    soon = pl.col("due_on") <= material.as_of + timedelta(days=SOON_DAYS)
    cars = material.table("planned_repairs_due", soon, _DATED)
    return cars.sort("due_on", "car_id") if cars.height else cars


def year_ahead(material: Material) -> list[Row]:
    """The first twelve whole months, by kind of repair. The total comes last."""
    budget = material.table(
        "repair_budget", pl.col("days") == pl.col("month").dt.month_end().dt.day()
    )
    if budget.is_empty():
        return []
    days = pl.col("out_of_service_days")
    rows = (
        budget.filter(pl.col("month").rank("dense") <= 12)
        .group_by("repair_kind", maintain_order=True)
        .agg(
            pl.col("expected_repairs").sum(),
            pl.when(days.count() > 0).then(days.sum()),
            pl.col("^cumulative_cost.*$", "planned", "status").last(),
            first=pl.col("month").first(),
            last=pl.col("month").last(),
        )
    )
    order = [*REPAIR_KINDS, WHOLE_FLEET]
    return sorted(rows.to_dicts(), key=lambda row: order.index(row["repair_kind"]))


def money(words: Language, amount: float | None) -> str:
    """To three significant digits: a forecast has no more."""
    return words.number(None if amount is None else float(f"{amount:.3g}"))


def cost_range(words: Language, row: Row, name: str = "cumulative_cost") -> str:
    return words.span(money(words, row[f"{name}_lower"]), money(words, row[f"{name}_upper"]))


def _whole_months(material: Material) -> list[Row]:
    over = pl.col("month").dt.month_end() <= material.as_of
    rows = material.rows("fleet_indicators", over, cohort=WHOLE_FLEET, component=WHOLE_FLEET)
    return rows[-_MONTHS_SHOWN:]


def _months(material: Material, past: list[Row]) -> Block:
    words, whole = material.words, pl.col("days") == pl.col("month").dt.month_end().dt.day()
    ahead = material.rows(
        "repair_budget", whole, pl.col("expected_cost") > 0, repair_kind=WHOLE_FLEET
    )
    if not ahead:
        return gap(words, "budget", "prices")

    def tip(row: Row, cost: str) -> str:
        return f"{words.day(row['month'], 'month')}: {cost}"

    history = [
        Reading(row["month"], row["cost"], tip(row, words.number(row["cost"]))) for row in past
    ]
    coming = [
        Forecast(
            row["month"],
            row["expected_cost"],
            row["cost_lower"],
            row["cost_upper"],
            tip(row, cost_range(words, row, "cost")),
        )
        for row in ahead
    ]
    logged = history if any(reading.value for reading in history) else []
    y = amount("value", words("budget.axis"))
    return figure(words, "budget", outlook_chart(words, y, history=logged, coming=coming))


def _uncouplings(words: Language, past: list[Row]) -> Block:
    if len(past) < 2:
        return gap(words, "uncouplings", "failure_months")
    rate = "uncouplings_per_car_year"
    history = [
        Reading(
            row["month"],
            row[rate],
            f"{words.day(row['month'], 'month')}: {words.rounded(row[rate])}",
        )
        for row in past
    ]
    last = past[-1]
    others = {"per_km": last["uncouplings_per_million_km"], "per_day": last["cost_per_car_day"]}
    month = words.day(last["month"], "month")
    notes = [
        words(f"uncouplings.{name}", month=month, value=words.rounded(value))
        for name, value in others.items()
        if value is not None
    ]
    chart = outlook_chart(words, amount("value", words("uncouplings.axis")), history=history)
    return figure(words, "uncouplings", chart, *notes)


def _year(words: Language, year: list[Row]) -> Block:
    def cost(row: Row) -> Cell:
        if row["cumulative_cost"] is None:
            return Cell(NO_VALUE, aside=words("year.no_price"), tone="unknown")
        return Cell(
            money(words, row["cumulative_cost"]), row["cumulative_cost"], cost_range(words, row)
        )

    def kind(row: Row) -> Cell:
        if row["repair_kind"] == WHOLE_FLEET:
            return Cell(words("year.all"))
        planned = words("year.planned") if row["planned"] else ""
        return Cell(words.term("states", row["repair_kind"]), aside=planned)

    columns: Columns = {
        "kind": kind,
        "repairs": shown_as(words.number, "expected_repairs"),
        "cost": cost,
        "days": shown_as(words.number, "out_of_service_days"),
    }
    first, last = (words.day(year[0][end], "month") for end in ("first", "last"))
    return listing(words, "year", year, columns, first=first, last=last)


def _due(material: Material) -> Block:
    words, cars = material.words, due_soon(material)
    if cars.is_empty():
        dated = material.count("planned_repairs_due", _DATED)
        return gap(words, "due", "none_due" if dated else "planned_dates")

    def due_on(row: Row) -> Cell:
        tone: Tone | None = "attention" if row["overdue"] else None
        late = words("due.overdue") if row["overdue"] else ""
        return Cell(words.day(row["due_on"]), row["due_on"].toordinal(), late, tone)

    columns: Columns = {
        "car": lambda row: row["car_id"],
        "due_on": due_on,
        "kind": lambda row: words.term("states", row["repair_kind"]),
        "decided_by": lambda row: Cell(
            words(f"due.{row['decided_by']}"), aside=words.term("due_bases", row["basis"])
        ),
        "last": lambda row: day_cell(words, row["last_repair_on"]),
        "cohort": lambda row: material.cohort(row["cohort"]),
    }
    if cars["run_since_repair_km"].count():
        columns["run"] = shown_as(words.number, "run_since_repair_km")
    top = only_top(words, _MOST_CARS, cars.height, "urgency", "planned_repairs_due")
    horizon = words("horizons.days", SOON_DAYS)
    return listing(words, "due", cars.head(_MOST_CARS).to_dicts(), columns, top, horizon=horizon)
