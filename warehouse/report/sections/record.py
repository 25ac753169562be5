"""The forecasts' record: what was foreseen against what happened."""

import math
from collections.abc import Iterator
from functools import partial

import polars as pl

from warehouse.contracts.vocabulary import WHOLE_FLEET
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
from warehouse.report.charts.forecasts import Forecast, outlook_chart
from warehouse.report.charts.grammar import BLUE, GREY, Chart, Key, amount, layer
from warehouse.report.material import Material, Row, grouped
from warehouse.report.sections.demand import MOST_CHARTS, demand_range
from warehouse.report.sections.hazard import promises

_OURS = "wagonlife"


def blocks(material: Material) -> Iterator[Block]:
    demand = _monthly(material.table("demand_backtest", cohort=WHOLE_FLEET))
    if demand.is_empty():
        yield gap(material.words, "past_demand", "backtest")
        return
    yield _demand(material, demand)
    yield _availability(material)
    yield from _calibration(material)
    yield from promises(material)
    yield from _scores(material)


def _monthly(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Each month's first forecast over the shortest horizon. Nightly ones would overlap."""
    if forecasts.is_empty():
        return forecasts
    made_on, horizon = pl.col("made_on"), pl.col("horizon_days")
    shortest = forecasts.filter(horizon == horizon.min())
    return shortest.filter(made_on == made_on.min().over(pl.col("period_start").dt.truncate("1mo")))


def _demand(material: Material, forecasts: pl.DataFrame) -> Block:
    words, horizon = material.words, forecasts["horizon_days"][0]
    # A component that was not expected to fail, and did not, would be a row of dots at 0.
    eventful = (pl.col("actual_demand") + pl.col("demand_upper")).max().over("component") > 0
    totals = forecasts.filter(eventful).group_by("component").agg(pl.col("actual_demand").sum())
    if totals.is_empty():
        return gap(words, "past_demand", "failures")
    components = totals.sort(-pl.col("actual_demand"), "component")["component"]
    y = amount("value", words("outlook.axis", horizon), zero=False, tickCount=4)
    charts = []
    for component in components[:MOST_CHARTS]:
        past = [
            Forecast(
                row["period_start"],
                row["expected_demand"],
                row["demand_lower"],
                row["demand_upper"],
                words(
                    "past_demand.tip",
                    day=words.day(row["made_on"]),
                    range=demand_range(words, row),
                    actual=words.number(row["actual_demand"]),
                ),
                row["actual_demand"],
                row["covered"],
            )
            for row in forecasts.filter(component=component).iter_rows(named=True)
        ]
        charts.append(
            (material.component(component), outlook_chart(words, y, past=past, height=130))
        )
    top = only_top(words, len(charts), len(components), "failures", "demand_backtest")
    return Gallery(
        words("past_demand.title"), words("past_demand.reading"), charts, [top] if top else []
    )


def _availability(material: Material) -> Block:
    words = material.words
    share = partial(words.percent, decimals=2)
    rows = _monthly(material.table("availability_backtest", cohort=WHOLE_FLEET)).to_dicts()
    if not rows:
        return gap(words, "past_availability", "release_times")
    past = [
        Forecast(
            row["period_end"],
            row["expected_availability"],
            row["availability_lower"],
            row["availability_upper"],
            words(
                "past_demand.tip",
                day=words.day(row["made_on"]),
                range=words.span(
                    share(row["availability_lower"]), share(row["availability_upper"])
                ),
                actual=share(row["actual_availability"]),
            ),
            row["actual_availability"],
            row["covered"],
        )
        for row in rows
    ]
    y = amount("value", words("trend.axis"), zero=False, format=".2~%")
    note = words("past_availability.horizon", rows[0]["horizon_days"])
    return figure(words, "past_availability", outlook_chart(words, y, past=past), note)


def _calibration(material: Material) -> Iterator[Block]:
    words = material.words
    tenths = grouped(_monthly(material.table("risk_calibration")).to_dicts(), "decile")
    points = []
    for _, rows in sorted(tenths.items()):
        cars = sum(row["cars"] for row in rows)
        given, seen = (
            sum(row[share] * row["cars"] for row in rows) / cars
            for share in ("mean_probability", "failed_share")
        )
        tip = words("calibration.tip", given=words.percent(given), seen=words.percent(seen))
        points.append({"x": given, "y": seen, "tip": tip})
    if not points:
        return
    end = 1.1 * max(max(point["x"], point["y"]) for point in points) or 1.0
    x = amount("x", words("calibration.x_axis"), domain=(0.0, end), format=".2~%")
    y = amount("y", words("calibration.y_axis"), domain=(0.0, end), format=".2~%")
    diagonal = [{"x": 0.0, "y": 0.0}, {"x": end, "y": end}]
    layers = [
        layer(diagonal, "line", {"color": GREY, "strokeDash": [4, 3], "strokeWidth": 1}, x=x, y=y),
        layer(points, "circle", {"color": BLUE, "size": 55, "opacity": 1}, x=x, y=y),
    ]
    legend = [
        Key(words("calibration.tenth"), BLUE, "dot"),
        Key(words("calibration.perfect"), GREY, "dashed"),
    ]
    yield figure(words, "calibration", Chart(layers, legend))


def _scores(material: Material) -> Iterator[Block]:
    words, scores = material.words, material.rows("backtest_summary")

    def measured(row: Row) -> Cell:
        if row["forecast"] == "car_risk":
            return Cell(words.number(row["auc"], 3), row["auc"], "AUC")
        decimals = 2 if row["forecast"] == "availability" else 1
        return Cell(words.percent(row["error"], decimals), row["error"], words("scores.error"))

    def best_rival(ours: Row) -> Cell:
        if (rival := _best_rival(ours, scores)) is None:
            return Cell(words.number(None))
        score = measured(rival)
        return Cell(score.text, score.order, words.term("methods", rival["method"]))

    def is_behind(ours: Row) -> bool:
        rival = _best_rival(ours, scores)
        return rival is not None and _loss(rival) < _loss(ours) < math.inf

    def ahead(ours: Row) -> Cell:
        if (rival := _best_rival(ours, scores)) is None or _loss(ours) == math.inf:
            return Cell(words.number(None))
        if is_behind(ours):
            return Cell(words("scores.rule_ahead"), tone="attention")
        return Cell(words("scores.level" if _loss(rival) == _loss(ours) else "scores.ours"))

    columns: Columns = {
        "forecast": lambda row: words.term("forecast_kinds", row["forecast"]),
        "horizon": shown_as(words.number, "horizon_days"),
        "dates": shown_as(words.number, "dates"),
        "ours": measured,
        "rival": best_rival,
        "ahead": ahead,
        "coverage": shown_as(partial(words.percent, decimals=0), "coverage"),
    }
    if ours := [row for row in scores if row["method"] == _OURS]:
        behind = sum(map(is_behind, ours))
        note = words("scores.behind", count=behind, total=len(ours)) if behind else ""
        yield listing(words, "scores", ours, columns, note)


def _best_rival(ours: Row, scores: list[Row]) -> Row | None:
    rivals = [
        row
        for row in scores
        if row["method"] != _OURS
        and (row["forecast"], row["horizon_days"]) == (ours["forecast"], ours["horizon_days"])
        and _loss(row) < math.inf
    ]
    return min(rivals, key=_loss, default=None)


def _loss(row: Row) -> float:
    """The less the better, and infinite where there is no score."""
    column, sign = ("auc", -1.0) if row["forecast"] == "car_risk" else ("error", 1.0)
    return math.inf if row[column] is None else float(sign * row[column])
