"""Availability: its course and forecast, where the time goes, and what a reserve would do."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import polars as pl

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.blocks import Block, Cell, Columns, figure, gap, listing, only_top, shown_as
from warehouse.report.charts.bars import Bar, bar_chart
from warehouse.report.charts.forecasts import Forecast, Reading, outlook_chart
from warehouse.report.charts.grammar import (
    BLUE,
    LIGHT_BLUE,
    PALE,
    PALETTE,
    Chart,
    Key,
    amount,
    coloured,
    layer,
)
from warehouse.report.language import Language
from warehouse.report.material import Material, Row

MONTHS_SHOWN = 36
_MOST_BARS = 10
_MOST_COHORTS = 100
_DAYS_A_YEAR = 365.25


def blocks(material: Material) -> Iterator[Block]:
    if fleet_availability(material) is None:
        yield gap(material.words, "trend", availability_needs(material))
        return
    for block in (_trend, _time_shares, _downtime, _reserve):
        yield block(material)
    yield from _cohorts(material)


def fleet_availability(material: Material) -> Row | None:
    """The whole fleet's row of `availability`, if its availability can be observed."""
    known = pl.col("observed_availability").is_not_null()
    return next(iter(material.rows("availability", known, cohort=WHOLE_FLEET)), None)


def availability_needs(material: Material) -> str:
    """Which of the catalogue's `needs` stands in the way of today's availability."""
    statuses = {row["status"] for row in material.rows("availability", cohort=WHOLE_FLEET)}
    if "too many releases missing" in statuses:
        return "more_releases"
    return "release_times" if "no release times" in statuses else "cars"


def monthly_availability(material: Material) -> list[Row]:
    """The latest months, each with a `share` that allows for outages of unknown length."""
    months = material.rows("availability_by_month", cohort=WHOLE_FLEET)[-MONTHS_SHOWN:]
    return [month | {"share": _fair_share(month)} for month in months]


def availability_forecasts(material: Material) -> list[Row]:
    known = pl.all_horizontal(pl.col("expected_availability", "^availability_.*$").is_not_null())
    return material.rows("availability_forecast", known, cohort=WHOLE_FLEET)


def caveats(words: Language, rows: list[Row]) -> list[str]:
    """A sentence for each status other than `ok` among the rows."""
    statuses = sorted({row["status"] for row in rows} - {"ok"})
    return [words.term("caveats", status) for status in statuses]


def _fair_share(row: Row) -> float | None:
    share: float | None = row[
        ("observed" if row["status"] == "ok" else "adjusted") + "_availability"
    ]
    return share


def _trend(material: Material) -> Block:
    words, months = material.words, monthly_availability(material)
    forecasts = availability_forecasts(material)
    share = partial(words.percent, decimals=2)
    history = [
        Reading(
            min(month["month"] + timedelta(14), material.as_of),
            month["share"],
            f"{words.day(month['month'], 'month')}: {share(month['share'])}",
            doubtful=month["status"] != "ok" and month["share"] is not None,
        )
        for month in months
    ]
    coming = []
    for row in forecasts:
        day = material.as_of + timedelta(row["horizon_days"])
        ends = row["availability_lower"], row["availability_upper"]
        tip = f"{words.day(day)}: {share(row['expected_availability'])}"
        tip += f" ({words.span(*map(share, ends))})"
        coming.append(Forecast(day, row["expected_availability"], *ends, tip))
    if not history:
        return gap(words, "trend", "release_times")
    y = amount("value", words("trend.axis"), zero=False, format=".2~%")
    chart = outlook_chart(words, y, history=history, coming=coming, height=270)
    return figure(words, "trend", chart, *caveats(words, forecasts))


def _time_shares(material: Material) -> Block:
    words = material.words
    states = material.rows("state_probabilities", pl.col.observed_share > 0, cohort=WHOLE_FLEET)
    shares = {state["state"]: state["observed_share"] for state in states}
    bars = [
        Bar(
            words.term("states", state["state"]),
            0.0,
            state["observed_share"],
            PALE if state["serviceable"] else BLUE,
            words("time.tip", state["cars"], days=words.rounded(state["mean_stay_days"])),
            words.percent(state["observed_share"], 2),
        )
        for state in sorted(states, key=lambda row: (row["serviceable"], -row["observed_share"]))
        if state["state"] != "working"
    ]
    if not bars:
        return gap(words, "time", "release_times")
    legend = [Key(words("time.repair"), BLUE, "bar"), Key(words("time.serviceable"), PALE, "bar")]
    notes = [words("time.working", share=words.percent(shares.get("working", 0.0)))]
    gains = material.rows("availability_gains", pl.col.cars_gained >= 1, cohort=WHOLE_FLEET)
    if best := max(gains, key=lambda gain: gain["cars_gained"], default=None):
        cut, state = words.percent(best["stay_reduction"], 0), words.term("states", best["state"])
        notes.append(words("time.gain", round(best["cars_gained"]), cut=cut, state=state))
    chart = bar_chart(bars, words("time.axis"), legend, format=".2~%")
    return figure(words, "time", chart, *notes, *caveats(words, states))


def _downtime(material: Material) -> Block:
    words = material.words
    timed = pl.col("mean_time_to_repair_days").is_not_null() & (pl.col("downtime_days") > 0)
    rows = material.rows("downtime_by_component", timed, cohort=WHOLE_FLEET)
    if not rows:
        return gap(words, "downtime", "timed_failures")
    shown = sorted(rows, key=lambda row: -row["downtime_days"])[:_MOST_BARS]
    bars = []
    for row in shown:
        name, waiting = material.component(row["component"]), row["waiting_days"] or 0.0
        tip = words("downtime.tip", days=words.rounded(row["mean_time_to_repair_days"]))
        total = row["downtime_days"]
        bars.append(Bar(name, 0.0, waiting, LIGHT_BLUE, tip))
        bars.append(Bar(name, waiting, total, BLUE, tip, words.number(total)))
    legend = [
        Key(words("downtime.waiting"), LIGHT_BLUE, "bar"),
        Key(words("downtime.repair"), BLUE, "bar"),
    ]
    top = only_top(words, len(shown), len(rows), "downtime", "downtime_by_component")
    chart = bar_chart(bars, words("downtime.axis"), legend, tickCount=3)
    return figure(words, "downtime", chart, words("downtime.shared"), top, *caveats(words, shown))


def _reserve(material: Material) -> Block:
    words = material.words
    rows = material.rows("time_reserves", pl.col("availability").is_not_null())
    worst_first = sorted(rows, key=lambda row: row["availability_without_reserve"])
    components = list(dict.fromkeys(row["component"] for row in worst_first))
    if not components:
        return gap(words, "reserve", "timed_failures")
    colours = dict(zip(components, PALETTE, strict=False))
    points = [
        {
            "x": row["reserve_days"],
            "y": (1 - row["availability"]) * _DAYS_A_YEAR,
            "colour": colours[row["component"]],
            "tip": words(
                "reserve.tip",
                name=material.component(row["component"]),
                share=words.percent(row["outage_probability"], 0),
            ),
        }
        for row in rows
        if row["component"] in colours
    ]
    x, y = amount("x", words("reserve.x_axis")), amount("y", words("reserve.y_axis"))
    layers = [
        layer(points, "line", {}, x=x, y=y, color=coloured()),
        layer(points, "circle", {"size": 28, "opacity": 1}, x=x, y=y, color=coloured()),
    ]
    legend = [Key(material.component(name), colour) for name, colour in colours.items()]
    top = only_top(words, len(colours), len(components), "downtime", "time_reserves")
    return figure(words, "reserve", Chart(layers, legend, 200), top, *caveats(words, rows))


def _cohorts(material: Material) -> Iterator[Block]:
    words = material.words
    rows = material.rows("availability", pl.col("cohort") != WHOLE_FLEET, pl.col("cars") > 0)
    if len(rows) < 2:
        return
    shown = sorted(rows, key=lambda row: -row["cars"])[:_MOST_COHORTS]
    share = partial(words.percent, decimals=2)

    def remark(row: Row) -> Cell:
        if row["status"] == "ok":
            return Cell("")
        return Cell(words.term("remarks", row["status"]), tone="unknown")

    columns: Columns = {
        "cohort": lambda row: material.cohort(row["cohort"]),
        "cars": shown_as(words.number, "cars"),
        "serviceable": shown_as(words.number, "serviceable_cars"),
        "today": shown_as(share, "technical_availability"),
        "history": lambda row: Cell(share(_fair_share(row)), _fair_share(row)),
    }
    if caveats(words, shown):
        columns["remark"] = remark
    top = only_top(words, len(shown), len(rows), "size", "availability")
    yield listing(words, "by_cohort", shown, columns, top)
