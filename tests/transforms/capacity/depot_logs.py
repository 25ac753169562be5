"""Logs of depots that work as real queues, first come first served."""

import heapq
from datetime import datetime

import numpy as np
import polars as pl

from tests.fleets import make_fleet

STARTS, DAYS = datetime(2023, 1, 1), 365


def queue_log(depot, cars_per_day, service_days, crews, *, group=1, station=None):
    """Exponential service, and a car of its own for each repair."""
    rng = np.random.default_rng(list(depot.encode()))
    arrivals = np.sort(rng.uniform(0, DAYS, round(cars_per_day * DAYS / group))).repeat(group)
    services = rng.exponential(service_days, len(arrivals))
    return log_of(depot, arrivals, services, crews, station)


def log_of(depot, arrivals, services, crews, station=None):
    free, starts = [0.0] * crews, []
    for arrival, service in zip(arrivals, services, strict=True):
        starts.append(max(arrival, free[0]))
        heapq.heapreplace(free, starts[-1] + service)

    def at(days):
        return pl.lit(STARTS) + pl.duration(minutes=pl.Series(np.array(days) * 1440).cast(pl.Int64))

    return pl.select(
        car_id=pl.Series([f"{depot}-{number}" for number in range(len(arrivals))]),
        uncoupled_at=at(arrivals),
        started_at=at(starts),
        released_at=at(starts + services),
        fault_code=pl.lit("150"),
        repair_kind=pl.lit("current_2"),
        depot_code=pl.lit(depot),
        station_code=pl.lit(station, pl.String),
    )


def fleet_of(*logs, **sources_and_options):
    log = pl.concat(logs)
    return make_fleet(
        cars=log.select("car_id", built_on=pl.lit("2022-06-01")),
        uncouplings=log.select(
            "car_id", "uncoupled_at", "fault_code", "station_code", "^precision$"
        ),
        repairs=log.drop("uncoupled_at", "fault_code", "station_code"),
        as_of="2023-12-31",
        history_starts="2023-01-01",
        **sources_and_options,
    )


def by(table, key):
    return table.rows_by_key(key, named=True, unique=True)
