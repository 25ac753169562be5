"""What the logs say of each depot: how fast cars come, how long they take, and how they bunch."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.queues import check_dispersion, fit_gaps
from estimators.queues.seasons import fit_seasons, season_factor
from transforms.builder import LeftOutError, builds
from transforms.capacity.figures import Row, count, frame_of
from transforms.capacity.window import LEAST_DATED_SHARE, Window, recent_window
from transforms.fleet import Fleet
from transforms.reporting_delays import unsettled_days
from transforms.units import DAYS_PER_YEAR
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
        figure("arrival_rate_per_day", "λ: arrivals ÷ days, as a mean over the year.", "cars/day"),
        figure("service_rate_per_day", "μ: 1 ÷ the mean service time.", "cars/day"),
        figure("waiting_rate_per_day", "ν: 1 ÷ the mean logged wait.", "1/day"),
        figure("mean_service_hours", "From the start of a repair to its release.", "hours"),
        figure(
            "service_variation", "Deviation ÷ mean of the service time; 1 if exponential.", "ratio"
        ),
        figure("logged_wait_hours", "Mean from uncoupling to start, haul included.", "hours"),
        OFFERED_LOAD,
        figure("offered_load_se", "Its standard error.", "crews"),
        figure("peak_offered_load", "The same load at the height of its season, if any.", "crews"),
        figure("load_per_crew", "Offered load ÷ crews.", "ratio"),
        Column(
            "arrival_pattern",
            "string",
            "`poisson` if neither check rejects it at 1%, else `bunched` or `regular`.",
            nullable=True,
        ),
        figure(
            "dispersion",
            "Variance ÷ mean of the daily arrivals about their season; 1 for Poisson.",
            "ratio",
        ),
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
SEASON_TERMS = ("yearly_cosine", "yearly_sine", "half_yearly_cosine", "half_yearly_sine")
DEPOT_SEASONS = Table(
    "depot_seasons",
    "The waves in a depot's arrivals over the year.",
    key=("depot_code",),
    columns=(DEPOT_CODE, *(figure(name, "As a share of the mean rate.") for name in SEASON_TERMS)),
    published=False,
)


@dataclass(frozen=True)
class _Arrivals:
    """Of the days that the logs cover in full."""

    seconds: Ints
    """Since the first of those days began."""
    daily: Floats
    years: Floats
    """The time of each day."""


def in_years(first: date, days: Ints) -> Floats:
    """The middles of days counted from the first, on the scale that seasons are fitted on."""
    return np.asarray((first.toordinal() + days + 0.5) / DAYS_PER_YEAR)


@builds(DEPOT_LOAD, DEPOT_SEASONS)
def depot_load(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    window = recent_window(fleet)
    repairs = _repairs_by_depot(window)
    listed = fleet.source_or_empty("depots").collect()
    depots = {depot["depot_code"]: depot for depot in listed.iter_rows(named=True)}
    if not repairs and not depots:
        raise LeftOutError(
            f"needs repairs of the last {window.days} days with a day and a depot_code"
        )

    late_days = unsettled_days(fleet)
    arrivals = {
        code: _complete_arrivals(repairs[code], window, late_days) for code in sorted(repairs)
    }
    terms = fit_seasons([(each.years, each.daily) for each in arrivals.values()])
    seasons, rows = dict(zip(arrivals, terms, strict=True)), []
    for code in sorted(repairs.keys() | depots.keys()):
        depot = depots.get(code, {"depot_code": code, "crews": None})
        row: Row = depot | {
            "arrivals": 0,
            "releases": 0,
            "open_repairs": 0,
            "status": "too little data",
        }
        if code in repairs:
            row |= _measure(repairs[code], arrivals[code], seasons[code], depot["crews"], fleet)
        rows.append(row)
    codes = pl.Series(list(arrivals), dtype=pl.String)
    by_depot = pl.DataFrame(dict(zip(SEASON_TERMS, terms.T, strict=True)) | {"depot_code": codes})
    return {DEPOT_LOAD: frame_of(DEPOT_LOAD, rows), DEPOT_SEASONS: by_depot}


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


def _waits(repairs: pl.DataFrame) -> Ints:
    began, started = (repairs[name].to_numpy() for name in ("began", "started"))
    return np.asarray((started - began)[repairs["uncoupled"].to_numpy() & (started >= 0)])


def _measure(
    repairs: pl.DataFrame, came: _Arrivals, season: Floats, crews: int | None, fleet: Fleet
) -> Row:
    started, ended = (repairs[name].to_numpy() for name in ("started", "ended"))
    # Open repairs stay out: in real logs many are finished ones whose release was never written.
    services = (ended - started)[repairs["released"].to_numpy()]
    arrivals, days, waits = came.seconds, came.daily.size, _waits(repairs)
    row: Row = {
        "days": days,
        "arrivals": len(arrivals),
        "releases": len(services),
        "open_repairs": repairs["is_open"].sum(),
    }
    least = fleet.options.crews.min_repairs
    if len(arrivals) < least or days < 2:
        return row

    factors = season_factor(season, came.years)
    arrival_rate, dispersion = len(arrivals) / factors.sum(), check_dispersion(came.daily, factors)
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
        "peak_offered_load": load * season_factor(season, np.arange(73) / 73).max(),
        "load_per_crew": load / crews if crews else None,
    }


def _complete_arrivals(repairs: pl.DataFrame, window: Window, late_days: int) -> _Arrivals:
    """A car shows its depot only once its repair has started and been recorded.

    Counting the latest days would hide the backlog of an overloaded depot, so as many are dropped
    as a long wait lasts, and as the logs are late.
    """
    began, waits = repairs["began"].to_numpy(), _waits(repairs)
    lag_days = round(float(np.quantile(waits, 0.95)) / DAY) if waits.size else 0
    end_day = window.days - min(lag_days + late_days, window.days // 2)
    arrivals = began[(began >= 0) & (began < end_day * DAY)]
    silence = int(arrivals[0]) if arrivals.size else 0
    opened_late = silence * len(arrivals) > _OPENED_AFTER_GAPS * end_day * DAY
    first_day = silence // DAY if opened_late else 0
    daily = np.bincount(arrivals // DAY, minlength=end_day)[first_day:].astype(np.float64)
    years = in_years(window.starts, np.arange(first_day, end_day))
    return _Arrivals(arrivals - first_day * DAY, daily, years)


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
