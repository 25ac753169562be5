from datetime import date
from math import exp

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from estimators.availability import STATES
from estimators.availability.life_cycle import REPAIR_STATES
from tests.fleets import build
from tests.transforms.availability.fleets import by_hand, row, simulated
from tests.transforms.history.days import car, fleet_until, repair, stay, uncoupling
from transforms.availability import state_tables
from warehouse.contracts import vocabulary


def tables_of(fleet):
    return build(fleet, state_tables)


@pytest.fixture(scope="module")
def tables():
    return tables_of(by_hand())


def test_the_calculator_and_the_records_name_the_same_states():
    assert (STATES, REPAIR_STATES) == (vocabulary.STATES, vocabulary.REPAIR_KINDS)


def test_availability_of_the_fleet_worked_by_hand(tables):
    # Out of service: 5 + 10 days for A, 4 + 6 for B. Waiting counts; storage and trials do not.
    shares = dict(tables["availability"].select("cohort", "observed_availability").rows())
    assert shares == pytest.approx({"all": 235 / 260, "X": 175 / 200, "Y": 1})
    fleet = row(tables["availability"], cohort="all")
    assert (fleet["cars"], fleet["serviceable_cars"], fleet["running_days"]) == (2, 1, 215)
    assert fleet["technical_availability"] == 0.5
    assert row(tables["availability"], cohort="Y")["technical_availability"] is None


def test_a_stay_is_split_between_the_months_it_spans(tables):
    months = tables["availability_by_month"].filter(cohort="all")
    assert months.select("month", "observed_days", "unserviceable_days").rows() == [
        (date(2020, 1, 1), 2 * 31 + 11, 5 + 2),
        (date(2020, 2, 1), 3 * 29, 2),
        (date(2020, 3, 1), 2 * 31 + 20, 10),
        (date(2020, 4, 1), 2 * 9, 6),
    ]
    assert tables["availability_by_month"].filter(cohort="Y").height == 3


def test_an_open_repair_adds_time_and_no_transition(tables):
    rates = tables["transition_rates"].filter(cohort="X")
    assert rates.select("from_state", "to_state", "transitions", "exposure_days").rows() == [
        ("current_2", "working", 2, 15),
        ("depot", "working", 1, 10),
        ("storage", "working", 1, 20),
        ("working", "current_2", 3, 155),
        ("working", "depot", 1, 155),
        ("working", "storage", 1, 155),
    ]


def test_the_stationary_law_and_the_refined_ratio_follow_the_star_formula(tables):
    # Weights λ/μ × 155: working 155, current_2 3 × 7.5, depot 10, storage 20.
    states = tables["state_probabilities"].filter(cohort="X")
    weights = {"working": 155, "current_2": 22.5, "depot": 10, "storage": 20}
    expected = {state: weights.get(state, 0) / 207.5 for state in STATES}
    assert dict(states.select("state", "stationary_probability").rows()) == pytest.approx(expected)
    # Every car in the fleet today is of model X.
    for cohort in ("X", "all"):
        refined = row(tables["availability"], cohort=cohort)["refined_technical_availability"]
        assert refined == pytest.approx(0.5 * 155 / 207.5)


def test_a_tenth_off_depot_repairs_saves_one_day_of_the_cycle(tables):
    gain = row(tables["availability_gains"], cohort="X", state="depot")
    assert gain["availability_gain"] == pytest.approx(175 / 206.5 - 175 / 207.5)
    assert gain["cars_gained"] == pytest.approx(2 * gain["availability_gain"])


def test_probabilities_sum_to_one(tables):
    for table, keys, column in [
        ("state_probabilities", ["cohort"], "observed_share"),
        ("state_probabilities", ["cohort"], "stationary_probability"),
        ("state_forecast", ["cohort", "horizon_days"], "probability"),
    ]:
        assert tables[table].group_by(keys).agg(pl.sum(column))[column].to_numpy() == (
            pytest.approx(1)
        )


def test_a_cohort_that_never_left_a_state_takes_the_fleets_rates(tables):
    working = row(tables["state_probabilities"], cohort="Y", state="working")
    assert (working["basis"], working["mean_stay_days"]) == ("fleet", pytest.approx(210 / 5))


def test_the_forecast_starts_from_todays_mix():
    # λ = 2/90 and μ = 1/10 a day, and the car is in repair now.
    fleet = fleet_until(100, repairs=[repair(10, 15), repair(95, None)], horizons_days=[3])
    forecast = row(tables_of(fleet)["availability_forecast"], cohort="all")
    total = 2 / 90 + 0.1
    assert forecast["current_availability"] == 0
    assert forecast["expected_availability"] == pytest.approx(0.1 / total * (1 - exp(-3 * total)))
    assert (forecast["availability_lower"], forecast["availability_upper"]) == (0, 1)


def test_a_state_that_no_car_has_left_is_reported():
    tables = tables_of(by_hand(states=[stay("storage", 90, None)]))
    storage = row(tables["state_probabilities"], cohort="all", state="storage")
    assert (storage["status"], storage["stationary_probability"]) == ("absorbing state", 1)
    fleet = row(tables["availability"], cohort="all")
    assert fleet["stationary_availability"] is fleet["refined_technical_availability"] is None
    assert fleet["observed_availability"] == pytest.approx(235 / 260)
    assert tables["availability_gains"]["availability_gain"].is_null().all()


@pytest.mark.parametrize("repairs", [[], [repair(12, None), repair(50, None, "depot")]])
def test_logs_without_release_times_give_no_availability(repairs):
    tables = tables_of(by_hand(repairs=repairs))
    for table in tables.values():
        assert set(table["status"]) == {"no release times"}
        for column in table.columns:
            if any(word in column for word in ("availability", "probability", "share", "rate")):
                assert table[column].is_null().all()


def test_releases_that_only_repeat_the_start_do_not_make_a_perfect_fleet():
    tables = tables_of(fleet_until(100, repairs=[repair(day, day) for day in (5, 20, 70)]))
    for name in ("availability", "availability_by_month"):
        assert set(tables[name].select("observed_availability", "status").rows()) == {
            (None, "no release times")
        }


def test_one_kind_of_repair_without_releases_spoils_only_the_cohorts_that_have_it():
    repairs = [repair(day, day + 1, car_id=name) for day in range(0, 100, 2) for name in "AB"]
    repairs += [repair(day + 1.5, None, "depot") for day in range(0, 20, 2)]
    fleet = fleet_until(100, [car("A", model="X"), car("B", model="Y")], repairs=repairs)
    assert tables_of(fleet)["availability"].select("observed_availability", "status").rows() == [
        (None, "no release times"),
        (0.5, "ok"),
        (None, "no release times"),
    ]


def test_a_few_missing_releases_are_flagged_and_allowed_for():
    # Four repairs of 2 days, and one whose release is lost: the car's next repair shows it ran.
    repairs = [repair(5, None), *(repair(day, day + 2) for day in (40, 50, 70, 80))]
    tables = tables_of(fleet_until(100, repairs=repairs))
    fleet = row(tables["availability"], cohort="all")
    assert (fleet["status"], fleet["untimed_outages"]) == ("some releases missing", 1)
    assert fleet["observed_availability"] == pytest.approx(0.92)
    assert fleet["adjusted_availability"] == pytest.approx(0.90)
    months = tables["availability_by_month"].filter(cohort="all")
    assert months["status"].to_list() == ["too many releases missing", "ok", "ok", "ok"]
    assert months["observed_availability"][0] is None


def test_uncouplings_that_no_repair_answers_count_as_missing_releases():
    uncouplings = [uncoupling(day, 150) for day in (10, 50, 90)]
    fleet = fleet_until(100, uncouplings=uncouplings, repairs=[repair(90, 91)])
    found = row(tables_of(fleet)["availability"], cohort="all")
    assert (found["status"], found["observed_availability"]) == ("too many releases missing", None)


def test_a_simulated_fleet_gives_back_its_rates_whatever_the_batches():
    def skewed(rng, size):
        return rng.gamma(0.3, 5 / 0.3, size)

    tables = tables_of(simulated(skewed))
    failing = row(tables["transition_rates"], cohort="all", from_state="working")
    assert failing["rate_lower"] < 0.01 < failing["rate_upper"]
    fleet = row(tables["availability"], cohort="all")
    assert fleet["stationary_availability"] == pytest.approx(100 / 105, abs=0.002)
    for name, table in tables_of(simulated(skewed, cars_per_batch=400)).items():
        assert_frame_equal(table, tables[name], check_exact=True)


def test_losing_a_tenth_of_the_releases_hardly_moves_the_adjusted_figure():
    whole, holed = (
        row(tables_of(fleet)["availability"], cohort="all")
        for fleet in (
            simulated(lambda rng, size: rng.gamma(0.5, 10, size), lost=lost) for lost in (0, 0.1)
        )
    )
    assert holed["status"] == "some releases missing"
    assert holed["observed_availability"] > whole["observed_availability"] + 0.003
    assert holed["adjusted_availability"] == pytest.approx(whole["observed_availability"], abs=1e-3)
    assert holed["technical_availability"] == pytest.approx(
        whole["technical_availability"], abs=0.01
    )
