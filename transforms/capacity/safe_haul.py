"""From a safety-critical component's residual resource to its inspections and its safe haul."""

import polars as pl

from estimators.siting import cost_per_inspection, optimal_inspections, safe_haul_km
from transforms.builder import LeftOutError, builds
from transforms.capacity.figures import needs
from transforms.fleet import Fleet
from transforms.forecasts import COHORT_HAZARDS, HAZARD_MODEL
from transforms.lives import FORECAST_LAWS
from transforms.options.capacity import SafeHaulOptions
from transforms.totals import again_as_whole_fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT, FAMILY
from warehouse.contracts.vocabulary import WHOLE_FLEET

SAFE_HAUL = Table(
    "safe_haul",
    "A safety-critical component in a cohort with cars in the fleet: how far it may be hauled.",
    key=("component", "cohort"),
    columns=(
        COMPONENT,
        COHORT,
        Column(
            "status",
            "string",
            "`ok`; `no failures`, which gives no life law; or the settings that the chain needs.",
        ),
        Column("basis", "string", "`hazard_model`, or the `basis` of the plain law in use."),
        FAMILY.optional(),
        figure("age_days", "The age of the part taken, if known: nine in ten last longer.", "days"),
        figure("residual_days", "y: what such a part lasts with `residual_probability`.", "days"),
        figure("daily_km", "l: the mean run on a day in service.", "km/day"),
        figure("residual_km", "y × l: the run until deep diagnostics.", "km"),
        figure("inspections", "n: the best number in that run; 0 where none pays."),
        figure("safe_haul_km", "y × l ÷ n, and at most y × l.", "km"),
    ),
    accumulates=True,
)


@builds(SAFE_HAUL)
def safe_haul(fleet: Fleet) -> pl.LazyFrame:
    critical = [name for name, part in fleet.options.components.items() if part.safety_critical]
    if not critical:
        raise LeftOutError("needs a component with safety_critical = true in wagonlife.toml")
    options = fleet.options.safe_haul
    inspections, cost_status = _inspections(options)
    km_per_residual_km = None if inspections is None else safe_haul_km(1, 1, inspections)
    return (
        fleet.table(COHORT_HAZARDS)
        .filter(pl.col("component").is_in(critical))
        .join(fleet.table(FORECAST_LAWS).filter(clock="days"), on=["component", "cohort"])
        .join(_daily_runs(fleet), on="cohort")
        .with_columns(
            basis=pl.when("is_plain").then("basis").otherwise(pl.lit(HAZARD_MODEL)),
            residual_days="weak_days",
            age_days="weak_age_days",
            inspections=pl.lit(inspections, pl.Float64),
        )
        .with_columns(residual_km=pl.col("residual_days") * pl.col("daily_km"))
        .with_columns(
            safe_haul_km=pl.col("residual_km") * pl.lit(km_per_residual_km, pl.Float64),
            status=pl.when(pl.col("family").is_null())
            .then("status")
            .when(pl.col("daily_km").is_null())
            .then(pl.lit("needs safe_haul.daily_km"))
            .otherwise(pl.lit(cost_status)),
        )
    )


def _inspections(options: SafeHaulOptions) -> tuple[float | None, str]:
    if options.inspections is not None:
        return options.inspections, "ok"
    cost, loss, risk = options.inspection_cost, options.crash_loss, options.crash_risk
    if cost is None and options.inspection_point_upkeep and options.cars_passing:
        cost = cost_per_inspection(options.inspection_point_upkeep, options.cars_passing)
    if not (cost and loss and risk):
        return None, needs("safe_haul", inspection_cost=cost, crash_loss=loss, crash_risk=risk)
    return optimal_inspections(options.detection_probability, cost, loss * risk), "ok"


def _daily_runs(fleet: Fleet) -> pl.LazyFrame:
    """Each present cohort's mean run, or the fleet's where none of its cars has one."""
    metres = (1000 * pl.col("daily_km").clip(0, 1e6)).round().cast(pl.Int64)
    cars = fleet.cars.filter("in_fleet").select("cohort", metres=pl.when(metres > 0).then(metres))
    mean = pl.when(pl.col("cars") > 0).then(pl.col("metres") / pl.col("cars") / 1000)
    given = pl.lit(fleet.options.safe_haul.daily_km, pl.Float64)
    return (
        again_as_whole_fleet(cars)
        .group_by("cohort")
        .agg(pl.col("metres").sum(), cars=pl.col("metres").count())
        .select(
            "cohort",
            daily_km=pl.coalesce(given, mean, mean.filter(cohort=WHOLE_FLEET).first()),
        )
    )
