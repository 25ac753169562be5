"""The age at which replacing a sound part costs least, for components whose costs are set."""

import numpy as np
import polars as pl

from estimators.maintenance import best_age_with_minimal_repair, best_age_with_renewal
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.history.times import closes_run
from transforms.lives import CLOCK_UNITS, FORECAST_LAWS, laws_by_family
from transforms.totals import again_as_whole_fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT

_RATE_UNIT = "money per unit of the clock"
_WEAR_UNKNOWN = "wear unknown"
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
            "`ok`; `extrapolated`: the fit saw no part as old as the advised age or, for running "
            f"to failure, the median life; `{_WEAR_UNKNOWN}`: no life law could be fitted, so "
            "there is no advice; or `no failures`.",
        ),
        Column("policy", "string", "`replace_at_age` or `run_to_failure`.", nullable=True),
        figure("replacement_age", "The best age.", CLOCK_UNITS),
        figure("cost_rate", "What the policy costs a car.", _RATE_UNIT),
        figure(
            "run_to_failure_cost_rate",
            "The cost with no planned replacement at all. Null where it has no steady level.",
            _RATE_UNIT,
        ),
        figure("saving", "The share of that cost that is saved.", "share"),
        figure(
            "observed_cost_rate",
            "What the logged failures and planned renewals have cost a car, at the same prices.",
            _RATE_UNIT,
        ),
        figure(
            "saving_on_observed",
            "The share of that cost that the policy saves: the gain over today's practice. "
            "Negative where parts are still younger, and so cheaper, than in the long run.",
            "share",
        ),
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
    figures = np.full((5, laws.height), np.nan)
    for rows, law in laws_by_family(laws):
        best = best_age(law, planned_cost, failure_cost)
        figures[:4, rows] = best.age, best.cost_rate, best.run_to_failure_cost_rate, best.saving
        figures[4, rows] = law.inverse_log_survival(np.log(0.5))
    # A constant rate stands in where no law can be fitted, and says nothing of wear.
    unfitted = laws["basis"] == "constant_rate"
    age, cost_rate, never, saving, median_life = np.where(unfitted.to_numpy(), np.nan, figures)
    pays = np.isfinite(age) & ~(saving < fleet.options.least_replacement_saving)
    policy = pl.Series(np.where(pays, "replace_at_age", "run_to_failure"))
    kept_until = pl.Series(np.where(pays, age, median_life), nan_to_null=True)
    spent = failure_cost * pl.col("failures") + planned_cost * pl.col("planned_renewals")
    observed = pl.when(spent > 0).then(spent / pl.col("exposure"))
    return _with_planned_renewals(fleet, component, laws).with_columns(
        status=pl.when(unfitted)
        .then(pl.lit(_WEAR_UNKNOWN))
        .when(kept_until > pl.col("oldest_age"))
        .then(pl.lit("extrapolated"))
        .otherwise("status"),
        policy=pl.when(kept_until.is_not_null()).then(policy),
        observed_cost_rate=observed,
        replacement_age=pl.Series(np.where(pays, age, np.nan), nan_to_null=True),
        cost_rate=np.where(pays, cost_rate, never),
        run_to_failure_cost_rate=never,
        saving=np.where(pays | np.isnan(age), saving, 0.0),
    )


def _with_planned_renewals(fleet: Fleet, component: str, laws: pl.DataFrame) -> pl.DataFrame:
    """A spell that no failure ended, and that another follows, was ended by a planned renewal."""
    renewed = ~pl.col("failed") & ~closes_run("car")
    clocks = laws["clock"].unique().to_list()
    counts = pl.concat(
        batch.spells.filter(component=component)
        .filter(renewed)
        .group_by(pl.col("cohort").cast(pl.String))
        .agg(pl.col(f"exposure_{clock}").count().alias(clock) for clock in clocks)
        .collect()
        for batch in fleet.batches
    )
    totals = (
        again_as_whole_fleet(counts)
        .unpivot(index="cohort", variable_name="clock")
        .group_by("cohort", "clock")
        .agg(planned_renewals=pl.sum("value"))
    )
    joined = laws.join(totals, on=("cohort", "clock"), how="left", maintain_order="left")
    return joined.with_columns(pl.col("planned_renewals").fill_null(0))


def _beside_the_fleet(fleet: Fleet, clock: str, advice: pl.DataFrame) -> pl.DataFrame:
    """Add how many parts are past each age, and the gain over the logged costs."""
    aged = advice.lazy().drop_nulls("replacement_age")
    aged = aged.select("component", "cohort", "replacement_age")
    parts = fleet.component_ages.select("component", "cohort", age=f"age_{clock}")
    past = (
        again_as_whole_fleet(parts)
        .join(aged, on=("component", "cohort"))
        .group_by("component", "cohort")
        .agg(parts_past_age=(pl.col("age") > pl.col("replacement_age")).sum())
    )
    age = pl.col("replacement_age")
    return advice.join(
        past.collect(engine="streaming"), on=("component", "cohort"), how="left"
    ).with_columns(
        parts_past_age=pl.when(age.is_not_null()).then(pl.col("parts_past_age").fill_null(0)),
        saving_on_observed=1 - pl.col("cost_rate") / pl.col("observed_cost_rate"),
    )
