"""The age at which replacing a sound part costs least, for components whose costs are set."""

import numpy as np
import polars as pl

from estimators.maintenance import best_age_with_minimal_repair, best_age_with_renewal
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.lives import FORECAST_LAWS, laws_by_family
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

_RATE_UNIT = "money per unit of the clock"
REPLACEMENT_AGES = Table(
    "replacement_ages",
    "The cheapest way to run one component of one cohort, with age measured on one clock.",
    key=("component", "cohort", "clock"),
    columns=(
        COMPONENT,
        COHORT,
        CLOCK,
        Column(
            "status",
            "string",
            "`ok`; `extrapolated` where the fit saw no part as old as the advised age; "
            "or why there is no life law.",
        ),
        Column("policy", "string", "`replace_at_age` or `run_to_failure`.", nullable=True),
        figure("replacement_age", "The best age.", "units of the clock"),
        figure("cost_rate", "What the policy costs a car.", _RATE_UNIT),
        figure(
            "run_to_failure_cost_rate",
            "The cost with no planned replacement at all. Null where it grows without limit.",
            _RATE_UNIT,
        ),
        figure("saving", "The share of that cost that is saved.", "share"),
        Column("parts_past_age", "int64", "Parts now older than the best age.", nullable=True),
        Column("basis", "string", "Which fit was used, as in `forecast_laws`."),
    ),
    accumulates=True,
)


@builds(REPLACEMENT_AGES)
def replacement_ages(fleet: Fleet) -> pl.DataFrame:
    costed = {
        name: (part.replacement_cost, part.failure_cost)
        for name, part in fleet.options.components.items()
        if part.replacement_cost and part.failure_cost
    }
    if not costed:
        raise LeftOutError("needs a component's failure_cost and replacement_cost in the settings")
    advice = [
        _advice(fleet, str(component), laws, *costed[str(component)])
        for (component,), laws in fleet.table(FORECAST_LAWS).collect().group_by("component")
        if component in costed
    ]
    by_clock = pl.concat(advice).group_by("clock") if advice else ()
    checked = (_beside_the_fleet(fleet, str(clock), rows) for (clock,), rows in by_clock)
    return pl.concat([REPLACEMENT_AGES.empty(), *map(REPLACEMENT_AGES.conform, checked)])


def _advice(
    fleet: Fleet, component: str, laws: pl.DataFrame, planned_cost: float, failure_cost: float
) -> pl.DataFrame:
    minimal = fleet.options.components[component].on_failure == "minimal"
    best_age = best_age_with_minimal_repair if minimal else best_age_with_renewal
    figures = np.full((4, laws.height), np.nan)
    for rows, law in laws_by_family(laws):
        best = best_age(law, planned_cost, failure_cost)
        figures[:, rows] = best.age, best.cost_rate, best.run_to_failure_cost_rate, best.saving
    age, cost_rate, never, saving = figures
    pays = np.isfinite(age) & ~(saving < fleet.options.least_replacement_saving)
    policy = pl.Series(np.where(pays, "replace_at_age", "run_to_failure"))
    # Mending a part whose hazard dies away costs nothing in the limit, which is no use to a budget.
    never = np.where(never > 0, never, np.nan)
    return laws.with_columns(
        policy=pl.when(pl.col("family").is_not_null()).then(policy),
        replacement_age=pl.Series(np.where(pays, age, np.nan), nan_to_null=True),
        cost_rate=np.where(pays, cost_rate, never),
        run_to_failure_cost_rate=never,
        saving=np.where(pays | np.isnan(age), saving, 0.0),
    )


def _beside_the_fleet(fleet: Fleet, clock: str, advice: pl.DataFrame) -> pl.DataFrame:
    """Add how many parts are past each age, and whether the fit saw any that old."""
    aged = advice.lazy().drop_nulls("replacement_age")
    aged = aged.select("component", "cohort", "replacement_age")
    parts = fleet.component_ages.select("component", "cohort", age=f"age_{clock}")
    past = (
        pl.concat([parts, parts.with_columns(cohort=pl.lit(WHOLE_FLEET))])
        .join(aged, on=("component", "cohort"))
        .group_by("component", "cohort")
        .agg(parts_past_age=(pl.col("age") > pl.col("replacement_age")).sum())
    )
    age = pl.col("replacement_age")
    return advice.join(
        past.collect(engine="streaming"), on=("component", "cohort"), how="left"
    ).with_columns(
        parts_past_age=pl.when(age.is_not_null()).then(pl.col("parts_past_age").fill_null(0)),
        status=pl.when(age > pl.col("oldest_age")).then(pl.lit("extrapolated")).otherwise("status"),
    )
