"""Charts over time: what happened, what was foreseen, and what is foreseen now."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from warehouse.report.charts.grammar import (
    AMBER,
    BLUE,
    INK,
    LIGHT_BLUE,
    RED,
    Chart,
    Key,
    Spec,
    calendar,
    coloured,
    layer,
)
from warehouse.report.language import Language


@dataclass(frozen=True)
class Reading:
    """An observed value. None breaks the line, and a `doubtful` one is marked."""

    day: date
    value: float | None
    tip: str
    doubtful: bool = False


@dataclass(frozen=True)
class Forecast:
    day: date
    value: float
    lower: float
    upper: float
    tip: str
    actual: float | None = None
    covered: bool | None = None


def outlook_chart(
    words: Language,
    y: Spec,
    *,
    history: Sequence[Reading] = (),
    past: Sequence[Forecast] = (),
    coming: Sequence[Forecast] = (),
    height: int = 230,
) -> Chart:
    """`y` is the axis of the field `value`."""
    days = [reading.day for reading in history] + [one.day for one in (*past, *coming)]
    x = calendar("day", words, days)
    readings = list(map(asdict, history))
    doubtful = [reading for reading in readings if reading["doubtful"]]
    before = [asdict(one) | {"colour": INK if one.covered else RED} for one in past]
    ahead = list(map(asdict, coming))
    lower, actual = y | {"field": "lower"}, y | {"field": "actual"}
    bar = {"strokeWidth": 7 if len(past) < 20 else 4, "color": LIGHT_BLUE}
    ring = {"stroke": AMBER, "fill": "white", "size": 40, "opacity": 1}
    layers = [
        layer(readings, "line", {"color": INK, "strokeWidth": 1.5}, x=x, y=y),
        layer(readings, "circle", {"color": INK, "size": 16, "opacity": 1}, x=x, y=y),
        layer(doubtful, "point", ring, x=x, y=y),
        layer(before, "rule", bar, x=x, y=lower, y2="upper"),
        layer(before, "circle", {"size": 30, "opacity": 1}, x=x, y=actual, color=coloured()),
        layer(ahead, "rule", bar | {"color": BLUE, "opacity": 0.45}, x=x, y=lower, y2="upper"),
        layer(ahead, "square", {"color": BLUE, "size": 55, "opacity": 1}, x=x, y=y),
    ]
    keys = [
        (history or past, Key(words("outlook.actual"), INK, "dot")),
        (doubtful, Key(words("outlook.estimated"), AMBER, "ring")),
        (not all(one.covered for one in past), Key(words("outlook.missed"), RED, "dot")),
        (past, Key(words("outlook.past"), LIGHT_BLUE, "bar")),
        (coming, Key(words("outlook.coming"), BLUE, "square")),
    ]
    return Chart(layers, [key for drawn, key in keys if drawn], height)
