"""The short reading of `residual_resource`: which parts are due, and how each component stands."""

import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.resources.residual_resource import RESIDUAL_RESOURCE
from transforms.resources.verdict import AT_PLANNED_REPAIR, DUE, ROUTINE
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT

_LISTED = (
    "car_id",
    "component",
    "cohort",
    "age_days",
    "residual_days",
    "residual_days_lower",
    "residual_km",
    "diagnostics_due_on",
    "risk_ratio",
    "next_planned_repair_on",
    "survival_to_planned_repair",
    "basis",
)
DIAGNOSTICS_DUE = Table(
    "diagnostics_due",
    "A worn part that is due for deep diagnostics, with no planned repair coming soon.",
    key=("rank",),
    columns=(
        Column("rank", "int64", "Safety-critical components first, then the shortest resource."),
        *(column for column in RESIDUAL_RESOURCE.columns if column.name in _LISTED),
        Column("safety_critical", "bool", "As set for the component."),
    ),
)
DIAGNOSTICS_SUMMARY = Table(
    "diagnostics_summary",
    "How one component's residual resource stands across the fleet.",
    key=("component",),
    columns=(
        COMPONENT,
        Column("installed", "int64", "Cars in the fleet."),
        Column("unknown_ages", "int64", "Those on which the part's age is unknown."),
        figure("median_residual_days", "The median resource.", "days"),
        Column("due", "int64", "Worn parts whose resource ends within the notice period."),
        Column("at_planned_repair", "int64", "More such parts, which a planned repair will reach."),
        Column("routine", "int64", "Parts with as short a resource that wear does not single out."),
    ),
    accumulates=True,
)


@builds(DIAGNOSTICS_DUE)
def diagnostics_due(fleet: Fleet) -> pl.DataFrame:
    critical = [name for name, part in fleet.options.components.items() if part.safety_critical]
    return (
        fleet.table(RESIDUAL_RESOURCE)
        .filter(diagnostics=DUE)
        .select(
            *_LISTED,
            safety_critical=pl.col("component").is_in(
                pl.Series(critical, dtype=pl.String).implode()
            ),
        )
        .collect(engine="streaming")
        .sort(~pl.col("safety_critical"), "residual_days", "car_id", "component")
        .with_row_index("rank", offset=1)
    )


@builds(DIAGNOSTICS_SUMMARY)
def diagnostics_summary(fleet: Fleet) -> pl.LazyFrame:
    verdict = pl.col("diagnostics")
    return (
        fleet.table(RESIDUAL_RESOURCE)
        .group_by("component")
        .agg(
            installed=pl.len(),
            unknown_ages=pl.col("age_days").null_count(),
            median_residual_days=pl.col("residual_days").median(),
            due=(verdict == DUE).sum(),
            at_planned_repair=(verdict == AT_PLANNED_REPAIR).sum(),
            routine=(verdict == ROUTINE).sum(),
        )
    )
