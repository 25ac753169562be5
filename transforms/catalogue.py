"""Every output table, by subject, and the order in which they are built."""

from transforms import (
    availability,
    backtest,
    capacity,
    dimensions,
    forecasts,
    lives,
    plan,
    quality,
    resources,
    wear,
)
from transforms.builder import Builder
from warehouse.contracts import Table

SUBJECTS: dict[str, tuple[Builder, ...]] = {
    "lives": lives.BUILDERS,
    "availability": availability.BUILDERS,
    "wear": wear.BUILDERS,
    "forecasts": forecasts.BUILDERS,
    "resources": resources.BUILDERS,
    "plan": plan.BUILDERS,
    "capacity": capacity.BUILDERS,
    "backtest": backtest.BUILDERS,
    "dimensions": dimensions.BUILDERS,
    "quality": quality.BUILDERS,
}

SIDE_BY_SIDE = (
    ("lives",),
    ("wear",),
    ("forecasts", "availability"),
    ("resources", "plan", "capacity"),
    ("backtest",),
    ("dimensions",),
    ("quality",),
)
"""The order of building. Subjects that read none of one another's tables are built at once."""

TABLES: dict[str, Table] = {
    table.name: table
    for builders in SUBJECTS.values()
    for builder in builders
    for table in builder.tables
}
