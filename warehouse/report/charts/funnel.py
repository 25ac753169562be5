"""A funnel plot: each depot's ratio against how much evidence there is of it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from warehouse.report.charts.grammar import (
    BLUE,
    GREY,
    PALE,
    RED,
    Chart,
    Key,
    amount,
    coloured,
    layer,
    logarithmic,
)
from warehouse.report.language import Language

_DEVIATES, _POINTS, _MOST_LABELS = (1.96, 3.09), 40, 8


@dataclass(frozen=True)
class Provider:
    name: str
    expected: float
    ratio: float
    dispersion: float
    flagged: bool
    tip: str


def funnel_chart(words: Language, providers: Sequence[Provider]) -> Chart:
    """The limits hold 95% and 99.8% of equal depots, at the median dispersion."""
    sizes = [provider.expected for provider in providers]
    low, high = min(sizes) / 1.25, max(sizes) * 1.25
    dispersion = sorted(provider.dispersion for provider in providers)[len(providers) // 2]
    grid = [low * (high / low) ** (step / _POINTS) for step in range(_POINTS + 1)]
    bands = [[_limits(size, dispersion, deviate) for size in grid] for deviate in _DEVIATES]
    ratios = [provider.ratio for provider in providers]
    widest = bands[1][_POINTS // 4]
    top, bottom = max(*ratios, min(widest["upper"], 3.0)), min(*ratios, widest["ratio"])
    margin = 0.08 * (top - bottom)
    x = logarithmic("expected", words("funnel.x_axis"), sizes)
    y = amount("ratio", words("funnel.y_axis"), domain=(max(bottom - margin, 0.0), top + margin))
    rows = [asdict(one) | {"colour": RED if one.flagged else BLUE} for one in providers]
    named = [row for row in rows if row["flagged"]][:_MOST_LABELS]
    shade = {"color": PALE, "opacity": 0.3, "clip": True}
    label = {"align": "left", "dx": 7, "fontSize": 11}
    layers = [
        *(layer(band, "area", shade, x=x, y=y, y2="upper") for band in bands),
        layer([{"ratio": 1.0}], "rule", {"color": GREY, "strokeDash": [4, 3]}, y=y),
        layer(rows, "circle", {"size": 55, "opacity": 0.9}, x=x, y=y, color=coloured()),
        layer(named, "text", label, x=x, y=y, text="name", color=coloured()),
    ]
    legend = [Key(words("funnel.depot"), BLUE, "dot"), Key(words("funnel.chance"), GREY, "band")]
    if any(provider.flagged for provider in providers):
        legend.insert(1, Key(words("scorecard.worse"), RED, "dot"))
    return Chart(layers, legend)


def _limits(expected: float, dispersion: float, deviate: float) -> dict[str, float]:
    # The square root of a count has nearly the same variance whatever its mean.
    half = deviate * math.sqrt(dispersion / expected) / 2
    return {"expected": expected, "ratio": max(1 - half, 0.0) ** 2, "upper": (1 + half) ** 2}
