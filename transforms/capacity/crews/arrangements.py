"""Three ways to use a depot's crews: apart, helping one another, or with a reserve behind them."""

from collections.abc import Iterator

import polars as pl

from estimators.queues import mutual_help, separate_crews, with_reserve_crews
from transforms.builder import builds
from transforms.capacity.crews.advice import CREW_OPTIONS
from transforms.capacity.crews.depot import PERFORMANCE_COLUMNS, Depot, measured_depots
from transforms.capacity.figures import Row, frame_of
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE

CREW_ARRANGEMENTS = Table(
    "crew_arrangements",
    "One way to organise a depot's crews.",
    key=("depot_code", "arrangement"),
    columns=(
        DEPOT_CODE,
        Column(
            "arrangement",
            "string",
            "`separate`: a car to each crew; `mutual_help`: all free crews join a job, with no "
            "loss of pace, so it is a best case; `reserve`: extra crews, paid only at work.",
        ),
        Column("crews", "int64", "The regular crews: today's, or the recommended if not known."),
        Column("status", "string", "`ok`, or `overloaded`: the load is at least all its crews."),
        figure("busy_reserve_crews", "The mean number of reserve crews at work.", "crews"),
        *PERFORMANCE_COLUMNS,
    ),
)


@builds(CREW_ARRANGEMENTS)
def crew_arrangements(fleet: Fleet) -> pl.DataFrame:
    advice = fleet.table(CREW_OPTIONS).filter("recommended").select("depot_code", "crews").collect()
    recommended = dict(advice.iter_rows())
    rows = (
        row
        for code, depot in measured_depots(fleet).items()
        for row in _arrangements(depot, depot.crews or recommended[code])
    )
    return frame_of(CREW_ARRANGEMENTS, rows)


def _arrangements(depot: Depot, crews: int) -> Iterator[Row]:
    workload, capacity, reserve = depot.workload, depot.capacity(crews), depot.options.reserve_crews
    with_reserve, busy_reserve = with_reserve_crews(workload, crews, reserve, capacity)
    for name, performance, extra, busy in (
        ("separate", separate_crews(workload, crews, capacity), 0, 0.0),
        ("mutual_help", mutual_help(workload, crews, capacity), 0, 0.0),
        ("reserve", with_reserve, reserve, busy_reserve),
    ):
        yield depot.describe(performance, crews + busy) | {
            "arrangement": name,
            "crews": crews,
            "status": "overloaded" if workload.offered_load >= crews + extra else "ok",
            "busy_reserve_crews": busy,
        }
