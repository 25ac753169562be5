"""Everything that the records say about the network, gathered into one siting problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import polars as pl

from estimators.siting import RepairPoint, SitingProblem
from transforms.capacity.network.peak_day import find_peak_day
from transforms.capacity.network.points import list_points
from transforms.capacity.network.track import read_track
from transforms.capacity.safe_haul import SAFE_HAUL
from transforms.fleet import Fleet, LeftOutError
from warehouse.contracts import UserError

# With no candidate marked, this many of the busiest stations without a depot stand in.
BUSIEST_CANDIDATES = 200


@dataclass(frozen=True)
class Survey:
    problem: SitingProblem
    stations: pl.DataFrame
    """The problem's rows, with `peak_day_cars`."""
    points: pl.DataFrame
    """The problem's columns."""
    unplaced_depots: pl.DataFrame
    unknown_stations: pl.DataFrame
    """Stations with `peak_day_cars` that the network does not hold."""
    dispersion: float
    distance_basis: str
    haul_limit_basis: str
    candidate_basis: str


def survey_network(
    fleet: Fleet, candidates: Sequence[str] = (), max_haul_km: float | None = None
) -> Survey:
    track, peak_day = read_track(fleet), find_peak_day(fleet)
    stations = track.stations.join(
        peak_day.stations, on="station_code", how="left", maintain_order="left"
    ).with_columns(pl.col("peak_day_cars").fill_null(0.0))
    unknown = peak_day.stations.join(stations, on="station_code", how="anti").sort("station_code")
    if unknown.height == peak_day.stations.height:
        raise LeftOutError(
            f"needs stations or links that use the uncouplings' station codes, such as "
            f"{unknown['station_code'][0]}"
        )

    sites, candidate_basis = _candidates(fleet, stations, candidates)
    listed = list_points(fleet, track, sites)
    points = listed.drop_nulls("station")
    limit_km, limit_basis = _haul_limit(fleet, max_haul_km or fleet.options.siting.max_haul_km)
    # Points of one size share their loss curve, which is then worked out once.
    repair_point = cache(RepairPoint)
    sizes = points.select(
        pl.col("daily_intake", "daily_repairs").fill_null(math.inf),
        pl.col("part_availability").fill_null(1.0),
    )
    problem = SitingProblem(
        cars=stations["peak_day_cars"].to_numpy(),
        km=track.distances_to(points["station"].to_numpy()),
        points=[repair_point(*size, peak_day.dispersion) for size in sizes.iter_rows()],
        exists=points["depot_code"].is_not_null().to_numpy(),
        safe_haul_km=limit_km,
        tie_cars=fleet.options.siting.tie_cars,
    )
    return Survey(
        problem=problem,
        stations=stations,
        points=points,
        unplaced_depots=listed.filter(pl.col("station").is_null()),
        unknown_stations=unknown,
        dispersion=peak_day.dispersion,
        distance_basis=track.basis,
        haul_limit_basis=limit_basis,
        candidate_basis=candidate_basis,
    )


def _candidates(
    fleet: Fleet, stations: pl.DataFrame, requested: Sequence[str]
) -> tuple[pl.Series, str]:
    codes = stations["station_code"]
    if requested:
        if unknown := sorted(set(requested) - set(codes)):
            raise UserError(
                f"--candidate {unknown[0]}: no such station in inbox/stations or inbox/links. "
                f"Write its code as they are loaded, such as {codes[0]}."
            )
        return codes.filter(codes.is_in(list(requested))), "requested"
    if stations["candidate"].any():
        return codes.filter(stations["candidate"].fill_null(False)), "marked"
    depots = fleet.source_or_empty("depots").collect()
    free = stations.filter(pl.col("candidate").is_null()).join(
        depots, on="station_code", how="anti"
    )
    busiest = free.sort("peak_day_cars", "station_code", descending=[True, False])
    return busiest["station_code"].head(BUSIEST_CANDIDATES), "busiest"


def _haul_limit(fleet: Fleet, max_haul_km: float | None) -> tuple[float, str]:
    """Any car may turn up at any station, so the shortest safe haul of any cohort binds."""
    shortest = fleet.table_or_empty(SAFE_HAUL).select(pl.min("safe_haul_km", "residual_km"))
    limits = {"none": math.inf, "max_haul_km": max_haul_km}
    limits["safe_haul"], limits["residual_run"] = shortest.collect().row(0)
    known = [(km, basis) for basis, km in limits.items() if km is not None]
    return min(known, key=lambda limit: limit[0])
