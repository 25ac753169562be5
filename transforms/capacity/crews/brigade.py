"""The cost curve of a reserve brigade that takes over each depot's labour above the norm."""

from collections.abc import Iterator

import polars as pl

from estimators.queues import ReserveBrigade
from estimators.siting.inspections import DAYS_PER_ROUND_MONTH
from transforms.builder import LeftOutError, builds
from transforms.capacity.crews.depot import COST_STATUS, NO_DEPOT_MEASURED, Depot, measured_depots
from transforms.capacity.figures import Row, frame_of, needs
from transforms.capacity.window import recent_window
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE

_SHOWN_EACH_SIDE = 5

RESERVE_BRIGADE = Table(
    "reserve_brigade",
    "One size of reserve brigade at a depot whose logs hold enough labour hours.",
    key=("depot_code", "workers"),
    columns=(
        DEPOT_CODE,
        Column("workers", "int64", "δ: the brigade's size."),
        figure("repairs_per_month", "N: the depot's programme in 30 days.", "cars/month"),
        figure(
            "excess_labour_hours",
            "W: labour above the depot's mean for that kind of repair, per car repaired.",
            "person-hours",
        ),
        figure("delay_hours", "W ÷ δ: what the excess adds to a car's stay.", "hours"),
        figure("cost_per_repair", "θ: the brigade's wages and the car's idle time.", "money"),
        figure("continuous_optimum", "δ*: the best size if workers were divisible.", "workers"),
        Column("recommended", "bool", "Whether this whole size costs least.", nullable=True),
        COST_STATUS,
    ),
)


@builds(RESERVE_BRIGADE)
def reserve_brigade(fleet: Fleet) -> pl.DataFrame:
    depots, excesses = measured_depots(fleet), _excess_labour(fleet)
    if not depots:
        raise LeftOutError(NO_DEPOT_MEASURED)
    if not excesses:
        raise LeftOutError("needs recent repairs with labour_hours and a depot_code")
    rows = (
        row for code in depots.keys() & excesses for row in _curve(depots[code], excesses[code])
    )
    return frame_of(RESERVE_BRIGADE, rows)


def _excess_labour(fleet: Fleet) -> dict[str, float]:
    # Whole thousandths of an hour add up to the same total in any order.
    labour = pl.col("labour")
    norm = (labour.sum() // pl.len()).over("depot_code", "repair_kind")
    totals = (
        recent_window(fleet)
        .outages.drop_nulls(["depot_code", "labour_hours"])
        .with_columns(labour=(1000 * pl.col("labour_hours").clip(0, 1e6)).round().cast(pl.Int64))
        .select("depot_code", excess=(labour - norm).clip(0))
        .group_by("depot_code")
        .agg(pl.col("excess").sum(), repairs=pl.len())
        .filter(pl.col("repairs") >= fleet.options.crews.min_repairs)
        .collect()
    )
    return {code: excess / repairs / 1000 for code, excess, repairs in totals.iter_rows()}


def _curve(depot: Depot, excess_hours: float) -> Iterator[Row]:
    wage, idle_day_cost = depot.options.worker_month_wage, depot.options.idle_car_day_cost
    programme = DAYS_PER_ROUND_MONTH * depot.workload.arrival_rate
    brigade = None
    if wage and idle_day_cost:
        service_hours = 24 / depot.workload.service_rate
        brigade = ReserveBrigade(
            wage, programme, idle_day_cost / 24, 1, service_hours, excess_hours
        )

    best = brigade.best_workers if brigade else 0
    for workers in range(max(1, best - _SHOWN_EACH_SIDE), best + _SHOWN_EACH_SIDE + 1):
        row: Row = {
            "depot_code": depot.code,
            "workers": workers,
            "repairs_per_month": programme,
            "excess_labour_hours": excess_hours,
            "delay_hours": excess_hours / workers,
            "cost_status": needs("crews", worker_month_wage=wage, idle_car_day_cost=idle_day_cost),
        }
        if brigade:
            row["cost_per_repair"] = float(brigade.unit_cost(workers))
            row["continuous_optimum"] = brigade.continuous_optimum
            row["recommended"] = workers == best
        yield row
