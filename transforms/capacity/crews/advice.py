"""Each depot with more and fewer crews, and the number to have."""

import itertools
import math

import polars as pl

from estimators.queues import PaperQueue, Performance
from transforms.builder import LeftOutError, builds
from transforms.capacity.crews.depot import (
    COST_PER_DAY,
    COST_STATUS,
    MEAN_WAIT_HOURS,
    NO_DEPOT_MEASURED,
    PERFORMANCE_COLUMNS,
    SERVICE_PROBABILITY,
    UTILISATION,
    Depot,
    measured_depots,
)
from transforms.capacity.crews.load import CREWS, DEPOT_LOAD, DEPOT_STATUS, OFFERED_LOAD
from transforms.capacity.figures import Row, count, frame_of
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE

# How many crew counts are shown on either side of those that matter.
_MARGIN = 3
_ROUNDING = 1e-9

CREW_OPTIONS = Table(
    "crew_options",
    "A depot with one number of crews, from too few to more than enough.",
    key=("depot_code", "crews"),
    columns=(
        DEPOT_CODE,
        Column(
            "crews", "int64", "Cars worked on at once. The yard's waiting places stay as today."
        ),
        Column("status", "string", "`ok`, or `overloaded`: the offered load is at least this."),
        Column("is_current", "bool", "Whether the depot has this many today."),
        Column("recommended", "bool", "Whether this is the number to have."),
        *PERFORMANCE_COLUMNS,
        figure(
            "paper_service_probability",
            "1 − refusal in the paper's model, which counts a car that leaves as cleared. "
            "Null without yard places or logged waits.",
            "share",
        ),
    ),
)
_COMPARED = (SERVICE_PROBABILITY, MEAN_WAIT_HOURS, UTILISATION, COST_PER_DAY)
CREW_RECOMMENDATIONS = Table(
    "crew_recommendations",
    "A depot's crews today and the number that it should have.",
    key=("depot_code",),
    columns=(
        DEPOT_CODE,
        DEPOT_STATUS,
        OFFERED_LOAD,
        CREWS,
        count("recommended_crews", "The number to have."),
        Column(
            "basis",
            "string",
            "`least_cost`; `service_target`, where fewer crews would cost less but repair too few "
            "of the cars; `uncertain_load`, where they would cost less only if the load is as low "
            "as measured; or, without costs, `fewest_within_targets`.",
            nullable=True,
        ),
        *(
            figure(f"{when}_{column.name}", f"With {whose} crews. {column.meaning}", column.unit)
            for when, whose in (("current", "today's"), ("recommended", "the recommended"))
            for column in _COMPARED
        ),
        figure(
            "saving_per_day",
            "Today's cost less the recommended. Negative where the service target costs more.",
            "money/day",
        ),
        COST_STATUS.optional(),
    ),
    accumulates=True,
)


@builds(CREW_OPTIONS, CREW_RECOMMENDATIONS)
def crew_advice(fleet: Fleet) -> dict[Table, pl.DataFrame | LeftOutError]:
    options = frame_of(
        CREW_OPTIONS, (row for depot in measured_depots(fleet).values() for row in _options(depot))
    )

    def figures_of(flag: str, prefix: str, *others: pl.Expr) -> pl.DataFrame:
        compared = pl.col(column.name for column in _COMPARED).name.prefix(prefix)
        return options.select("depot_code", compared, *others).filter(options[flag])

    cost = pl.col("cost_per_day")
    on_target = pl.col("service_probability") >= fleet.options.crews.service_target - _ROUNDING
    will_do = on_target & (pl.col("status") == "ok")
    recommended = figures_of(
        "recommended",
        "recommended_",
        pl.col("crews").alias("recommended_crews"),
        pl.col("cost_status"),
        pl.when(pl.col("cost_status") != "ok")
        .then(pl.lit("fewest_within_targets"))
        .when(cost > cost.filter(will_do).min().over("depot_code"))
        .then(pl.lit("uncertain_load"))
        .when(cost > cost.min().over("depot_code"))
        .then(pl.lit("service_target"))
        .otherwise(pl.lit("least_cost"))
        .alias("basis"),
    )
    recommendations = (
        fleet.table(DEPOT_LOAD)
        .collect()
        .join(figures_of("is_current", "current_"), on="depot_code", how="left")
        .join(recommended, on="depot_code", how="left")
        .with_columns(
            saving_per_day=pl.col("current_cost_per_day") - pl.col("recommended_cost_per_day")
        )
    )
    return {
        CREW_OPTIONS: options if options.height else LeftOutError(NO_DEPOT_MEASURED),
        CREW_RECOMMENDATIONS: recommendations,
    }


def best_crews(depot: Depot) -> tuple[int, dict[int, Performance]]:
    """The number to have, and how each number that was tried performs."""
    # Fewer crews than the target's share of the load cannot meet it, however the cars come.
    load = depot.workload.offered_load
    # Nor is any number under the load ever advised, so a large depot shows only the nearest.
    fewest = max(1, math.floor(max(depot.options.service_target * load, load - _MARGIN)) - _MARGIN)
    performances: dict[int, Performance] = {}
    best, best_rank = 0, math.inf
    for crews in itertools.count(fewest):
        performances[crews] = depot.performance(crews)
        if (rank := _rank(depot, crews, performances[crews])) < best_rank:
            best, best_rank = crews, rank
        if best and crews == best + _MARGIN:
            break
    while best + 1 in performances and _worth_one_more(depot, best, performances[best + 1]):
        best += 1
    return best, performances


def _worth_one_more(depot: Depot, crews: int, with_one_more: Performance) -> bool:
    """Whether it costs less on average, with the load a standard error above and below its measure.

    Near a full load a crew too few costs far more than a crew too many.
    """
    if (as_measured := depot.cost_per_day(with_one_more, crews + 1)) is None:
        return False

    def cost(number: int, errors: float) -> float:
        other = depot.with_load_off_by(errors)
        found = other.cost_per_day(other.performance(number), number)
        return found if found is not None and math.isfinite(found) else math.inf

    if (at_worst := cost(crews, 1)) <= as_measured:
        return False
    return cost(crews + 1, 1) + cost(crews + 1, -1) < at_worst + cost(crews, -1)


def _options(depot: Depot) -> list[Row]:
    best, performances = best_crews(depot)
    load = depot.workload.offered_load
    if depot.crews:
        today = depot.crews
        performances[today] = depot.performance(today)

    return [
        depot.describe(performance, crews)
        | {
            "crews": crews,
            "status": "overloaded" if load >= crews else "ok",
            "is_current": crews == depot.crews,
            "recommended": crews == best,
            "paper_service_probability": _paper_service_probability(depot, crews),
        }
        for crews, performance in performances.items()
    ]


def _rank(depot: Depot, crews: int, performance: Performance) -> float:
    """The less the better. Infinite for a number of crews that will not do."""
    overloaded = depot.workload.offered_load >= crews
    if overloaded or performance.service_probability < depot.options.service_target - _ROUNDING:
        return math.inf
    if (cost := depot.cost_per_day(performance, crews)) is not None:
        return cost
    return crews if 24 * performance.mean_wait <= depot.options.wait_target_hours else math.inf


def _paper_service_probability(depot: Depot, crews: int) -> float | None:
    capacity, rates = depot.capacity(crews), depot.workload
    if capacity is None or depot.waiting_rate is None:
        return None
    shop = PaperQueue(rates.arrival_rate, rates.service_rate, depot.waiting_rate, crews, capacity)
    return 1 - float(shop.stationary()[-1])
