"""The probability plot and the hazard, from the rows of `life_curves` and `failure_ranks`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from warehouse.report.charts.grammar import (
    BAND_OPACITY,
    BLUE,
    INK,
    PALETTE,
    Chart,
    Key,
    Spec,
    amount,
    layer,
    logarithmic,
)
from warehouse.report.language import Language
from warehouse.report.material import Row, grouped

_SHARES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.999)
_CLOSE_SHARES = (0.002, 0.005, 0.02, 0.05, 0.2, 0.3, 0.7, 0.99)
PER_HUNDRED_A_YEAR = 100 * 365.25
_AGE_BANDS = 12
_ENOUGH_AT_RISK = 20


@dataclass(frozen=True)
class Curve:
    """One fitted law on a probability plot. The best of its cohort has a band and the points."""

    label: str
    colour: str
    rows: Sequence[Row]
    ranks: Sequence[Row] = ()
    dot_colour: str = INK

    @property
    def best(self) -> bool:
        return bool(self.rows[0]["selected"])


def family_curves(words: Language, rows: Sequence[Row], ranks: Sequence[Row]) -> list[Curve]:
    """One cohort's families, the best first."""
    by_family = grouped(sorted(rows, key=lambda row: not row["selected"]), "family")
    return [
        Curve(words.term("families", family), colour, own, ranks if own[0]["selected"] else ())
        for (family, own), colour in zip(by_family.items(), PALETTE, strict=False)
    ]


def probability_plot(
    words: Language, curves: Sequence[Curve], age_title: str, *, repeated: bool = False
) -> Chart | None:
    """Weibull paper; None with no point to put on it.

    Where a part fails `repeated`ly without becoming new, the same scale reads as failures per part.
    """
    ranks = [rank for curve in curves for rank in _plottable(curve.ranks)]
    if not ranks:
        return None
    ends = _plottable([curve.rows[-1] for curve in curves if curve.best])
    x = logarithmic("x", age_title, [row["age"] for row in ranks + ends])
    heights = [rank["cumulative_hazard"] for rank in ranks]
    heights += [min(end["cumulative_hazard"], 2 * max(heights)) for end in ends]
    y = logarithmic("y", words("paper.per_part"), heights) if repeated else _shares(words, heights)

    def tip(rank: Row) -> str:
        share = words.percent(rank["failed_share"], 2)
        height = words.rounded(rank["cumulative_hazard"]) if repeated else share
        return f"{age_title}: {words.rounded(rank['age'])} · {height}"

    layers = []
    for curve in reversed(curves):
        dots = [
            {"x": rank["age"], "y": rank["cumulative_hazard"], "tip": tip(rank)}
            for rank in _plottable(curve.ranks)
        ]
        layers += _fitted(curve, x, y)
        layers.append(layer(dots, "circle", _dot(curve.dot_colour), x=x, y=y))
    legend = [Key(one.label, one.colour, "line" if one.best else "dashed") for one in curves]
    return Chart(layers, legend)


def hazard_chart(words: Language, rows: Sequence[Row]) -> Chart:
    """The best law's hazard with its band, over the rates seen in bands of age."""
    fitted = [
        {"x": row["age"]}
        | {end or "y": _yearly(row[f"hazard{end}"]) for end in ("", "_lower", "_upper")}
        for row in rows
    ]
    seen = [
        {"x": age, "y": rate, "tip": words("hazard.tip", age=words.number(age), rate=rate_text)}
        for age, rate in _observed_rates(rows)
        for rate_text in [words.rounded(rate)]
    ]
    # A falling hazard has no bound at age 0, and would flatten the rest of the picture.
    heights = [point["y"] or 0.0 for point in fitted[len(fitted) // 6 :] + seen]
    x = amount("x", words("paper.age_days"), domain=(0.0, rows[-1]["age"]), tickCount=4)
    y = amount("y", words("hazard.axis"), domain=(0.0, 1.15 * max(heights) or 1.0))
    layers = [
        layer(fitted, "area", _band(BLUE), x=x, y=y | {"field": "_lower"}, y2="_upper"),
        layer(fitted, "line", {"color": BLUE, "clip": True}, x=x, y=y),
        layer(seen, "circle", _dot(INK), x=x, y=y),
    ]
    law = Key(words.term("families", rows[0]["family"]), BLUE)
    return Chart(layers, [law, Key(words("paper.observed"), INK, "dot")])


def _fitted(curve: Curve, x: Spec, y: Spec) -> list[Spec]:
    floor, ceiling = y["scale"]["domain"]
    points = [
        {
            "x": row["age"],
            "y": row["cumulative_hazard"],
            "lower": max(row["cumulative_hazard_lower"] or 0.0, floor / 1e3),
            "upper": row["cumulative_hazard_upper"] or ceiling * 1e3,
        }
        for row in _plottable(curve.rows)
    ]
    line = {"color": curve.colour, "clip": True, "strokeWidth": 2}
    if not curve.best:
        return [layer(points, "line", line | {"strokeDash": [5, 3], "strokeWidth": 1.5}, x=x, y=y)]
    return [
        layer(points, "area", _band(curve.colour), x=x, y=y | {"field": "lower"}, y2="upper"),
        layer(points, "line", line, x=x, y=y),
    ]


def _shares(words: Language, cumulative_hazards: Sequence[float]) -> Spec:
    """The logarithm of the cumulative hazard, labelled with the share failed."""
    narrow = max(cumulative_hazards) < 100 * min(cumulative_hazards)
    shares = sorted(_SHARES + (_CLOSE_SHARES if narrow else ()))
    return logarithmic(
        "y",
        words("paper.failed_share"),
        cumulative_hazards,
        values=[-math.log1p(-share) for share in shares],
        labelExpr="format(1 - exp(-datum.value), '.3~p')",
    )


def _observed_rates(rows: Sequence[Row]) -> list[tuple[float, float]]:
    """Rises of the Nelson-Aalen curve over roughly equal bands of age that are well watched."""
    youngest, oldest = rows[0]["age"], rows[-1]["age"]
    edges = {
        min(range(len(rows)), key=lambda point: abs(rows[point]["age"] - age))
        for age in (youngest + (oldest - youngest) * k / _AGE_BANDS for k in range(_AGE_BANDS + 1))
    }
    rates = []
    for first, last in pairwise(sorted(edges)):
        start, end = rows[first], rows[last]
        worn = [row["empirical_cumulative_hazard"] for row in (start, end)]
        watched = min(row["at_risk"] for row in rows[first + 1 : last + 1]) >= _ENOUGH_AT_RISK
        if watched and None not in worn:
            rate = (worn[1] - worn[0]) / (end["age"] - start["age"])
            rates.append(((start["age"] + end["age"]) / 2, rate * PER_HUNDRED_A_YEAR))
    return rates


def _plottable(rows: Sequence[Row]) -> list[Row]:
    return [
        row for row in rows if row["age"] > 0 and 0 < (row["cumulative_hazard"] or 0) < math.inf
    ]


def _yearly(per_day: float | None) -> float | None:
    return None if per_day is None else per_day * PER_HUNDRED_A_YEAR


def _band(colour: str) -> Spec:
    return {"color": colour, "opacity": BAND_OPACITY, "clip": True}


def _dot(colour: str) -> Spec:
    return {"color": colour, "size": 22, "opacity": 0.75}
