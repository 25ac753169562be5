"""Charts with a row for each name: bars, and estimates with their ranges."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from warehouse.report.charts.grammar import (
    BLUE,
    GREY,
    INK,
    Chart,
    Key,
    amount,
    coloured,
    layer,
    names,
)

_BAR_PITCH = 26


@dataclass(frozen=True)
class Bar:
    name: str
    start: float
    end: float
    colour: str
    tip: str
    label: str = ""


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    lower: float
    upper: float
    tip: str


def bar_chart(bars: Sequence[Bar], title: str, legend: Sequence[Key], **axis: object) -> Chart:
    rows = list(map(asdict, bars))
    room_for_labels = (0.0, 1.22 * max(bar.end for bar in bars) or 1.0)
    x = amount("end", title, domain=room_for_labels, zero=True, **axis)
    y = names("name")
    label = {"align": "left", "dx": 5, "color": INK, "fontSize": 11}
    layers = [
        layer(rows, "bar", {"size": 14}, x=x, x2="start", y=y, color=coloured()),
        layer(rows, "text", label, x=x, y=y, text="label"),
    ]
    return Chart(layers, legend, _BAR_PITCH * max(len({bar.name for bar in bars}), 3))


def range_chart(
    estimates: Sequence[Estimate], title: str, legend: Sequence[Key], mark: float
) -> Chart:
    """Dots on their ranges, and a dashed line at `mark`. A very long range runs off the edge."""
    furthest = max(mark, *(estimate.value for estimate in estimates))
    edge = 1.05 * min(max(mark, *(estimate.upper for estimate in estimates)), 3 * furthest)
    rows = list(map(asdict, estimates))
    x, y = amount("value", title, domain=(0.0, edge), tickCount=4), names("name")
    whisker = {"color": BLUE, "strokeWidth": 2, "opacity": 0.55, "clip": True}
    layers = [
        layer(rows, "rule", whisker, x=x | {"field": "lower"}, x2="upper", y=y),
        layer([{"value": mark}], "rule", {"color": GREY, "strokeDash": [4, 3]}, x=x),
        layer(rows, "circle", {"color": BLUE, "size": 60, "opacity": 1}, x=x, y=y),
    ]
    return Chart(layers, legend)
