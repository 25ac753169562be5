"""The tables that describe a network. Today's and a proposed one share their columns."""

from dataclasses import replace

from transforms.capacity.figures import count
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE, STATION_CODE


def _cars(name: str, meaning: str) -> Column:
    return figure(name, meaning, "cars")


def _text(name: str, meaning: str) -> Column:
    return Column(name, "string", meaning, nullable=True)


_POINT_CODE = Column("point_code", "string", "A depot's code, or `new-` and a station's code.")
_PLACE = (
    _text("station_name", "What the station is called."),
    figure("latitude", "The station's, north of the equator.", "degrees"),
    figure("longitude", "The station's, east of Greenwich.", "degrees"),
)
_REASONS = (
    _cars("yard_full_cars", "Left because the yard is full."),
    _cars("no_part_cars", "Left for want of a part. Null until `siting.part_availability` is set."),
    _cars("no_crew_cars", "Left because no crew comes free that day."),
)
_SCORE = (
    Column(
        "status",
        "string",
        "`ok`; `points left out`: a depot is not on the network; `capacity assumed` at some point; "
        "or `capacity unknown`: a point is taken to have no limit, so too few cars are left.",
    ),
    Column("points", "int64", "Open repair points on the network."),
    Column("stations", "int64", "Stations on the network."),
    Column("distance_basis", "string", "`links` for shortest paths, or `great_circle`."),
    figure("haul_limit_km", "The longest haul allowed. Null where nothing sets one.", "km"),
    Column(
        "haul_limit_basis",
        "string",
        "`safe_haul`; `residual_run` (its upper bound, for want of costs); `max_haul_km`; `none`.",
    ),
    _cars("peak_day_cars", "Cars uncoupled on the network on the peak day."),
    figure("dispersion", "Variance ÷ mean of a station's cars, given the day's total.", "ratio"),
    _cars("unrepaired_cars", "Expected cars left unrepaired that day, for all four reasons."),
    _cars("unreachable_cars", "Left because no point is within the haul limit."),
    *_REASONS,
    _cars("passed_cars", "Cars that their nearest point passes to another."),
    figure("car_km", "The haul of all the cars that reach a point.", "car-km"),
    _cars("unrepaired_cars_without_passing", "If every car went to its nearest point."),
    figure("car_km_without_passing", "The haul in that case.", "car-km"),
    Column("unreachable_stations", "int64", "Stations with no point within the haul limit."),
    _cars("unknown_station_cars", "Further cars, left out: their station is not on the network."),
)

NETWORK_SCORE = Table(
    "network_score", "Today's repair points on a peak day.", (), _SCORE, accumulates=True
)
REPAIR_POINTS = Table(
    "repair_points",
    "A repair point of today's network on the peak day.",
    key=("point_code",),
    columns=(
        _POINT_CODE,
        DEPOT_CODE.optional(),
        Column(
            "status",
            "string",
            "`ok`; `unknown station`: not on the network, and left out; `capacity assumed`: given "
            "the median crews or the fleet's pace; `capacity unknown`: taken to have no limit.",
        ),
        STATION_CODE.optional(),
        *_PLACE,
        count("crews", "Cars that it can work on at once."),
        count("yard_places", "Further cars that can wait. Null is no limit."),
        figure("daily_repairs", "What its crews can repair in a day.", "cars/day"),
        figure("daily_intake", "What its yard can take in a day.", "cars/day"),
        count("nearest_stations", "Stations within the haul limit whose nearest point it is."),
        _cars("peak_day_cars", "Expected cars sent to it."),
        _cars("passed_cars", "Cars of its own stations that it passes to other points."),
        _cars("received_cars", "Cars that other points pass to it."),
        _cars("unrepaired_cars", "Expected cars that it leaves unrepaired."),
        *_REASONS,
        figure("car_km", "The haul of its cars.", "car-km"),
    ),
    accumulates=True,
)
CATCHMENTS = Table(
    "catchments",
    "A station and a point that takes some of its cars on the peak day.",
    key=("station_code", "point_code"),
    columns=(
        STATION_CODE,
        _POINT_CODE,
        *_PLACE,
        replace(_POINT_CODE, name="nearest_point_code", meaning="Its nearest open point."),
        Column("passed", "bool", "Whether the nearest point passes these cars on."),
        Column("is_main", "bool", "Whether this point takes the station's largest share."),
        figure("share", "The share of the station's cars that go to this point.", "share"),
        _cars("peak_day_cars", "Those cars."),
        figure("haul_km", "The distance from the station to the point.", "km"),
    ),
)
UNREACHABLE_STATIONS = Table(
    "unreachable_stations",
    "A station from which none of today's points can be reached safely.",
    key=("station_code",),
    columns=(
        STATION_CODE,
        Column(
            "status",
            "string",
            "`beyond haul limit`; `no route` to any open point; or `unknown station`: uncouplings "
            "name it, but the stations and links do not.",
        ),
        *_PLACE,
        _cars("peak_day_cars", "Its expected cars on the peak day."),
        _text("nearest_point_code", "Its nearest open point, however far."),
        figure("nearest_point_km", "The distance to that point.", "km"),
        Column("candidate_in_reach", "bool", "Whether a candidate site is within the haul limit."),
    ),
)

SITES = replace(
    REPAIR_POINTS,
    name="sites",
    row="A point of the proposed network, old or new.",
    accumulates=False,
)
SITE_ASSIGNMENTS = replace(CATCHMENTS, name="site_assignments")
SITE_UNREACHABLE_STATIONS = replace(
    UNREACHABLE_STATIONS,
    name="site_unreachable_stations",
    row="A station from which no point of the proposed network can be reached safely.",
)
SITE_GAINS = Table(
    "site_gains",
    "A new point, and what it saves on the peak day.",
    key=("rank",),
    columns=(
        Column("rank", "int64", "The order in which to open them: the best alone first."),
        _POINT_CODE,
        STATION_CODE,
        *_PLACE,
        _cars("cars_saved", "Fewer cars unrepaired, after those ranked before it. These add up."),
        figure("car_km_saved", "Less haul; negative if it serves cars once stranded.", "car-km"),
        _cars("cars_saved_alone", "Fewer cars unrepaired, if it alone is added today."),
        figure("car_km_saved_alone", "Less haul in that case.", "car-km"),
    ),
)
SITE_SUMMARY = Table(
    "site_summary",
    "The proposed network on a peak day, beside today's, and how near the best it is proved to be.",
    key=(),
    columns=(
        Column("opened", "int64", "New points."),
        Column("candidates", "int64", "The sites that they were chosen from."),
        Column("candidate_basis", "string", "`requested`, `marked` in stations, or the `busiest`."),
        *_SCORE,
        _cars("current_unrepaired_cars", "Expected cars left unrepaired with today's points."),
        figure("current_car_km", "The haul with today's points.", "car-km"),
        _cars("least_possible_cars", "No choice of this many sites leaves fewer."),
        figure("gap", "The optimality gap in unrepaired cars, as a share.", "share"),
        figure(
            "haul_gap", "The optimality gap in haul, among plans that tie with this one.", "share"
        ),
    ),
)
SITE_TABLES = (SITE_SUMMARY, SITES, SITE_GAINS, SITE_ASSIGNMENTS, SITE_UNREACHABLE_STATIONS)
