"""The report's sections, in order. Each turns tables into blocks."""

from collections.abc import Callable, Iterator

from warehouse.report.blocks import Block
from warehouse.report.material import Material
from warehouse.report.sections import (
    availability,
    cars,
    components,
    demand,
    depots,
    plan,
    quality,
    record,
    wear,
)

SECTIONS: dict[str, Callable[[Material], Iterator[Block]]] = {
    "plan": plan.blocks,
    "availability": availability.blocks,
    "components": components.blocks,
    "demand": demand.blocks,
    "record": record.blocks,
    "depots": depots.blocks,
    "wear": wear.blocks,
    "cars": cars.blocks,
    "quality": quality.blocks,
}
