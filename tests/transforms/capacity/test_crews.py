import math
from datetime import datetime

import polars as pl
import pytest
from scipy import stats

from tests.fleets import build
from tests.transforms.capacity.depot_logs import by, fleet_of, queue_log
from transforms.capacity.crews import crew_advice, crew_arrangements, depot_load, reserve_brigade

CALM = queue_log("calm", 6, 0.5, crews=4)
LOGS = (
    CALM,
    queue_log("swamped", 5, 0.5, crews=2),
    queue_log("groups", 6, 0.5, crews=5, group=3),
    queue_log("rare", 0.03, 0.5, crews=1),
)
DEPOTS = [
    {"depot_code": "calm", "crews": 4},
    {"depot_code": "swamped", "crews": 2},
    {"depot_code": "rare", "crews": 1},
    {"depot_code": "unused", "crews": 3},
]
COSTS = {"crew_day_cost": 100, "idle_car_day_cost": 400}


def tables_of(*logs, **given):
    fleet = fleet_of(*logs, **given)
    return build(fleet, depot_load, crew_advice, crew_arrangements, reserve_brigade)


@pytest.fixture(scope="module")
def tables():
    return tables_of(*LOGS, depots=DEPOTS)


def erlang_c_wait_days(arrival_rate, service_rate, crews):
    load = arrival_rate / service_rate
    loss = stats.poisson.pmf(crews, load) / stats.poisson.cdf(crews, load)
    return crews * loss / (crews - load * (1 - loss)) / (crews * service_rate - arrival_rate)


def test_the_rates_of_a_true_queue_come_back_from_its_logs(tables):
    calm = by(tables["depot_load"], "depot_code")["calm"]
    assert calm["arrival_rate_per_day"] == pytest.approx(6, rel=0.01)
    assert calm["service_rate_per_day"] == pytest.approx(2, rel=0.05)
    assert calm["service_variation"] == pytest.approx(1, abs=0.06)
    assert calm["offered_load"] == pytest.approx(3, abs=2 * calm["offered_load_se"])
    assert calm["arrival_pattern"] == "poisson"
    wait = by(tables["crew_recommendations"], "depot_code")["calm"]["current_mean_wait_hours"]
    rates = calm["arrival_rate_per_day"], calm["service_rate_per_day"]
    assert wait == pytest.approx(24 * erlang_c_wait_days(*rates, 4), rel=0.05)
    waits = (CALM["started_at"] - CALM["uncoupled_at"]).dt.total_minutes()
    assert calm["logged_wait_hours"] == pytest.approx(waits.mean() / 60, rel=0.01)


def test_each_depot_is_named_for_what_it_is(tables):
    advice = tables["crew_recommendations"]
    assert dict(advice.select("depot_code", "status").iter_rows()) == {
        "calm": "ok",
        "swamped": "overloaded",
        "groups": "crews unknown",
        "rare": "too little data",
        "unused": "too little data",
    }
    unadvised = advice.filter(pl.col("recommended_crews").is_null())
    assert unadvised["depot_code"].to_list() == ["rare", "unused"]


def test_a_backlog_does_not_hide_the_arrivals_that_caused_it(tables):
    # Its crews start only four cars a day, and the cars still waiting name no depot.
    load = by(tables["depot_load"], "depot_code")["swamped"]
    assert load["arrival_rate_per_day"] == pytest.approx(5, rel=0.04)
    advice = by(tables["crew_recommendations"], "depot_code")["swamped"]
    assert advice["current_mean_wait_hours"] is None
    assert advice["recommended_crews"] == 4


def test_cars_in_threes_are_bunched_and_wait_longer_than_poisson_ones_would(tables):
    groups = by(tables["depot_load"], "depot_code")["groups"]
    assert (groups["arrival_pattern"], groups["gap_shape"] < 0.5) == ("bunched", True)
    assert groups["dispersion"] == pytest.approx(3, abs=0.5)
    wait = tables["crew_options"].filter(depot_code="groups", crews=5)["mean_wait_hours"].item()
    assert wait > 2 * 24 * erlang_c_wait_days(6, 2, 5)
    assert wait == pytest.approx(groups["logged_wait_hours"], rel=0.5)


def test_without_costs_none_is_invented_and_the_targets_decide(tables):
    options = tables["crew_options"].filter(depot_code="calm")
    assert options["cost_per_day"].is_null().all()
    assert set(options["cost_status"]) == {"needs crews.crew_day_cost, crews.idle_car_day_cost"}
    # Erlang's formula at a load of 3: four crews keep a car waiting 6.1 hours, within the 8.
    assert options.filter("recommended")["crews"].to_list() == [4]


def test_with_costs_the_cheapest_number_by_erlangs_formula_is_recommended():
    costs = {c: 100 * c + 400 * 6 * (erlang_c_wait_days(6, 2, c) + 0.5) for c in range(4, 12)}
    advice = tables_of(CALM, depots=DEPOTS, crews=COSTS)["crew_recommendations"].row(0, named=True)
    assert (advice["basis"], advice["recommended_crews"]) == (
        "least_cost",
        min(costs, key=costs.get),
    )
    assert advice["recommended_cost_per_day"] == pytest.approx(min(costs.values()), rel=0.05)


def test_advice_that_the_service_target_makes_dearer_is_not_called_least_cost():
    # Erlang's loss formula at a load of 3: seven crews turn 2.2% away, and eight 0.8%.
    depots = [{"depot_code": "calm", "crews": 4, "yard_places": 0}]
    costs = {"crew_day_cost": 100, "idle_car_day_cost": 1, "turned_away_car_cost": 10}
    advice = tables_of(CALM, depots=depots, crews=costs)["crew_recommendations"].row(0, named=True)
    assert (advice["basis"], advice["recommended_crews"]) == ("service_target", 8)
    assert advice["saving_per_day"] < 0


def test_a_full_yard_needs_the_cost_of_turning_cars_away():
    depots = [{"depot_code": "calm", "crews": 4, "yard_places": 0}]
    tables = tables_of(CALM, depots=depots, crews=COSTS)
    load, today = (
        tables["depot_load"]["offered_load"].item(),
        tables["crew_options"].filter(crews=4),
    )
    assert today["cost_status"].item() == "needs crews.turned_away_car_cost"
    erlang_b = stats.poisson.pmf(4, load) / stats.poisson.cdf(4, load)
    assert today["service_probability"].item() == pytest.approx(1 - erlang_b)


def test_mutual_help_shortens_the_stay_and_a_reserve_the_wait(tables):
    ways = by(tables["crew_arrangements"].filter(depot_code="calm"), "arrangement")
    assert ways["mutual_help"]["mean_stay_hours"] < ways["separate"]["mean_stay_hours"]
    assert ways["reserve"]["mean_wait_hours"] < ways["separate"]["mean_wait_hours"]


def test_the_brigade_takes_over_the_labour_above_the_mean():
    # Jobs of 4 and 16 hours by turns: half of them are 6 hours over the mean.
    log = CALM.with_columns(labour_hours=4.0 + 12 * (pl.int_range(pl.len()) % 2))
    curve = tables_of(log, crews={"worker_month_wage": 1000, "idle_car_day_cost": 480})
    best = curve["reserve_brigade"].filter("recommended").row(0, named=True)
    assert best["excess_labour_hours"] == pytest.approx(3, abs=0.01)
    assert best["continuous_optimum"] == pytest.approx(math.sqrt(20 * 3 * 180 / 1000), rel=0.01)
    assert best["workers"] == 3
    assert tables_of(log)["reserve_brigade"]["cost_per_repair"].is_null().all()


def test_a_depot_that_opened_in_autumn_is_measured_from_then():
    late = CALM.filter(pl.col("uncoupled_at") > datetime(2023, 9, 1))
    assert tables_of(late)["depot_load"]["arrival_rate_per_day"].item() == pytest.approx(6, rel=0.1)


def test_logs_with_no_release_give_arrivals_but_no_advice():
    tables = tables_of(CALM.drop("released_at"))
    assert set(tables) == {"depot_load", "depot_seasons", "crew_recommendations"}
    load = tables["depot_load"].row(0, named=True)
    assert (load["status"], load["offered_load"]) == ("no service times", None)
    assert load["arrival_rate_per_day"] == pytest.approx(6, rel=0.01)
