"""How many failures to expect, and so how many parts."""

import numpy as np
import polars as pl

from estimators.forecasting.counts import count_interval, prediction_interval
from estimators.renewal import renewal_function
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.forecasts.demand import DEMAND_CURVES
from transforms.forecasts.levels import LEVEL
from transforms.forecasts.plain_law import cohort_laws
from transforms.lives import laws_by_family
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT, HORIZON_DAYS

EXPECTED_DEMAND = Column(
    "expected_demand",
    "float64",
    "The failures expected of today's cars. Parts changed at planned repairs are not counted.",
    "failures",
)
DEMAND_LOWER = Column(
    "demand_lower",
    "float64",
    "Lower end of a 90% prediction interval: chance, doubt about the fit, and monthly variation.",
    "failures",
)
DEMAND_UPPER = Column("demand_upper", "float64", "Upper end of that interval.", "failures")
DEMAND_DEVIATION = Column(
    "demand_deviation", "float64", "The standard deviation of the demand.", "failures"
)

SPARE_PARTS = Table(
    name="spare_parts",
    row="A component of a cohort that still has cars, over one horizon.",
    key=("component", "cohort", "horizon_days"),
    columns=(
        COMPONENT,
        COHORT,
        HORIZON_DAYS,
        Column(
            "installed", "int64", "Cars in the fleet. A car's set of the component counts once."
        ),
        Column("unknown_ages", "int64", "Those on which the part's age is unknown."),
        Column("need_coefficient", "float64", "Expected demand per installed part.", "ratio"),
        Column(
            "new_part_coefficient",
            "float64",
            "The same for a new part that is left to run, by the life law alone: the renewal "
            "function, or the cumulative hazard under minimal repair.",
            "ratio",
        ),
        EXPECTED_DEMAND,
        DEMAND_LOWER,
        DEMAND_UPPER,
        DEMAND_DEVIATION,
        LEVEL,
        Column(
            "status",
            "string",
            "`ok`; `constant rate`: no life law could be fitted, so age plays no part; "
            "`no failures`: the fleet has had none, and only the upper end allows for any.",
        ),
    ),
    accumulates=True,
)


@builds(SPARE_PARTS)
def spare_parts(fleet: Fleet) -> pl.DataFrame:
    horizons = list(map(float, fleet.options.horizons_days))
    demand = fleet.table(DEMAND_CURVES).filter(pl.col("horizon_days").is_in(horizons)).collect()
    if demand.is_empty():
        return SPARE_PARTS.empty()
    cohorts = tuple(demand["cohort"].unique())
    of_laws = pl.concat(
        _of_the_law(
            cohort_laws(fleet, name, cohorts), days, component.on_failure == "minimal"
        ).with_columns(component=pl.lit(name))
        for name, component in fleet.options.components.items()
        for days in horizons
    )
    rows = demand.join(of_laws, on=SPARE_PARTS.key).with_columns(
        need_coefficient=pl.col("expected_demand") / pl.col("installed"),
        demand_deviation=pl.col("demand_variance").sqrt(),
    )
    lower, upper = prediction_interval(rows["expected_demand"], rows["demand_variance"])
    # No failure so far still leaves room for some: half a failure in all, by Jeffreys' prior.
    unseen = (rows["installed"] * rows["horizon_days"] * rows["unseen_rate"]).to_numpy()
    _, unseen_upper = count_interval(unseen, unseen + 2 * unseen**2)
    return rows.with_columns(demand_lower=lower, demand_upper=np.maximum(upper, unseen_upper))


def _of_the_law(laws: pl.DataFrame, days: float, minimal: bool) -> pl.DataFrame:
    coefficient = np.zeros(laws.height)
    for rows, law in laws_by_family(laws):
        coefficient[rows] = -law.log_survival(days) if minimal else renewal_function(law, days)
    lawless, exposure = pl.col("family").is_null(), pl.col("exposure").max()
    return laws.select(
        "cohort",
        horizon_days=days,
        new_part_coefficient=coefficient,
        unseen_rate=pl.when(lawless, exposure > 0).then(0.5 / exposure).otherwise(0.0),
        status=pl.when(lawless)
        .then(pl.lit("no failures"))
        .when(basis="constant_rate")
        .then(pl.lit("constant rate"))
        .otherwise(pl.lit("ok")),
    )
