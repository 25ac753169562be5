"""The crews that each depot needs in each month, were they free to change with the load."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from estimators.queues.seasons import season_factor
from transforms.builder import LeftOutError, builds
from transforms.capacity.crews.advice import best_crews
from transforms.capacity.crews.depot import NO_DEPOT_MEASURED, Depot, measured_depots
from transforms.capacity.crews.load import OFFERED_LOAD, in_years
from transforms.capacity.figures import Row, frame_of
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE, MONTH

CREWS_BY_MONTH = Table(
    "crews_by_month",
    "A depot in one of the coming twelve months. They are alike unless its arrivals have a season.",
    key=("depot_code", "month"),
    columns=(
        DEPOT_CODE,
        MONTH,
        figure("arrival_rate_per_day", "The month's mean, by the depot's season.", "cars/day"),
        OFFERED_LOAD,
        Column(
            "recommended_crews",
            "int64",
            "The number to have in this month, if the others have theirs and leave it no backlog.",
        ),
    ),
)


@builds(CREWS_BY_MONTH)
def crews_by_month(fleet: Fleet) -> pl.DataFrame:
    if not (depots := measured_depots(fleet)):
        raise LeftOutError(NO_DEPOT_MEASURED)
    first = pl.lit(fleet.cutoff.date().replace(day=1))
    months = (
        pl.select(pl.date_range(first, first.dt.offset_by("11mo"), "1mo")).to_series().to_list()
    )
    return frame_of(CREWS_BY_MONTH, (r for depot in depots.values() for r in _rows(depot, months)))


def _rows(depot: Depot, months: list[date]) -> list[Row]:
    days = np.array([in_years(month, np.arange(30)) for month in months])
    rates = depot.workload.arrival_rate * season_factor(depot.season_terms, days).mean(axis=1)
    workloads = {rate: replace(depot.workload, arrival_rate=rate, season=()) for rate in rates}
    crews = {rate: best_crews(replace(depot, workload=w))[0] for rate, w in workloads.items()}
    return [
        {
            "depot_code": depot.code,
            "month": month,
            "arrival_rate_per_day": rate,
            "offered_load": workloads[rate].offered_load,
            "recommended_crews": crews[rate],
        }
        for month, rate in zip(months, rates, strict=True)
    ]
