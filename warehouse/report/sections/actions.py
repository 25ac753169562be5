"""What to do: cars to call in, parts to order, repairs due, and the money to set aside."""

import polars as pl

from warehouse.report.blocks import Card, Tone
from warehouse.report.material import Material
from warehouse.report.sections.cards import counted, unanswered
from warehouse.report.sections.cars import components_with_wear
from warehouse.report.sections.demand import stock_by_urgency
from warehouse.report.sections.plan import SOON_DAYS, cost_range, due_soon, money, year_ahead
from warehouse.report.sections.wear import measured_components


def actions(material: Material) -> list[Card]:
    return [card(material) for card in (_diagnostics, _stock, _repairs_due, _budget)]


def _diagnostics(material: Material) -> Card:
    words, wearing = material.words, components_with_wear(material)
    summary = material.rows("diagnostics_summary")
    if not measured_components(material) and not any(
        row["component"] in wearing and row["unknown_ages"] < row["installed"] for row in summary
    ):
        return unanswered(words, "diagnostics", "cars", "more_failures")
    lines = [
        f"{material.component(row['component'])}: {words.number(row['due'])}"
        for row in sorted(summary, key=lambda row: -row["due"])
        if row["due"]
    ]
    cars = material.distinct("diagnostics_due", "car_id")
    unjudged = sum(row["component"] not in wearing for row in summary)
    return counted(words, "diagnostics", "cars", cars, lines, unjudged)


def _stock(material: Material) -> Card:
    words, parts = material.words, stock_by_urgency(material)
    unjudged = sum(part["shortfall"] is None for part in parts)
    if unjudged == len(parts):
        return unanswered(words, "stock", "demand", "stock_figures" if parts else "parts")
    lines = [
        words(
            "today.short",
            name=" ".join(filter(None, (part["part_code"], part["name"]))),
            have=words.number(part["stock_on_hand"]),
            need=words.number(part["required_stock"]),
        )
        for part in parts
        if part["shortfall"]
    ]
    return counted(words, "stock", "demand", len(lines), lines, unjudged)


def _repairs_due(material: Material) -> Card:
    words, soon = material.words, due_soon(material)
    undated = material.count("planned_repairs_due", pl.col("decided_by") == "unknown")
    if undated == material.count("planned_repairs_due"):
        return unanswered(words, "due", "plan", "planned_dates")
    overdue = int(soon["overdue"].sum())
    lines = [words("today.overdue", overdue)] if overdue else []
    kinds = soon["repair_kind"].value_counts().sort("repair_kind")
    lines += [f"{words.term('states', kind)}: {words.number(cars)}" for kind, cars in kinds.rows()]
    lines += [words("today.due_unjudged", undated)] if undated else []
    tone: Tone = "attention" if overdue else "unknown" if undated else "calm"
    caption = words("today.due_count", soon.height, days=SOON_DAYS)
    return Card(words("today.due"), "plan", tone, words.number(soon.height), caption, lines)


def _budget(material: Material) -> Card:
    words, year = material.words, year_ahead(material)
    if not year or not year[-1]["cumulative_cost"]:
        return unanswered(words, "budget", "plan", "prices")
    *kinds, total = year
    planned = sum(row["cumulative_cost"] or 0 for row in kinds if row["planned"])
    lines = [
        words("today.budget_range", range=cost_range(words, total)),
        words("today.budget_planned", share=words.percent(planned / total["cumulative_cost"], 0)),
    ]
    if (days := total["out_of_service_days"]) is not None:
        lines.append(words("today.budget_days", days=money(words, days)))
    # With no planned repairs in sight, most of the money may be missing.
    tone: Tone = "calm" if planned and total["status"] == "ok" else "unknown"
    figure = money(words, total["cumulative_cost"])
    return Card(words("today.budget"), "plan", tone, figure, words("today.budget_caption"), lines)
