"""The readings' effect on risks and demand, against the simulated fleet's true futures."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from estimators.forecasting import auc
from tests.wearing import USUAL, WearingFleet, decisions

# Laws that are set spare the fits of age, which are tested elsewhere.
SET_LAW = {"wheelset": {"codes": [102], "renewed_by": ["depot"], "weibull_shape": 3}}


@pytest.fixture(scope="module")
def simulated():
    return WearingFleet(USUAL.but(cars=1200, mm_a_day=0.015))


@pytest.fixture(scope="module")
def tables(simulated):
    return decisions(simulated.fleet(components=SET_LAW))


@pytest.fixture(scope="module")
def futures(simulated):
    return np.array([simulated.future_failures(90) for _ in range(12)])


@pytest.fixture(scope="module")
def unmeasured(simulated):
    return decisions(simulated.fleet(measurements=False, measures=False, components=SET_LAW))


def monthly_risk(tables):
    return tables["car_risk"].filter(horizon_days=30)["failure_probability"].to_numpy()


def test_readings_rank_the_cars_far_better_than_age(simulated, tables, unmeasured, futures):
    read = simulated.is_read
    failed = futures[:, :30].any(axis=1)[:, read].ravel()
    with_them, without = (
        auc(np.tile(monthly_risk(each)[read], len(futures)), failed)
        for each in (tables, unmeasured)
    )
    assert with_them > max(0.85, without + 0.1)


def test_read_unread_and_riskiest_cars_are_each_calibrated(simulated, tables, futures):
    risk, true = monthly_risk(tables), futures[:, :30].any(axis=1).mean(axis=0)
    for cars in (simulated.is_read, np.argsort(-risk)[:50]):
        assert risk[cars].sum() == pytest.approx(true[cars].sum(), rel=0.2)
    # How thin the unread cars happen to be today is chance, which more futures do not average out.
    unread = ~simulated.is_read
    chance = np.sqrt(unread.sum()) * np.std(true[unread] - risk[unread])
    assert risk[unread].sum() == pytest.approx(true[unread].sum(), abs=2.5 * chance)


def test_demand_matches_the_true_future(tables, futures):
    demand = tables["demand_curves"].filter(cohort="all", horizon_days=90)["expected_demand"]
    assert demand.item() == pytest.approx(futures.sum() / len(futures), rel=0.12)


def test_the_cars_called_in_are_truly_at_risk(tables, futures):
    due = tables["diagnostics_due"].filter(basis="measured_wear")["car_id"].cast(int).to_numpy()
    assert due.size > 30
    # `wear_ratio` promises 2.5 times the usual risk.
    true = futures[:, :30].any(axis=1).mean(axis=0)
    assert true[due].mean() > 2.5 * true.mean()


def test_the_watch_list_gives_reasons_for_measured_cars_alone(simulated, tables):
    watched = tables["watch_list"]
    given = watched["reason"].str.contains(r"^axle [12], (left|right) flange: \d\d\.\d mm, ")
    assert given.head(10).all(ignore_nulls=False)
    assert given.filter(~simulated.is_read[watched["car_id"].cast(int)]).is_null().all()


def test_the_lower_bound_lies_below_the_resource(tables):
    measured = tables["residual_resource"].filter(basis="measured_wear")
    assert (measured["residual_days_lower"] < measured["residual_days"]).all()


def test_a_measure_that_has_nothing_to_do_with_failures_changes_nothing(simulated, unmeasured):
    # Another fleet's readings wear and jump just as truly, but on other wheels.
    foreign = WearingFleet(simulated.kind, seed=1).measurements()
    found = decisions(simulated.fleet(measurements=foreign, components=SET_LAW))
    of_wear = pl.col("term").str.starts_with("wear")
    assert not found["hazard_models"].filter(of_wear)["in_use"].any()
    assert_frame_equal(found["hazard_models"].filter(~of_wear), unmeasured["hazard_models"])
    for name in ("residual_resource", "car_risk", "watch_list", "diagnostics_due", "demand_curves"):
        assert_frame_equal(found[name], unmeasured[name], check_exact=True)
