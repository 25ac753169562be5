"""The colours, axes and layers that every chart is put together from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from warehouse.report.language import Language

Spec = dict[str, Any]

INK, GREY, PALE = "#1c2733", "#66727f", "#b4bdc7"
BLUE, LIGHT_BLUE, AMBER, RED = "#1f5f9e", "#9dbfe0", "#c9820e", "#b5382a"
PALETTE = (BLUE, AMBER, "#2a8a73", "#8a5aa8", "#4fa6d5", "#7a8a2e", "#c2608e", "#7b5a45")
BAND_OPACITY = 0.18

_FONT = "-apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"


@dataclass(frozen=True)
class Key:
    """An entry of a chart's legend."""

    label: str
    colour: str
    mark: Literal["line", "dashed", "dot", "ring", "bar", "band", "square", "cross"] = "line"


@dataclass(frozen=True)
class Chart:
    layers: Sequence[Spec]
    legend: Sequence[Key] = ()
    height: int = 230
    aspect: float | None = None
    """Height ÷ width, for a chart that must keep its proportions."""

    @property
    def spec(self) -> Spec:
        drawn = [layer for layer in self.layers if layer["data"]["values"]]
        return {"height": self.height, "layer": drawn, "usermeta": {"aspect": self.aspect}}


def layer(rows: Iterable[Mapping[str, Any]], mark: str, look: Spec, **channels: Spec | str) -> Spec:
    """One kind of mark. A channel is a definition or a field's name; `tip` is the tooltip."""
    values = [{name: _plain(value) for name, value in row.items()} for row in rows]
    encoding = {
        name: {"field": channel} if isinstance(channel, str) else channel
        for name, channel in channels.items()
    }
    if values and "tip" in values[0]:
        encoding["tooltip"] = {"field": "tip"}
    # The page describes a chart in words, which serves a screen reader better than every mark.
    look = {"type": mark, "aria": False, **look}
    return {"data": {"values": values}, "mark": look, "encoding": encoding}


def amount(
    field: str,
    title: str,
    *,
    domain: tuple[float, float] | None = None,
    zero: bool = True,
    **axis: object,
) -> Spec:
    scale: Spec = {"zero": True} if zero else {"zero": False, "padding": 8}
    if domain:
        scale = {"domain": list(map(_plain, domain)), "zero": False, "nice": False}
    return {
        "field": field,
        "type": "quantitative",
        "scale": scale,
        "axis": {"title": title, "tickCount": 5, **axis},
    }


def logarithmic(field: str, title: str, spanned: Sequence[float], **axis: object) -> Spec:
    """An axis that spans these positive values, with round ticks unless others are given."""
    low, high = min(spanned) / 1.25, max(spanned) * 1.25
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1,) if high / low > 300 else (1, 2, 5) if high / low > 6 else (1, 1.5, 2, 3, 5, 7)
    ticks = [_plain(step * 10.0**decade) for decade in decades for step in steps]
    return {
        "field": field,
        "type": "quantitative",
        "scale": {"type": "log", "domain": [_plain(low), _plain(high)], "nice": False},
        "axis": {"title": title, "values": ticks, "labelExpr": "format(datum.value, ',')", **axis},
    }


def calendar(field: str, words: Language, days: Sequence[date]) -> Spec:
    """An axis of dates, with a handful of ticks on the first of a month."""
    first, last = (day.year * 12 + day.month - 1 for day in (min(days), max(days)))
    step = next((step for step in (1, 2, 3, 6, 12, 24) if last - first <= 5 * step), 60)
    ticks = [
        {"year": month // 12, "month": month % 12 + 1, "date": 1, "utc": True}
        for month in range(first, last + 1)
        if month % step == 0
    ]
    form = "%Y" if step >= 12 else words.formats["axis_month"]
    return {
        "field": field,
        "type": "temporal",
        "scale": {"type": "utc", "padding": 10},
        "axis": {"title": None, "values": ticks, "format": form, "grid": False},
    }


def names(field: str) -> Spec:
    """An axis with a row for each name, in the order of the data."""
    axis = {"title": None, "labelOverlap": False}
    return {"field": field, "type": "nominal", "sort": None, "axis": axis}


def coloured(field: str = "colour") -> Spec:
    return {"field": field, "type": "nominal", "scale": None}


def theme() -> Spec:
    return {
        "font": _FONT,
        "background": "white",
        "padding": {"left": 1, "right": 6, "top": 6, "bottom": 1},
        "view": {"stroke": None},
        "axis": {
            "labelColor": GREY,
            "labelFontSize": 11,
            "labelPadding": 4,
            "labelLimit": 150,
            "labelOverlap": "greedy",
            "labelSeparation": 4,
            "titleColor": GREY,
            "titleFontSize": 11,
            "titleFontWeight": "normal",
            "titlePadding": 8,
            "gridColor": "#e9edf1",
            "domainColor": PALE,
            "tickColor": PALE,
        },
        "axisY": {"domain": False, "ticks": False},
        "axisDiscrete": {"labelColor": INK, "labelFontSize": 12, "labelPadding": 7},
    }


def number_locale(words: Language) -> Spec:
    return {
        "decimal": words.formats["decimal"],
        "thousands": words.formats["thousands"],
        "grouping": [3],
        "currency": ["", ""],
    }


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
