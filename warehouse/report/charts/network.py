"""The map of repair points and their catchments."""

import math
from collections.abc import Sequence
from itertools import cycle

from warehouse.report.charts.grammar import (
    GREY,
    INK,
    PALETTE,
    RED,
    Chart,
    Key,
    Spec,
    amount,
    coloured,
    layer,
)
from warehouse.report.language import Language
from warehouse.report.material import Row

_MOST_LABELS = 60
_ASPECTS = (0.42, 1.0)


def catchment_map(
    words: Language, points: Sequence[Row], stations: Sequence[Row], unreachable: Sequence[Row]
) -> Chart:
    """All three have coordinates. A degree of longitude is drawn at its length mid-map."""
    x, y, aspect = _axes(words, [*points, *stations, *unreachable])
    west_to_east = sorted(points, key=lambda point: (_place(point)["x"], point["point_code"]))
    hubs = {
        point["point_code"]: _place(point)
        | {"colour": colour, "name": point["point_code"], "tip": _point_tip(words, point)}
        for point, colour in zip(west_to_east, cycle(PALETTE))
    }
    dots, spokes = [], []
    for station in stations:
        hub = hubs.get(station["point_code"])
        dot = _place(station) | {"colour": hub["colour"] if hub else GREY}
        haul = words.number(station["haul_km"])
        tip = words("map.station_tip", name=_name(station), point=station["point_code"], km=haul)
        dots.append(dot | {"tip": tip})
        if hub:
            spokes.append(dot | {"x2": hub["x"], "y2": hub["y"]})
    crosses = [
        _place(station) | {"tip": f"{_name(station)}: {words('map.unreachable')}"}
        for station in unreachable
    ]
    labels = list(hubs.values()) if len(hubs) <= _MOST_LABELS else []
    label = {"dy": -13, "fontSize": 11, "fontWeight": "bold", "limit": 90}
    cross = {"shape": "cross", "angle": 45, "filled": True, "color": RED, "size": 70, "opacity": 1}
    square = {"size": 130, "stroke": INK, "strokeWidth": 1, "opacity": 1}
    small = {"size": 24 if len(dots) < 1000 else 10, "opacity": 0.85}
    layers = [
        layer(spokes, "rule", {"opacity": 0.22}, x=x, y=y, x2="x2", y2="y2", color=coloured()),
        layer(dots, "circle", small, x=x, y=y, color=coloured()),
        layer(crosses, "point", cross, x=x, y=y),
        layer(hubs.values(), "square", square, x=x, y=y, color=coloured()),
        layer(labels, "text", label | {"stroke": "white", "strokeWidth": 3}, x=x, y=y, text="name"),
        layer(labels, "text", label | {"color": INK}, x=x, y=y, text="name"),
    ]
    legend = [Key(words("map.point"), GREY, "square"), Key(words("map.station"), GREY, "dot")]
    legend += [Key(words("map.unreachable"), RED, "cross")] if crosses else []
    return Chart(layers, legend, aspect=round(aspect, 3))


def _axes(words: Language, places: Sequence[Row]) -> tuple[Spec, Spec, float]:
    easts, norths = ([_place(place)[axis] for place in places] for axis in "xy")
    east, north = ((min(values) + max(values)) / 2 for values in (easts, norths))
    squeeze = max(math.cos(math.radians(north)), 0.1)
    width = 1.1 * max((max(easts) - min(easts)) * squeeze, 0.1)
    height = 1.12 * max(max(norths) - min(norths), 0.1)
    aspect = min(max(height / width, _ASPECTS[0]), _ASPECTS[1])
    height = max(height, width * aspect)
    width = height / aspect / squeeze
    return (
        amount("x", words("map.longitude"), domain=(east - width / 2, east + width / 2)),
        amount("y", words("map.latitude"), domain=(north - height / 2, north + height / 2)),
        aspect,
    )


def _place(row: Row) -> Row:
    return {"x": row["longitude"], "y": row["latitude"]}


def _name(station: Row) -> str:
    return str(station["station_name"] or station["station_code"])


def _point_tip(words: Language, point: Row) -> str:
    return words(
        "map.point_tip",
        point=point["point_code"],
        name=_name(point),
        cars=words.number(point["peak_day_cars"], 1),
        left=words.number(point["unrepaired_cars"], 1),
    )
