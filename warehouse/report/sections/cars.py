"""Cars to look at: those due for diagnostics, and the watch list."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from warehouse.report.blocks import (
    Block,
    Cell,
    Columns,
    Tone,
    day_cell,
    gap,
    listing,
    only_top,
    shown_as,
)
from warehouse.report.material import Material, Row
from warehouse.report.sections.verdicts import fleet_verdicts
from warehouse.report.sections.wear import measured_components, wear_in_words

_MOST_CARS = 500


def blocks(material: Material) -> Iterator[Block]:
    yield _diagnostics(material)
    yield _watch_list(material)


def components_with_wear(material: Material) -> set[str]:
    """The components for which a law of age, or readings, could single out a worn part."""
    by_age = ~pl.col("basis").is_in(["constant_rate", "none"])
    laws = material.rows("forecast_laws", by_age, clock="days")
    return {law["component"] for law in laws} | measured_components(material)


def _diagnostics(material: Material) -> Block:
    words = material.words
    due, total = material.head("diagnostics_due", _MOST_CARS)
    if not due:
        why = "nothing_due" if components_with_wear(material) else "more_failures"
        return gap(words, "diagnostics", why)

    def component(row: Row) -> Cell:
        critical = words("remarks.safety_critical") if row["safety_critical"] else ""
        tone: Tone | None = "attention" if critical else None
        return Cell(material.component(row["component"]), aside=critical, tone=tone)

    columns: Columns = {
        "rank": shown_as(words.number, "rank"),
        "car": lambda row: row["car_id"],
        "component": component,
        "due_on": lambda row: day_cell(words, row["diagnostics_due_on"]),
        "residual": shown_as(partial(words.number, decimals=1), "residual_days"),
        "age": shown_as(words.number, "age_days"),
        "cohort": lambda row: material.cohort(row["cohort"]),
        "planned": lambda row: day_cell(words, row["next_planned_repair_on"]),
    }
    top = only_top(words, _MOST_CARS, total, "urgency", "diagnostics_due")
    poor = {name for name, one in fleet_verdicts(material).items() if one.misfit == "poor_fit"}
    doubted = sorted(map(material.component, poor & {row["component"] for row in due}))
    doubt = words("diagnostics.doubted", names=", ".join(doubted)) if doubted else ""
    chance = words.percent(material.residual_probability)
    return listing(words, "diagnostics", due, columns, doubt, top, chance=chance)


def _reasons(material: Material, cars: list[Row]) -> dict[tuple[str, str], str]:
    """By car and measure. The table's own `reason` is in English alone."""
    if not (worn := [car["car_id"] for car in cars if car.get("measure")]):
        return {}
    rows = material.rows("wear_forecasts", pl.col("car_id").is_in(worn), pl.col("readings") > 0)
    return {(row["car_id"], row["measure"]): wear_in_words(material.words, row) for row in rows}


def _watch_list(material: Material) -> Block:
    words, cars = material.words, material.table("watch_list", pl.col("failure_probability") > 0)
    if cars.is_empty():
        return gap(words, "watch", "failures")
    columns: Columns = {
        "rank": shown_as(words.number, "rank"),
        "car": lambda row: row["car_id"],
        "chance": shown_as(words.percent, "failure_probability"),
        "times": shown_as(partial(words.number, decimals=1), "times_fleet_mean"),
        "component": lambda row: material.component(row["component"]),
        "age": shown_as(words.number, "age_days"),
        "cohort": lambda row: material.cohort(row["cohort"]),
        "state": lambda row: words.term("states", row["state"]),
        "planned": lambda row: day_cell(words, row["next_planned_repair_on"]),
    }
    rows = cars.head(_MOST_CARS).to_dicts()
    if reasons := _reasons(material, rows):
        heads = list(columns.items())
        heads.insert(5, ("reason", lambda row: reasons.get((row["car_id"], row["measure"]), "")))
        columns = dict(heads)
    top = words("watch.top", len(rows))
    horizon = words("horizons.days", rows[0]["horizon_days"])
    return listing(words, "watch", rows, columns, top, horizon=horizon)
