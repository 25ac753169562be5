"""The first screen: what to do, and then how the fleet stands. It needs no script.

A card is `calm` only where the question could be answered in full and the answer was good.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import Card, Tone
from warehouse.report.language import Language
from warehouse.report.material import Material, Row
from warehouse.report.sections.actions import actions
from warehouse.report.sections.availability import (
    availability_forecasts,
    availability_needs,
    caveats,
    fleet_availability,
    monthly_availability,
)
from warehouse.report.sections.cards import MOST_LINES, counted, first_lines, unanswered
from warehouse.report.sections.components import raised_alerts
from warehouse.report.sections.depots import depots_by_urgency
from warehouse.report.sections.quality import finding, loses_many, record_counts, warnings_by_count
from warehouse.report.sections.scorecard import flagged_depots

_MONTHS_COMPARED = 12
_NOTABLE_FALL = 0.005


@dataclass(frozen=True)
class Sparkline:
    """Runs of points on a 100 by 100 square, with the labels of its two axes' ends."""

    runs: Sequence[str]
    high: str
    low: str
    first: str
    last: str


@dataclass(frozen=True)
class Overview:
    cars: int | None
    actions: Sequence[Card]
    availability: Card
    sparkline: Sparkline | None
    cards: Sequence[Card]

    def titles(self, tone: Tone) -> list[str]:
        cards = (*self.actions, self.availability, *self.cards)
        return [card.title for card in cards if card.tone == tone]


def overview(material: Material) -> Overview:
    fleet = material.rows("availability", cohort=WHOLE_FLEET)
    months = monthly_availability(material) if fleet_availability(material) else []
    return Overview(
        fleet[0]["cars"] if fleet else None,
        actions(material),
        _availability(material, months),
        _sparkline(material.words, months),
        [card(material) for card in (_alerts, _workmanship, _depots, _trust)],
    )


def _availability(material: Material, months: list[Row]) -> Card:
    words, fleet = material.words, fleet_availability(material)
    if fleet is None or not months or fleet["technical_availability"] is None:
        return unanswered(words, "availability", "availability", availability_needs(material))
    forecasts = [row for row in availability_forecasts(material)[:1] if row["status"] == "ok"]
    tone: Tone = "calm" if fleet["status"] == "ok" else "unknown"
    lines = []
    *before, latest = months[-_MONTHS_COMPARED - 1 :]
    before = [month for month in before if month["share"] is not None]
    if before and latest["share"] is not None:
        days = sum(month["observed_days"] for month in before)
        usual = sum(month["share"] * month["observed_days"] for month in before) / days
        lines.append(
            words(
                "today.month",
                len(before),
                month=words.day(latest["month"], "month"),
                share=words.percent(latest["share"], 2),
                usual=words.percent(usual, 2),
            )
        )
        if latest["share"] < min(month["share"] for month in before) - _NOTABLE_FALL:
            tone = "attention"
            lines.append(words("today.fallen"))
    for row in forecasts:
        ends = (words.percent(row[f"availability_{end}"]) for end in ("lower", "upper"))
        share = words.percent(row["expected_availability"])
        lines.append(
            words("today.ahead", row["horizon_days"], share=share, range=words.span(*ends))
        )
    return Card(
        words("today.availability"),
        "availability",
        tone,
        words.percent(fleet["technical_availability"]),
        words("today.serviceable", fleet["cars"], count=words.number(fleet["serviceable_cars"])),
        lines + caveats(words, [fleet]),
    )


def _sparkline(words: Language, months: list[Row]) -> Sparkline | None:
    shares = [month["share"] for month in months if month["share"] is not None]
    if len(shares) < 2:
        return None
    # Never narrower than a point either way, or noise would look like a trend.
    middle = (min(shares) + max(shares)) / 2
    low, high = max(min(*shares, middle - 0.005), 0.0), min(max(*shares, middle + 0.005), 1.0)
    runs = [""]
    for position, month in enumerate(months):
        if month["share"] is None:
            runs.append("")
        else:
            x, y = 100 * position / (len(months) - 1), 100 * (high - month["share"]) / (high - low)
            runs[-1] += f"{x:.1f},{y:.1f} "
    first, last = (words.day(months[end]["month"], "month") for end in (0, -1))
    return Sparkline([*filter(None, runs)], words.percent(high), words.percent(low), first, last)


def _alerts(material: Material) -> Card:
    words, alerts = material.words, raised_alerts(material)
    judged = material.rows("failure_history", pl.col("expected_failures") > 0)
    ends = {month["period_end"] for month in judged}
    if not alerts and (len(ends) < 2 or max(ends) <= material.as_of):
        return unanswered(words, "alerts", "components", "failure_months")
    lines = [
        words(
            "today.alert",
            alert["failures"],
            name=material.component(alert["component"])
            + ("" if alert["cohort"] == WHOLE_FLEET else f", {material.cohort(alert['cohort'])}"),
            expected=words.rounded(alert["expected_failures"]),
        )
        for alert in alerts
    ]
    return counted(words, "alerts", "components", len(alerts), lines)


def _workmanship(material: Material) -> Card:
    words = material.words
    if not material.count("depot_scorecard", pl.col("status") == "ok"):
        return unanswered(words, "workmanship", "depots", "planned_depots")
    lines = [
        words(
            "today.alert",
            row["failures"],
            name=depot
            + (
                ""
                if row["component"] == WHOLE_FLEET
                else f", {material.component(row['component'])}"
            ),
            expected=words.rounded(row["expected_failures"]),
        )
        for depot, (row, *_) in flagged_depots(material).items()
    ]
    return counted(words, "workmanship", "depots", len(lines), lines)


def _depots(material: Material) -> Card:
    words, depots = material.words, depots_by_urgency(material)
    unjudged = sum(depot["status"] not in ("ok", "overloaded") for depot in depots)
    if unjudged == len(depots):
        crews_alone = any(depot["status"] == "crews unknown" for depot in depots)
        return unanswered(words, "depots", "depots", "crews" if crews_alone else "depot_repairs")
    lines = [
        words(
            "today.overloaded",
            depot["crews"],
            name=depot["depot_code"],
            need=words.number(depot["recommended_crews"]),
        )
        for depot in depots
        if depot["status"] == "overloaded"
    ]
    return counted(words, "depots", "depots", len(lines), lines, unjudged)


def _trust(material: Material) -> Card:
    words, counts, warnings = material.words, record_counts(material), warnings_by_count(material)
    read, lost = (sum(row[outcome] for row in counts) for outcome in ("read", "quarantined"))
    lines = [words("today.quarantined", lost=words.number(lost), read=words.number(read))]
    lossy = list(filter(loses_many, counts))
    doubts = [
        words(
            "today.lossy",
            source=words.term("sources", row["source"]),
            share=words.percent(row["quarantined"] / row["read"]),
        )
        for row in lossy
    ]
    doubts += dict.fromkeys(finding(words, row).split(". ")[0].rstrip(".") for row in warnings)
    count = len(warnings) + len(lossy)
    return Card(
        words("today.data"),
        "quality",
        "attention" if count else "calm",
        words.number(count),
        words("today.data_count", count),
        first_lines(words, doubts, MOST_LINES - 1) + lines,
    )
