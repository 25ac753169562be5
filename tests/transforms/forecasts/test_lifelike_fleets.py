"""One fleet of each kind against its true hazards. `benchmarks.hazard_model` runs many."""

from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests.advice import FAILURE_COST, PLANNED_COST, Advice
from tests.lifelike import CUTOFF, KINDS, PLAIN, Lifelike

STRUCTURE = {"repeats", "repair_effect", "flexible_baseline", "frailty"}


@cache
def advice(name):
    # With younger cars there are fewer days to simulate before the logs.
    return Advice(KINDS[name].but(older_by_years=3), seed=0)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("as assumed", {}),
        ("half the age", {"repair_effect": pytest.approx(0.5, abs=0.05)}),
        ("comebacks", {"repeats": pytest.approx(0.15 * (1 - np.exp(-30 / 14)), abs=0.02)}),
        ("bad batch", {"flexible_baseline": None}),
        ("two modes", {"flexible_baseline": None}),
        ("four wheelsets", {"repair_effect": pytest.approx(3 / 4, abs=0.1)}),
        ("two years", {}),
        ("half the age, built together", {"repair_effect": pytest.approx(0.5, abs=0.05)}),
        ("unequal cars", {"frailty": pytest.approx(1, abs=0.25)}),
    ],
)
def test_the_advice_is_right(name, terms):
    given = advice(name)
    assert all(value is None or given.terms[term] == value for term, value in terms.items())
    # No term is the truth of four wheelsets, so others may help there.
    assert name == "four wheelsets" or STRUCTURE & given.terms.keys() == terms.keys()
    assert given.risk_by_tenth.min() > 0.005
    assert given.risk_by_tenth.max() < 0.02
    assert not KINDS[name].hides_nothing or np.mean(given.true_risks > 0.03) < 0.01
    assert np.abs(given.demand_errors(copies=3)).max() < 0.07
    assert given.replacement["policy"] == "replace_at_age"
    on_today, on_best = given.policy_costs(cars=3000)
    assert (on_today <= 1.02, on_best <= 1.03) == (True, True)


def test_a_partial_repair_is_found_behind_repeats_and_unequal_cars():
    given = Advice(KINDS["latest wear halved, comebacks, bad batch, unequal, three years"])
    assert {"repair_effect", "repeats", "frailty"} <= given.terms.keys()
    assert 0.005 < given.risk_by_tenth.min() < given.risk_by_tenth.max() < 0.02


def test_stock_allows_for_the_repeats():
    assert advice("comebacks").stock_suffices() >= 0.9


def test_a_plain_fleet_has_the_resources_of_its_plain_law_at_its_level():
    # No car is older than the logs, so the plain fit has every failure at its true age.
    given = Advice(PLAIN.but(older_by_years=0))
    tables = given.tables
    assert set(given.terms) == {"plain_law"}
    rows = tables["residual_resource"].filter(pl.col("residual_days") < 30, family="weibull")
    law = stats.weibull_min(rows["shape"], scale=rows["scale"])
    spent = law.logsf(rows["age_days"]) - law.logsf(rows["age_days"] + rows["residual_days"])
    assert rows.height > 100
    assert spent * tables["forecast_levels"]["level"][0] == pytest.approx(-np.log(0.99), rel=1e-4)


def test_the_resources_and_the_demand_agree():
    tables = advice("half the age").tables
    implied = (-np.log(0.99) * 30 / tables["residual_resource"]["residual_days"]).sum()
    demand = tables["spare_parts"].filter(cohort="all", horizon_days=30)["expected_demand"].item()
    assert implied == pytest.approx(demand, rel=0.1)


def test_two_models_with_unlike_constant_rates_show_no_wear():
    # The older cars are the worse model, so the fleet's plain law rises with age.
    kind = PLAIN.but(modes=((1.0, 1500.0),), second_model=3, planned=False, cars=1500, years=4)
    given = Advice(kind, on_failure="minimal")
    pooled = given.tables["life_fits"].filter(cohort="all", family="weibull")
    assert pooled["shape_lower"].item() > 1.1
    assert "replace_at_age" not in given.tables["replacement_ages"]["policy"]
    assert given.tables["diagnostics_due"].is_empty()
    assert given.risk_by_tenth == pytest.approx(0.01, abs=0.0015)


def test_a_plain_law_that_the_logs_contradict_gives_no_advice():
    given = Advice(KINDS["two modes"].but(cars=2000, years=4), adjust_forecasts=False)
    assert set(given.terms) == {"plain_law"}
    assert (given.replacement["status"], given.replacement["policy"]) == ("poor fit", None)


def test_an_interval_longer_than_any_that_was_tried_is_not_advised():
    # So sound a part is best renewed after some 2,000 days, and every one is renewed at 1,095.
    given = Advice(KINDS["comebacks"].but(modes=((2.0, 5000.0),), years=4))
    assert (given.replacement["status"], given.replacement["policy"]) == ("extrapolated", None)


def test_old_cars_with_no_planned_repairs_get_an_age_from_the_refitted_law():
    kind = PLAIN.but(modes=((2.5, 500.0),), planned=False, years=2, older_by_years=9, cars=1500)
    given = Advice(kind, max_unobserved_days=0)
    assert given.terms["baseline"] == pytest.approx(2.5, abs=0.2)
    days = np.arange(1.0, 1000)
    lasting = stats.weibull_min(2.5, scale=500).sf(days)
    costs = (FAILURE_COST - (FAILURE_COST - PLANNED_COST) * lasting) / np.cumsum(lasting)
    assert costs[round(given.replacement["replacement_age"]) - 1] <= 1.03 * costs.min()


def test_repeats_are_found_among_few_failures():
    given = Advice(KINDS["comebacks"].but(modes=((2.5, 6000.0),), older_by_years=0))
    assert given.tables["hazard_models"]["failures"][0] < 100
    assert "repeats" in given.terms
    assert given.risk_by_tenth.max() < 0.02


def test_a_cohort_too_young_for_a_planned_repair_is_not_told_to_run_to_failure():
    truth = Lifelike(KINDS["comebacks"].but(cars=2000, years=4, older_by_years=0))
    cars = truth.records["cars"]
    delivered = cars.head(500).with_columns(
        car_id="N" + pl.col("car_id"),
        built_on=pl.lit(CUTOFF - timedelta(days=100)),
        model=pl.lit("just delivered"),
        last_depot_repair_on=None,
    )
    truth.records["cars"] = pl.concat([cars, delivered], how="vertical_relaxed")
    rows = Advice(truth.kind, truth=truth).tables["replacement_ages"]
    policies = dict(rows["cohort", "policy"].rows())
    assert (policies["all"], policies["just delivered"]) == ("replace_at_age", None)
