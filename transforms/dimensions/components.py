"""The dimension of components, from the settings."""

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.totals import ALL
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT

DIM_COMPONENTS = Table(
    name="dim_components",
    row="A component as the settings define it, or `all`, which some tables use for their totals.",
    key=("component",),
    columns=(
        COMPONENT,
        Column("is_total", "bool", "True for `all`. Never add its rows to the other components'."),
        Column("position", "int64", "Its place in the settings, to sort by. `all` is 0."),
        Column("fault_codes", "string", "The codes that fail it, joined by `, `.").optional(),
        Column("on_failure", "string", "`renew`, or `minimal`: its age runs on.").optional(),
        Column("renewed_by", "string", "The kinds of repair that make it new, if any.").optional(),
        Column("safety_critical", "bool", "Whether it has a safe haul.").optional(),
        figure("failure_cost", "The whole cost of a failure in service.", "money"),
        figure("replacement_cost", "The cost of replacing it before it fails.", "money"),
    ),
)


@builds(DIM_COMPONENTS)
def dim_components(fleet: Fleet) -> pl.DataFrame:
    total = {"component": ALL, "is_total": True, "position": 0}
    components = [
        {
            "component": name,
            "is_total": False,
            "position": position,
            "fault_codes": ", ".join(map(str, component.codes)),
            "on_failure": component.on_failure,
            "renewed_by": ", ".join(component.renewed_by) or None,
            "safety_critical": component.safety_critical,
            "failure_cost": component.failure_cost,
            "replacement_cost": component.replacement_cost,
        }
        for position, (name, component) in enumerate(fleet.options.components.items(), 1)
    ]
    return pl.DataFrame([total, *components], schema=DIM_COMPONENTS.schema)
