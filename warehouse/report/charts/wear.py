"""Charts of measured wear, each with the limit drawn in."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from warehouse.report.charts.forecasts import Forecast, Reading
from warehouse.report.charts.grammar import (
    BAND_OPACITY,
    BLUE,
    INK,
    RED,
    Chart,
    Key,
    amount,
    calendar,
    coloured,
    layer,
)
from warehouse.report.language import Language

_LIMIT = {"color": RED, "strokeDash": [4, 3], "strokeWidth": 1.5}


@dataclass(frozen=True)
class Bin:
    start: float
    end: float
    cars: int
    colour: str
    tip: str


def fleet_wear_chart(words: Language, bins: Sequence[Bin], limit: float, title: str) -> Chart:
    x, y = amount("start", title, zero=False, grid=False), amount("cars", words("wear.cars"))
    rows, bar = [asdict(each) | {"floor": 0} for each in bins], {"stroke": "white"}
    layers = [
        layer(rows, "rect", bar, x=x, x2="end", y=y, y2="floor", color=coloured()),
        layer([{"start": limit}], "rule", _LIMIT, x=x),
    ]
    return Chart(layers, [Key(words("wear.limit"), RED, "dashed")])


def wear_curve_chart(
    words: Language,
    readings: Sequence[Reading],
    coming: Sequence[Forecast],
    limit: float,
    title: str,
    domain: tuple[float, float],
) -> Chart:
    x = calendar("day", words, [each.day for each in readings] + [each.day for each in coming])
    y, ahead = amount("value", title, domain=domain, tickCount=4), list(map(asdict, coming))
    band = {"color": BLUE, "opacity": BAND_OPACITY, "clip": True}
    dot = {"color": INK, "size": 18, "opacity": 1, "clip": True}
    layers = [
        layer(ahead, "area", band, x=x, y=y | {"field": "lower"}, y2="upper"),
        layer([{"value": limit}], "rule", _LIMIT, y=y),
        layer(ahead, "line", {"color": BLUE, "strokeWidth": 2, "clip": True}, x=x, y=y),
        layer(map(asdict, readings), "circle", dot, x=x, y=y),
    ]
    legend = [
        Key(words("wear_curves.read"), INK, "dot"),
        Key(words("wear_curves.foreseen"), BLUE),
        Key(words("wear_curves.range"), BLUE, "band"),
        Key(words("wear.limit"), RED, "dashed"),
    ]
    return Chart(layers, legend, height=150)
