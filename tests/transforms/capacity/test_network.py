import math

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from tests.fleets import build, make_fleet
from tests.transforms.capacity.depot_logs import by, fleet_of, queue_log
from transforms.capacity import BUILDERS, SITING_INPUTS, SiteRequest, site_builder
from transforms.forecasts import hazard_tables
from transforms.lives.tables import life_tables
from wagonlife.demo import simulate
from warehouse.contracts import UserError

# A ─100─ B ─100─ C ─300─ D, and the island E ─50─ F. No file knows station X.
LINKS = [
    {"from_station_code": a, "to_station_code": b, "length_km": km}
    for a, b, km in (("A", "B", 100), ("B", "C", 100), ("C", "D", 300), ("E", "F", 50))
]
DEPOT = {"depot_code": "west", "station_code": "A", "crews": 2, "yard_places": 10}
SITING = {"max_haul_km": 250, "cars_per_crew_day": 2}


def daily(**cars_by_station):
    """The same cars at each station on each of the year's last ten days."""
    stations = [code for code, cars in cars_by_station.items() for _ in range(cars)] * 10
    days = pl.int_range(pl.len()) // (len(stations) // 10)
    return queue_log("west", len(stations) / 365, 0.1, 99).with_columns(
        station_code=pl.Series(stations),
        **{
            name: pl.datetime(2023, 12, 22, hour) + pl.duration(days=days)
            for name, hour in (("uncoupled_at", 1), ("started_at", 2), ("released_at", 14))
        },
    )


def network(log=None, request=None, **given):
    given = {"links": LINKS, "depots": [DEPOT], "siting": SITING} | given
    log = daily(A=1, C=3, D=2, E=1, X=1) if log is None else log
    fleet = fleet_of(log, **{name: value for name, value in given.items() if value is not None})
    builders = (
        (*SITING_INPUTS, site_builder(request))
        if request
        else (life_tables, hazard_tables, *BUILDERS)
    )
    return build(fleet, *builders) | {"left_out": fleet.left_out}


def poisson_excess(mean, limit):
    return sum((count - limit) * stats.poisson.pmf(count, mean) for count in range(limit, 80))


def test_todays_network_worked_by_algebra():
    tables = network()
    score = tables["network_score"].row(0, named=True)
    # A and C send 4 cars to crews that repair 4. D and E are stranded with 3 more.
    assert score["unrepaired_cars"] == pytest.approx(poisson_excess(4, 4) + 3)
    assert score["yard_full_cars"] == pytest.approx(poisson_excess(4, 14))
    assert (score["peak_day_cars"], score["unknown_station_cars"]) == pytest.approx((7, 1))
    assert (score["car_km"], score["no_part_cars"]) == (pytest.approx(600), None)
    assert tables["catchments"].select("station_code", "haul_km", "share").rows() == [
        ("A", 0, 1),
        ("B", 100, 1),
        ("C", 200, 1),
    ]
    assert tables["unreachable_stations"].select("station_code", "status").rows() == [
        ("D", "beyond haul limit"),
        ("E", "no route"),
        ("F", "no route"),
        ("X", "unknown station"),
    ]


def test_new_points_go_where_they_save_most_and_their_gains_add_up():
    tables = network(request=SiteRequest(2, candidates=("B", "D", "F")))
    assert tables["site_gains"]["point_code"].to_list() == ["new-D", "new-F"]
    saved = [2 - poisson_excess(2, 4), 1 - poisson_excess(1, 4)]
    assert tables["site_gains"]["cars_saved"].to_list() == pytest.approx(saved)
    summary = tables["site_summary"].row(0, named=True)
    assert summary["current_unrepaired_cars"] - summary["unrepaired_cars"] == pytest.approx(
        sum(saved)
    )
    assert tables["site_unreachable_stations"]["station_code"].to_list() == ["X"]


def test_a_busy_point_passes_cars_to_its_neighbour():
    depots = [DEPOT, DEPOT | {"depot_code": "east", "station_code": "C"}]
    tables = network(daily(A=8), depots=depots)
    score, points = (
        tables["network_score"].row(0, named=True),
        by(tables["repair_points"], "point_code"),
    )
    assert score["unrepaired_cars_without_passing"] == pytest.approx(poisson_excess(8, 4))
    assert score["unrepaired_cars"] == pytest.approx(2 * poisson_excess(4, 4), abs=0.015)
    assert points["west"]["passed_cars"] == points["east"]["received_cars"] > 3.5


def test_parts_and_deliveries_limit_a_point():
    siting = SITING | {"depot_part_availability": {"west": 0.75}, "deliveries_per_day": 0.25}
    point = network(daily(A=4), siting=siting)["repair_points"].row(0, named=True)
    assert point["yard_full_cars"] == pytest.approx(poisson_excess(4, 3))
    assert point["no_part_cars"] == pytest.approx(0.25 * (4 - poisson_excess(4, 3)))


def test_coordinates_stand_in_for_links():
    stations = [
        {"station_code": c, "latitude": 50 + n, "longitude": 30} for n, c in enumerate("AC")
    ]
    tables = network(links=None, stations=stations)
    assert tables["network_score"]["distance_basis"].item() == "great_circle"
    assert tables["catchments"]["haul_km"][1] == pytest.approx(1.3 * 6371.0088 * math.pi / 180)


def test_the_safe_haul_binds_where_it_is_shorter_than_the_setting():
    tables = network(safe_haul={"inspections": 1, "daily_km": 0.01})
    score = tables["network_score"].row(0, named=True)
    assert score["haul_limit_basis"] == "safe_haul"
    assert score["haul_limit_km"] == tables["safe_haul"]["safe_haul_km"].min() < 100
    assert tables["catchments"]["station_code"].to_list() == ["A"]


def test_a_depot_off_the_network_or_of_unknown_size_is_named():
    depots = [
        DEPOT,
        {"depot_code": "lost", "station_code": "Z"},
        {"depot_code": "vague", "station_code": "D"},
    ]
    tables = network(depots=depots)
    assert tables["repair_points"]["status"].to_list() == [
        "unknown station",
        "capacity assumed",
        "ok",
    ]
    assert tables["network_score"]["status"].item() == "points left out"


def test_a_first_point_can_be_sited_with_no_depots_at_all():
    tables = network(daily(A=1, B=1, C=1), SiteRequest(1), depots=None)
    assert tables["sites"].select("point_code", "status").rows() == [("new-B", "capacity unknown")]


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"links": None}, "inbox/links"),
        ({"depots": None}, "inbox/depots"),
        ({"depots": [DEPOT | {"station_code": "Z"}]}, "a depot whose station_code"),
        ({"log": daily(X=1)}, "such as X"),
        (
            {"log": daily(A=1).with_columns(precision=pl.Series(["exact"] + 9 * ["month"]))},
            "by the day",
        ),
        ({"log": queue_log("west", 0.1, 1, 1)}, "station_code"),
    ],
)
def test_what_is_missing_is_said(given, reason):
    assert reason in network(**given)["left_out"]["network_score"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [(SiteRequest(6), "only 5"), (SiteRequest(1, candidates=("Q",)), "Q: no such station")],
)
def test_an_impossible_request_gets_a_clear_error(asked, message):
    with pytest.raises(UserError, match=message):
        network(request=asked)


def test_cars_that_come_in_threes_spread_the_peak_day():
    logs = [queue_log(code, 3, 0.1, 9, group=3, station=code) for code in "ABC"]
    tables = network(pl.concat(logs))
    assert tables["network_score"]["dispersion"].item() == pytest.approx(3, abs=0.4)
    trend = tables["haul_trend"].row(0, named=True)
    shares = [
        trend["level"] * math.exp(trend["growth"] * x) for x in range(trend["peak_count"] + 1)
    ]
    assert (sum(shares), sum(x * f for x, f in enumerate(shares))) == pytest.approx((1, 3))


def test_the_demo_fills_every_table_alike_in_any_batches():
    demo = simulate(2500, 2, seed=1)

    def tables(cars_per_batch):
        fleet = make_fleet(
            as_of=demo.truth.as_of,
            history_starts=demo.truth.history_starts,
            cars_per_batch=cars_per_batch,
            siting={"max_haul_km": 600},
            adjust_forecasts=False,
            fitting={"bootstrap_spells": 0},
            **demo.frames,
        )
        build(fleet, life_tables, hazard_tables)
        return build(fleet, *BUILDERS)

    whole, batched = tables(2500), tables(900)
    for table in (table for builder in BUILDERS for table in builder.tables):
        assert whole[table.name].height
        assert_frame_equal(whole[table.name], batched[table.name], check_exact=True)
    overloaded = whole["depot_load"].filter(status="overloaded")["depot_code"]
    assert overloaded.to_list() == list(demo.truth.overloaded_depots)
