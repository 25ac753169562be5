"""Whose repairs hold: the depots' funnel plot and scorecard, with their warranty claims."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import Block, Cell, Columns, figure, gap, listing, only_top, shown_as
from warehouse.report.charts.funnel import Provider, funnel_chart
from warehouse.report.language import NO_VALUE, Language
from warehouse.report.material import Material, Row, grouped

_MOST_DEPOTS = 300


def blocks(material: Material) -> Iterator[Block]:
    words, worse = material.words, flagged_depots(material)
    depots = material.rows("depot_scorecard", component=WHOLE_FLEET)
    depots.sort(key=lambda row: (row["depot_code"] not in worse, -(row["ratio"] or 0)))
    if judged := [row for row in depots if row["status"] == "ok"]:
        largest = sorted(judged, key=lambda row: (not row["outlier"], -row["expected_failures"]))
        chart = funnel_chart(words, [_provider(words, row) for row in largest[:_MOST_DEPOTS]])
        yield figure(words, "funnel", chart, wide=True)
    else:
        yield gap(words, "funnel", "planned_depots")
    if judged or any(row["current_repairs"] for row in depots):
        yield _scorecard(material, depots, worse)


def flagged_depots(material: Material) -> dict[str, list[Row]]:
    """The rows that flag each depot, the depot with the greatest excess of failures first."""
    rows = material.rows("depot_scorecard", outlier=True)
    rows.sort(key=lambda row: row["expected_failures"] - row["failures"])
    return dict(grouped(rows, "depot_code"))


def _provider(words: Language, row: Row) -> Provider:
    name, failures, expected = row["depot_code"], row["failures"], row["expected_failures"]
    tip = words("today.alert", failures, name=name, expected=words.rounded(expected))
    return Provider(name, expected, failures / expected, row["dispersion"], row["outlier"], tip)


def _scorecard(material: Material, depots: list[Row], worse: dict[str, list[Row]]) -> Block:
    words = material.words
    two_places = partial(words.number, decimals=2)

    def ratio(row: Row) -> Cell:
        limits = words.span(two_places(row["ratio_lower"]), two_places(row["ratio_upper"]))
        return Cell(two_places(row["ratio"]), row["ratio"], limits if row["ratio"] else "")

    def verdict(row: Row) -> Cell:
        if flags := worse.get(row["depot_code"]):
            parts = [
                material.component(r["component"]) for r in flags if r["component"] != WHOLE_FLEET
            ]
            return Cell(words("scorecard.worse"), aside=words.listed(parts, 3), tone="attention")
        return Cell(words("scorecard.usual") if row["status"] == "ok" else NO_VALUE)

    columns: Columns = {
        "depot": lambda row: row["depot_code"],
        "verdict": verdict,
        "ratio": ratio,
        "repairs": shown_as(words.number, "planned_repairs"),
        "failures": shown_as(words.number, "failures"),
        "expected": shown_as(words.number, "expected_failures"),
        "comebacks": shown_as(words.percent, "comeback_share"),
    }
    if (claims := material.table("warranty_claims")).width:
        cost = pl.when(pl.col("cost").count() > 0).then(pl.col("cost").sum())
        totals = claims.group_by("depot_code").agg(claims=pl.len(), claimed=cost).to_dicts()
        by_depot = {row["depot_code"]: row for row in totals}
        none = {"claims": 0, "claimed": None}
        depots = [row | by_depot.get(row["depot_code"], none) for row in depots]
        columns |= {name: shown_as(words.number, name) for name in none}
    top = only_top(words, _MOST_DEPOTS, len(depots), "urgency", "depot_scorecard")
    return listing(words, "scorecard", depots[:_MOST_DEPOTS], columns, top)
