"""Depots: their load, the cost of each number of crews, and the map of catchments."""

from collections.abc import Callable, Iterator

import polars as pl

from warehouse.report.blocks import (
    Block,
    Cell,
    Columns,
    Gallery,
    figure,
    gap,
    listing,
    only_top,
    shown_as,
)
from warehouse.report.charts.grammar import (
    BLUE,
    GREY,
    INK,
    RED,
    Chart,
    Key,
    amount,
    calendar,
    layer,
)
from warehouse.report.charts.network import catchment_map
from warehouse.report.language import Language
from warehouse.report.material import Material, Row, grouped
from warehouse.report.sections import scorecard

_MOST_DEPOTS = 300
_MOST_CURVES = 8
_MOST_STATIONS = 3000
_PLACED = pl.col("latitude").is_not_null() & pl.col("longitude").is_not_null()


def blocks(material: Material) -> Iterator[Block]:
    depots = depots_by_urgency(material)
    if any(depot["offered_load"] is not None for depot in depots):
        yield _loads(material.words, depots)
        yield _curves(material, depots)
        yield from _months(material, depots)
    else:
        yield gap(material.words, "loads", "depot_repairs")
    yield from scorecard.blocks(material)
    yield _map(material)


def depots_by_urgency(material: Material) -> list[Row]:
    """The most work per crew first; then those whose crews are unknown, by their work."""

    def urgency(depot: Row) -> tuple[bool, float, float]:
        load = depot["offered_load"] or 0.0
        per_crew = load / depot["crews"] if depot["crews"] else 0.0
        return depot["status"] != "overloaded", -per_crew, -load

    return sorted(material.rows("crew_recommendations"), key=urgency)


def _loads(words: Language, depots: list[Row]) -> Block:
    def status(depot: Row) -> Cell:
        text = words.term("depot_statuses", depot["status"])
        if depot["status"] == "ok":
            return Cell(text)
        return Cell(text, tone="attention" if depot["status"] == "overloaded" else "unknown")

    def tenths(value: float | None) -> str:
        return words.number(value, 1)

    columns: Columns = {
        "depot": lambda depot: depot["depot_code"],
        "status": status,
        "load": shown_as(tenths, "offered_load"),
        "crews": shown_as(words.number, "crews"),
        "advised": shown_as(words.number, "recommended_crews"),
        "served": shown_as(words.chance, "current_service_probability"),
        "wait": shown_as(tenths, "current_mean_wait_hours"),
        "saving": shown_as(words.number, "saving_per_day"),
    }
    top = only_top(words, _MOST_DEPOTS, len(depots), "load", "crew_recommendations")
    shown = depots[:_MOST_DEPOTS]
    dearer = any((depot["saving_per_day"] or 0) < 0 for depot in shown)
    return listing(words, "loads", shown, columns, words("loads.dearer") if dearer else "", top)


def _curves(material: Material, depots: list[Row]) -> Block:
    """The cost of each number of crews; without costs, the wait."""
    words, options = material.words, material.table("crew_options")
    if options.is_empty():
        return gap(words, "crew_cost", "depot_repairs")
    costed = options["cost_per_day"].is_not_null().any()
    name, column = ("crew_cost", "cost_per_day") if costed else ("crew_wait", "mean_wait_hours")
    options = options.drop_nulls(column)
    with_curve = set(options["depot_code"])
    codes = [depot["depot_code"] for depot in depots if depot["depot_code"] in with_curve]
    if not codes:
        return gap(words, "crew_cost", "depot_repairs")
    charts = [
        (code, _curve(words, options.filter(depot_code=code).to_dicts(), name, column))
        for code in codes[:_MOST_CURVES]
    ]
    notes = [only_top(words, len(charts), len(codes), "load", "crew_options")]
    notes.append("" if costed else words("needs.crew_costs"))
    return Gallery(words(f"{name}.title"), words(f"{name}.reading"), charts, [*filter(None, notes)])


def _curve(words: Language, options: list[Row], name: str, column: str) -> Chart:
    def points(rows: list[Row]) -> list[Row]:
        return [
            {
                "x": row["crews"],
                "y": row[column],
                "tip": words("crew_cost.tip", row["crews"], value=words.rounded(row[column])),
            }
            for row in rows
        ]

    crews = [row["crews"] for row in options]
    margin = max(0.06 * (max(crews) - min(crews)), 0.5)
    span = (min(crews) - margin, max(crews) + margin)
    x = amount("x", words("crew_cost.crews"), domain=span, tickMinStep=1, format="d", grid=False)
    y = amount("y", words(f"{name}.axis"), zero=column != "cost_per_day", tickCount=4)
    overloaded = points([row for row in options if row["status"] == "overloaded"])
    advised = points([row for row in options if row["recommended"]])
    today = points([row for row in options if row["is_current"]])
    layers = [
        layer(points(options), "line", {"color": GREY, "strokeWidth": 1.5}, x=x, y=y),
        layer(points(options), "circle", {"color": GREY, "size": 18, "opacity": 1}, x=x, y=y),
        layer(overloaded, "circle", {"color": RED, "size": 26, "opacity": 1}, x=x, y=y),
        layer(advised, "square", {"color": BLUE, "size": 80, "opacity": 1}, x=x, y=y),
        layer(today, "point", {"color": INK, "size": 210, "strokeWidth": 1.5}, x=x, y=y),
    ]
    legend = [
        Key(words("crew_cost.today"), INK, "ring"),
        Key(words("crew_cost.advised"), BLUE, "square"),
        Key(words("depot_statuses.overloaded"), RED, "dot"),
    ]
    return Chart(layers, legend, 130)


def _months(material: Material, depots: list[Row]) -> Iterator[Block]:
    """The depots whose best number of crews changes with the season."""
    words, months = material.words, grouped(material.rows("crews_by_month"), "depot_code")
    seasonal = [
        depot
        for depot in depots
        if len({row["recommended_crews"] for row in months[depot["depot_code"]]}) > 1
    ]
    charts = [
        (depot["depot_code"], _month_chart(words, depot, months[depot["depot_code"]]))
        for depot in seasonal[:_MOST_CURVES]
    ]
    if charts:
        top = only_top(words, len(charts), len(seasonal), "load", "crews_by_month")
        title, reading = words("crew_months.title"), words("crew_months.reading")
        yield Gallery(title, reading, charts, [top] if top else [])


def _month_chart(words: Language, depot: Row, months: list[Row]) -> Chart:
    def points(crews: Callable[[Row], float]) -> list[Row]:
        return [
            {
                "x": row["month"],
                "y": crews(row),
                "tip": f"{words.day(row['month'], 'month')}: {words.rounded(crews(row))}",
            }
            for row in months
        ]

    x = calendar("x", words, [row["month"] for row in months])
    y = amount("y", words("crew_cost.crews"), tickCount=4, tickMinStep=1)
    all_year = points(lambda _: depot["recommended_crews"])
    each_month = points(lambda row: row["recommended_crews"])
    layers = [
        layer(points(lambda row: row["offered_load"]), "line", {"color": GREY}, x=x, y=y),
        layer(all_year, "line", {"color": INK, "strokeDash": [4, 3], "strokeWidth": 1}, x=x, y=y),
        layer(each_month, "square", {"color": BLUE, "size": 45, "opacity": 1}, x=x, y=y),
    ]
    legend = [
        Key(words("crew_months.each"), BLUE, "square"),
        Key(words("crew_months.all_year"), INK, "dashed"),
        Key(words("loads.load"), GREY, "line"),
    ]
    return Chart(layers, legend, 130)


def _map(material: Material) -> Block:
    words, scores = material.words, material.rows("network_score")
    if not scores:
        return gap(words, "map", "network")
    points = material.rows("repair_points", _PLACED)
    if not points:
        return gap(words, "map", "coordinates")
    served = material.rows("catchments", _PLACED, is_main=True)
    unreachable = material.rows("unreachable_stations", _PLACED)
    busiest = [
        sorted(stations, key=lambda row: -(row["peak_day_cars"] or 0.0))[:_MOST_STATIONS]
        for stations in (served, unreachable)
    ]
    score, placed = scores[0], len(served) + len(unreachable)
    notes = [
        words(
            "map.peak_day",
            cars=words.number(score["peak_day_cars"]),
            left=words.number(score["unrepaired_cars"]),
        ),
        "" if score["status"] == "ok" else words.term("caveats", score["status"]),
        only_top(words, sum(map(len, busiest)), placed, "uncouplings", "catchments"),
    ]
    if score["unreachable_stations"] and score["haul_limit_km"] is not None:
        limit = words.number(score["haul_limit_km"])
        notes.insert(
            1, words("map.beyond", count=words.number(score["unreachable_stations"]), km=limit)
        )
    if score["stations"] > placed:
        notes.append(words("map.unplaced", score["stations"] - placed))
    return figure(words, "map", catchment_map(words, points, *busiest), *notes, wide=True)
