"""What the logs say of each depot: how fast cars come, how long they take, and how they bunch."""

import math

import numpy as np
import polars as pl

from estimators.arrays import Ints
from estimators.queues import check_dispersion, fit_gaps
from transforms.builder import LeftOutError, builds
from transforms.capacity.figures import Row, count, frame_of
from transforms.capacity.window import LEAST_DATED_SHARE, Window, recent_window
from transforms.fleet import Fleet
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE

HOUR, DAY = 3600, 86_400
SIGNIFICANCE = 0.01
# A silence of this many mean gaps before a depot's first car shows that it opened in the window.
_OPENED_AFTER_GAPS = 10

CREWS = count("crews", "Cars that it can work on at once today, from the depots file.")
OFFERED_LOAD = figure(
    "offered_load", "Arrival rate ÷ service rate: the crews that its cars keep busy.", "crews"
)
DEPOT_STATUS = Column(
    "status",
    "string",
    "`ok`; `overloaded`: the offered load is at least today's crews; `crews unknown`: the depots "
    "file gives none; or, with no advice, `too little data` or `no service times`.",
)
DEPOT_LOAD = Table(
    "depot_load",
    "A depot's work in the recent window, and whether its arrivals are a Poisson stream.",
    key=("depot_code",),
    columns=(
        DEPOT_CODE,
        DEPOT_STATUS,
        CREWS,
        count("yard_places", "Further cars that can wait. Null is taken as no limit."),
        count("days", "Days whose arrivals are counted. The latest, still incomplete, are not."),
        Column("arrivals", "int64", "Cars uncoupled for this depot on those days."),
        Column("releases", "int64", "Repairs released in the window, with both times known."),
        Column("open_repairs", "int64", "Repairs under way at the cut-off."),
        figure("arrival_rate_per_day", "λ: arrivals ÷ days.", "cars/day"),
        figure("service_rate_per_day", "μ: 1 ÷ the mean service time.", "cars/day"),
        figure("waiting_rate_per_day", "ν: 1 ÷ the mean logged wait.", "1/day"),
        figure("mean_service_hours", "From the start of a repair to its release.", "hours"),
        figure(
            "service_variation", "Deviation ÷ mean of the service time; 1 if exponential.", "ratio"
        ),
        figure("logged_wait_hours", "Mean from uncoupling to start, haul included.", "hours"),
        OFFERED_LOAD,
        figure("offered_load_se", "Its standard error.", "crews"),
        figure("load_per_crew", "Offered load ÷ crews.", "ratio"),
        Column(
            "arrival_pattern",
            "string",
            "`poisson` if neither check rejects it at 1%, else `bunched` or `regular`.",
            nullable=True,
        ),
        figure("dispersion", "Variance ÷ mean of the daily arrivals; 1 for Poisson.", "ratio"),
        figure(
            "dispersion_p_value", "The chance of so extreme a dispersion under Poisson.", "share"
        ),
        figure("gap_shape", "Gamma shape of the gaps between arrivals; below 1 means bunches."),
        figure("gap_shape_lower", "Its 95% interval's lower end."),
        figure("gap_shape_upper", "Its 95% interval's upper end."),
        figure("gap_p_value", "The chance of a shape so far from 1 under Poisson.", "share"),
    ),
    accumulates=True,
)


@builds(DEPOT_LOAD)
def depot_load(fleet: Fleet) -> pl.DataFrame:
    window = recent_window(fleet)
    repairs = _repairs_by_depot(window)
    listed = fleet.source_or_empty("depots").collect()
    depots = {depot["depot_code"]: depot for depot in listed.iter_rows(named=True)}
    if not repairs and not depots:
        raise LeftOutError(
            f"needs repairs of the last {window.days} days with a day and a depot_code"
        )

    rows = []
    for code in sorted(repairs.keys() | depots.keys()):
        depot = depots.get(code, {"depot_code": code, "crews": None})
        row: Row = depot | {
            "arrivals": 0,
            "releases": 0,
            "open_repairs": 0,
            "status": "too little data",
        }
        if code in repairs:
            row |= _measure(repairs[code], window.days, depot["crews"], fleet)
        rows.append(row)
    return frame_of(DEPOT_LOAD, rows)


def _repairs_by_depot(window: Window) -> dict[str, pl.DataFrame]:
    """Times become whole seconds since the window began, in an order that fixes every sum."""
    times = {"began": "began_at", "started": "started_at", "ended": "ended_at"}
    repairs = (
        window.outages.drop_nulls("depot_code")
        .filter(pl.col("exact").mean().over("depot_code") >= LEAST_DATED_SHARE, "exact")
        .select(
            "depot_code",
            "uncoupled",
            released=pl.col("ending") == "released",
            is_open=pl.col("ending") == "open",
            **{name: (pl.col(at) - window.starts).dt.total_seconds() for name, at in times.items()},
        )
        .collect()
    )
    by_depot = repairs.partition_by("depot_code", as_dict=True, include_key=False)
    return {str(code): rows.sort(list(times)) for (code,), rows in by_depot.items()}


def _measure(repairs: pl.DataFrame, window_days: int, crews: int | None, fleet: Fleet) -> Row:
    began, started, ended = (repairs[name].to_numpy() for name in ("began", "started", "ended"))
    waits = (started - began)[repairs["uncoupled"].to_numpy() & (started >= 0)]
    # Open repairs stay out: in real logs many are finished ones whose release was never written.
    services = (ended - started)[repairs["released"].to_numpy()]
    arrivals, days = _complete_arrivals(began, waits, window_days)
    row: Row = {
        "days": days,
        "arrivals": len(arrivals),
        "releases": len(services),
        "open_repairs": repairs["is_open"].sum(),
    }
    least = fleet.options.crews.min_repairs
    if len(arrivals) < least or days < 2:
        return row

    arrival_rate = len(arrivals) / days
    dispersion = check_dispersion(np.bincount(arrivals // DAY, minlength=days))
    row |= _arrival_pattern(arrivals, dispersion.index, dispersion.p_value)
    row["arrival_rate_per_day"] = arrival_rate
    if waits.size:
        row["logged_wait_hours"] = waits.mean() / HOUR
        row["waiting_rate_per_day"] = DAY / waits.mean() if waits.any() else None
    if not services.any():
        return row | {"status": "no service times"}
    if len(services) < least:
        return row

    variation = services.std(ddof=1) / services.mean()
    load = arrival_rate * services.mean() / DAY
    relative_error = math.sqrt(dispersion.index / len(arrivals) + variation**2 / len(services))
    return row | {
        "status": "crews unknown" if crews is None else "overloaded" if load >= crews else "ok",
        "service_rate_per_day": DAY / services.mean(),
        "mean_service_hours": services.mean() / HOUR,
        "service_variation": variation,
        "offered_load": load,
        "offered_load_se": load * relative_error,
        "load_per_crew": load / crews if crews else None,
    }


def _complete_arrivals(began: Ints, waits: Ints, window_days: int) -> tuple[Ints, int]:
    """The arrivals of the days that the logs cover in full, timed from the first, and those days.

    A car shows its depot only once its repair starts. Counting the latest days would hide the
    backlog of an overloaded depot, so as many are dropped as a long wait lasts.
    """
    lag_days = round(float(np.quantile(waits, 0.95)) / DAY) if waits.size else 0
    end_day = window_days - min(lag_days, window_days // 2)
    arrivals = began[(began >= 0) & (began < end_day * DAY)]
    if not arrivals.size:
        return arrivals, end_day
    silence = int(arrivals[0])
    opened_late = silence * len(arrivals) > _OPENED_AFTER_GAPS * end_day * DAY
    first_day = silence // DAY if opened_late else 0
    return arrivals - first_day * DAY, end_day - first_day


def _arrival_pattern(arrivals: Ints, dispersion: float, dispersion_p_value: float) -> Row:
    resolution = next(step for step in (DAY, HOUR, 60, 1) if not (arrivals % step).any())
    gaps = fit_gaps(arrivals, resolution)
    row: Row = {
        "arrival_pattern": "poisson",
        "dispersion": dispersion,
        "dispersion_p_value": dispersion_p_value,
    }
    if gaps is not None:
        row |= {
            "gap_shape": gaps.shape,
            "gap_shape_lower": gaps.shape_lower,
            "gap_shape_upper": gaps.shape_upper,
            "gap_p_value": gaps.p_value,
        }
        if gaps.p_value < SIGNIFICANCE:
            row["arrival_pattern"] = "bunched" if gaps.shape < 1 else "regular"
    if dispersion_p_value < SIGNIFICANCE:
        row["arrival_pattern"] = "bunched" if dispersion > 1 else "regular"
    return row
