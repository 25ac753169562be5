"""The age at which replacing a sound part costs least, for components whose costs are set."""

import polars as pl

from estimators.laws import Weibull
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.forecasts import COHORT_HAZARDS, HAZARD_MODEL, Roster
from transforms.history.times import days_between
from transforms.lives import CLOCK_UNITS, FORECAST_LAWS
from transforms.resources import policies
from transforms.resources.planned_cycles import mean_failures, oldest_ages, planned_renewals
from transforms.totals import again_as_whole_fleet, cohort_totals
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CLOCK, COHORT, COMPONENT

_SAMPLED_CARS = 50_000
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
            f"`ok`, or why there is no advice. `{policies.UNSEEN}`: the best policy lies beyond "
            f"the ages that the logs have seen; `{policies.WEAR_UNKNOWN}`: they hold too few "
            f"failures, or show no clear wear; `{policies.MISFIT}`: they contradict the plain law, "
            "and `adjust_forecasts` is off; `no failures`.",
        ),
        Column("policy", "string", "`replace_at_age` or `run_to_failure`.", nullable=True),
        figure("replacement_age", "The best age.", CLOCK_UNITS),
        Column(
            "age_counts_from",
            "string",
            f"`{policies.ANY_RENEWAL}`: a failure's repair starts the count again; "
            f"`{policies.PLANNED_RENEWAL}`: it does not, so the age is a planned interval.",
            nullable=True,
        ),
        figure("oldest_age_seen", "The advice rests on ages up to this one.", CLOCK_UNITS),
        figure("cost_rate", "What the policy costs a car.", _RATE_UNIT),
        figure(
            "run_to_failure_cost_rate",
            "The cost with no planned replacement at all. Null if not steady, or not known.",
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
        Column(
            "basis",
            "string",
            "`mean_cumulative`: the logged failures since a planned renewal; `hazard_model`: "
            "its one Weibull law; else the plain law's, "
            "as in `forecast_laws`.",
        ),
    ),
    accumulates=True,
)


@builds(REPLACEMENT_AGES)
def replacement_ages(fleet: Fleet) -> pl.DataFrame:
    parts = fleet.options.components.items()
    costed = [name for name, part in parts if part.replacement_cost and part.failure_cost]
    if not costed:
        raise LeftOutError("needs a component's failure_cost and replacement_cost in the settings")
    sample = Roster.of(fleet).sample(_SAMPLED_CARS)
    laws = (
        fleet.table(FORECAST_LAWS)
        .filter(pl.col("component").is_in(costed))
        .join(fleet.table(COHORT_HAZARDS), on=("component", "cohort"), how="left")
        # A cohort with no cars left has only its law.
        .with_columns(pl.col("is_plain").all().over("component"), pl.col("wears").fill_null(True))
        .sort(REPLACEMENT_AGES.key)
        .collect()
    )
    advice = (
        _beside_the_fleet(fleet, name, clock, _advice(fleet, sample, name, clock, rows))
        for (name, clock), rows in laws.partition_by("component", "clock", as_dict=True).items()
    )
    return pl.concat([REPLACEMENT_AGES.empty(), *map(REPLACEMENT_AGES.conform, advice)])


def _advice(
    fleet: Fleet, sample: Roster, component: str, clock: str, laws: pl.DataFrame
) -> pl.DataFrame:
    part, least_saving = fleet.options.components[component], fleet.options.least_replacement_saving
    renewals = pl.col("planned_renewals")
    spent = part.failure_cost * pl.col("failures") + part.replacement_cost * renewals
    laws = (
        laws.join(
            cohort_totals(planned_renewals(fleet, component, clock)),
            "cohort",
            "left",
            maintain_order="left",
        )
        .with_columns(renewals.fill_null(0))
        .with_columns(observed_cost_rate=pl.when(spent > 0).then(spent / pl.col("exposure")))
    )
    seen = mean_failures(fleet, sample, component, clock, laws["cohort"])
    one_law = laws["is_plain"].all()
    if clock == "days" and laws["refitted_shape"].count():
        one_law, laws = (
            True,
            laws.with_columns(
                basis=pl.lit(HAZARD_MODEL),
                family=pl.when(pl.col("refitted_shape").is_not_null()).then(pl.lit(Weibull.name)),
                shape="refitted_shape",
                scale="refitted_scale",
            ),
        )
    if one_law and not policies.law_misfits(laws, seen, part):
        reached = oldest_ages(fleet, sample, component, clock, laws["cohort"])
        laws = laws.with_columns(oldest_age=pl.min_horizontal("oldest_age", pl.Series(reached)))
        return policies.by_the_law(laws, part, least_saving)
    if not fleet.options.adjust_forecasts:
        return policies.without_advice(laws, policies.MISFIT)
    laws = laws.with_columns(basis=pl.lit("mean_cumulative"))
    return policies.by_the_logs(laws, seen, part, least_saving)


def _beside_the_fleet(
    fleet: Fleet, component: str, clock: str, advice: pl.DataFrame
) -> pl.DataFrame:
    """Add how many parts are past each age, and the gain over the logged costs."""
    age, best = pl.col(f"age_{clock}"), pl.col("replacement_age")
    if (advice["age_counts_from"] == policies.PLANNED_RENEWAL).any():
        # On another clock than days, the part is taken to have run as fast since then as of late.
        cycle_days = days_between("renewed_at", pl.lit(fleet.cutoff))
        age = (
            cycle_days
            if clock == "days"
            else cycle_days * (age / pl.col("age_days")).fill_nan(None)
        )
    parts = fleet.component_ages.filter(component=component).select("cohort", age=age)
    past = (
        again_as_whole_fleet(parts)
        .join(advice.lazy().select("cohort", best).drop_nulls(), on="cohort")
        .group_by("cohort")
        .agg(parts_past_age=(pl.col("age") > best).sum())
    )
    return advice.join(past.collect(engine="streaming"), on="cohort", how="left").with_columns(
        parts_past_age=pl.when(best.is_not_null()).then(pl.col("parts_past_age").fill_null(0)),
        saving_on_observed=1 - pl.col("cost_rate") / pl.col("observed_cost_rate"),
    )
