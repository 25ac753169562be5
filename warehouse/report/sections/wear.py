"""Measured wear: where the fleet stands against each limit, and the cars nearest to it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from warehouse.report.blocks import Block, Figure, Gallery, gap
from warehouse.report.charts.bars import Bar, bar_chart
from warehouse.report.charts.forecasts import Forecast, Reading
from warehouse.report.charts.grammar import AMBER, BLUE, RED, Chart
from warehouse.report.charts.wear import Bin, fleet_wear_chart, wear_curve_chart
from warehouse.report.language import Language
from warehouse.report.material import Material, Row, grouped

_MOST_MEASURES, _MOST_CURVES, _ABOUT_BINS = 6, 8, 24
_BANDS_DAYS = (0, 30, 90, 180, 365)


def blocks(material: Material) -> Iterator[Block]:
    words, curves = material.words, grouped(material.rows("wear_curves"), "measure")
    if not curves:
        yield gap(words, "wear", "measurements")
    for measure, points in list(curves.items())[:_MOST_MEASURES]:
        cars = material.table("wear_forecasts", pl.col("value").is_not_null(), measure=measure)
        yield _fleet(material, cars)
        if cars["rate_per_day"].is_not_null().any():
            yield _time_left(words, cars)
        yield _worst_cars(words, cars, points)


def wear_in_words(words: Language, car: Row) -> str:
    """For a row of `wear_forecasts` that has figures."""
    days = car["days_to_limit"]
    said = f"{_place(words, car)}: {_amount(words, car['value'], car)}"
    if days is None:
        return said
    left = words("wear.reached") if days < 0.5 else words("wear.days_left", round(days))
    return f"{said}, {left}"


def measured_components(material: Material) -> set[str]:
    """Those whose readings bear on their forecasts."""
    terms = material.rows(
        "hazard_models", pl.col("term").is_in(["wear", "wear_limit"]), in_use=True
    )
    return {term["component"] for term in terms}


def _place(words: Language, car: Row) -> str:
    measure = words.term("measure_names", car["measure"])
    if car["axle"] is not None:
        return words(f"wear.{car['side']}", measure=measure, axle=car["axle"])
    return f"{measure}, {car['position']}" if car["position"] else measure


def _amount(words: Language, value: float, car: Row) -> str:
    return f"{words.rounded(value)} {words.term('units', car['unit'] or '')}".strip()


def _axis_title(words: Language, car: Row) -> str:
    names = words.term("measure_names", car["measure"]), words.term("units", car["unit"] or "")
    return ", ".join(filter(None, names))


def _fleet(material: Material, cars: pl.DataFrame) -> Figure:
    words, one = material.words, cars.row(0, named=True)
    limit, value = one["limit"], pl.col("value")
    ends = cars.select(low=value.quantile(0.002), middle=value.median(), high=value.quantile(0.998))
    low, middle, high = ends.row(0)
    rough = (max(high, limit) - min(low, limit)) / _ABOUT_BINS or 1.0
    decade = 10.0 ** math.floor(math.log10(rough))
    width = next(step * decade for step in (1, 2, 5, 10) if step * decade >= rough)
    # One edge is the limit, so that no bar straddles it.
    counts = cars.group_by(place=((value.clip(low, high) - limit) / width).floor()).len()
    bins = []
    for place, count in counts.sort("place").iter_rows():
        start, end = limit + place * width, limit + (place + 1) * width
        tip = f"{words.span(words.rounded(start), words.rounded(end))}: {words('page.cars', count)}"
        bins.append(Bin(start, end, count, BLUE if (place >= 0) == (middle >= limit) else RED, tip))
    return Figure(
        words("wear.fleet", measure=words.term("measure_names", one["measure"])),
        words("wear.reading", cars=words("page.cars", cars.height)),
        fleet_wear_chart(words, bins, limit, _axis_title(words, one)),
        [_effect(material, one)],
    )


def _effect(material: Material, car: Row) -> str:
    terms = material.rows("hazard_models", component=car["component"], in_use=True)
    using = {term["term"] for term in terms if car["measure"] in (term["detail"] or "").split(", ")}
    effect = "learnt" if "wear" in using else "by_limit" if "wear_limit" in using else "no_effect"
    return material.words(f"wear.{effect}", component=material.component(car["component"]))


def _time_left(words: Language, cars: pl.DataFrame) -> Figure:
    days = cars["days_to_limit"].fill_null(math.inf)
    bands = [(words("wear_times.reached"), int((days <= 0).sum()), RED)]
    for after, until in pairwise(_BANDS_DAYS):
        name = words("wear_times.between", low=words.number(after), high=words.number(until))
        count = int(days.is_between(after, until, closed="right").sum())
        bands.append((name, count, BLUE if after else AMBER))
    bands.append((words("wear_times.later"), int((days > _BANDS_DAYS[-1]).sum()), BLUE))
    bars = [
        Bar(name, 0, count, colour, f"{name}: {words('page.cars', count)}", words.number(count))
        for name, count, colour in bands
    ]
    measure = words.term("measure_names", cars["measure"][0])
    return Figure(
        words("wear_times.title", measure=measure),
        words("wear_times.reading"),
        bar_chart(bars, words("wear.cars"), []),
    )


def _worst_cars(words: Language, cars: pl.DataFrame, points: list[Row]) -> Gallery:
    shown = grouped((point for point in points if point["rank"] <= _MOST_CURVES), "car_id")
    described = {
        car["car_id"]: car for car in cars.filter(pl.col("car_id").is_in(list(shown))).to_dicts()
    }
    charts = [
        (f"{car_id} · {_place(words, described[car_id])}", _curve(words, described[car_id], own))
        for car_id, own in shown.items()
    ]
    measure = words.term("measure_names", cars["measure"][0])
    return Gallery(
        words("wear_curves.title", measure=measure), words("wear_curves.reading"), charts
    )


def _curve(words: Language, car: Row, points: list[Row]) -> Chart:
    def tip(point: Row, column: str) -> str:
        return f"{words.day(point['at'].date())}: {_amount(words, point[column], car)}"

    read = [point for point in points if point["reading"] is not None]
    ahead = [point for point in points if point["value"] is not None]
    values = [car["limit"], *(p["reading"] for p in read), *(p["value"] for p in ahead)]
    room = (max(values) - min(values)) / 10 or 1.0
    return wear_curve_chart(
        words,
        [Reading(p["at"].date(), p["reading"], tip(p, "reading")) for p in read],
        [
            Forecast(
                p["at"].date(), p["value"], p["value_lower"], p["value_upper"], tip(p, "value")
            )
            for p in ahead
        ],
        car["limit"],
        words.term("units", car["unit"] or ""),
        (min(values) - room, max(values) + room),
    )
