"""Curves that assume no law, and hazard ratios: the other pictures of `wagonlife fit`."""

import math
from collections.abc import Sequence

from warehouse.report.charts.grammar import (
    BAND_OPACITY,
    GREY,
    PALETTE,
    Chart,
    Key,
    Spec,
    amount,
    coloured,
    layer,
    logarithmic,
    names,
)
from warehouse.report.material import Row, grouped

_MOST_STEPS = 600
_ROW_HEIGHT = 26
_ENDS = ("value", "value_lower", "value_upper")


def step_chart(
    steps: Sequence[Row], spans: Sequence[Row], first: float, x_title: str, y_title: str
) -> Chart:
    """A curve with its band for each span's cohort, from the value `first` at the span's start.

    A step moves to its `value` between `age_from` and `age`. Any `fitted` values are dashed.
    """
    own = grouped(list(steps), "cohort")
    tops = [step["value"] for step in steps if math.isfinite(step["value"])]
    x = amount("x", x_title, domain=(0.0, max(span["end"] for span in spans)))
    y = amount("value", y_title, domain=(0.0, first or 1.2 * max(tops, default=0.0) or 1.0))
    y["axis"] |= {"format": "%"} if first else {}
    layers: list[Spec] = []
    for span, colour in zip(spans, PALETTE, strict=False):
        points = _corners(own.get(span["cohort"], []), span, first)
        band = {"color": colour, "opacity": BAND_OPACITY, "clip": True}
        line = {"color": colour, "strokeWidth": 2, "clip": True}
        fitted = [{"x": s["age"], "value": s.get("fitted")} for s in own.get(span["cohort"], [])]
        layers += [
            layer(points, "area", band, x=x, y=y | {"field": "value_lower"}, y2="value_upper"),
            layer(points, "line", line, x=x, y=y),
            layer(fitted, "line", line | {"strokeDash": [5, 3], "strokeWidth": 1.5}, x=x, y=y),
        ]
    return Chart(layers, [Key(s["cohort"], c) for s, c in zip(spans, PALETTE, strict=False)])


def ratio_chart(rows: Sequence[Row], labels: Sequence[str], x_title: str) -> Chart | None:
    """Each hazard ratio with its limits; one that has no end runs to the edge."""
    ends = [[row[f"hazard_ratio{end}"] for end in ("", "_lower", "_upper")] for row in rows]
    if not (finite := [value for end in ends for value in end if 0 < value < math.inf]):
        return None
    x = logarithmic("x", x_title, [1.0, *finite])
    low, high = x["scale"]["domain"]
    points = [
        {"label": label, "x": ratio if 0 < ratio < math.inf else None}
        | {"lower": max(lower, low), "upper": min(upper, high)}
        | {"colour": GREY if lower <= 1 <= upper else PALETTE[0]}
        for label, (ratio, lower, upper) in zip(labels, ends, strict=True)
        if not math.isnan(ratio)
    ]
    marks = {"y": names("label"), "color": coloured()}
    layers = [
        layer([{"x": 1.0}], "rule", {"color": GREY, "strokeDash": [4, 3]}, x=x),
        layer(points, "rule", {"strokeWidth": 2}, x=x | {"field": "lower"}, x2="upper", **marks),
        layer(points, "circle", {"size": 70, "opacity": 1}, x=x, **marks),
    ]
    return Chart(layers, height=_ROW_HEIGHT * max(len(points), 3))


def _corners(steps: Sequence[Row], span: Row, first: float) -> list[Row]:
    level: Row = dict.fromkeys(_ENDS, first)
    points = [{"x": span["start"], **level}]
    for step in steps[::-1][:: 1 + len(steps) // _MOST_STEPS][::-1]:
        points.append({"x": step["age_from"], **level})
        level = {end: step[end] for end in _ENDS}
        points.append({"x": step["age"], **level})
    return [*points, {"x": span["end"], **level}]
