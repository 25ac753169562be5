import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import optimize, stats

from estimators.laws import FAMILIES
from tests.fleets import build
from tests.transforms.availability.fleets import by_hand, row, simulated
from tests.transforms.history.days import fleet_until, repair
from transforms.availability import repair_lengths, repair_time_fits
from transforms.options import Options


def fits_of(fleet):
    return build(fleet, repair_lengths, repair_time_fits)["repair_time_fits"]


def skewed(rng, size):
    return rng.lognormal(np.log(2), 1.8, size)


def test_the_exponential_mean_is_all_the_time_over_the_releases():
    fits = fits_of(by_hand()).filter(family="exponential", repair_kind="all")
    assert row(fits, component="axle", phase="downtime")["mean_days"] == pytest.approx(15 / 2)
    assert row(fits, component="axle", phase="repair")["mean_days"] == pytest.approx(12 / 2)
    assert row(fits, component="all", phase="downtime")["mean_days"] == pytest.approx(25 / 3)
    assert not fits["selected"].any()


def test_the_selected_law_is_scipys_censored_fit_and_covers_the_truth():
    fleet = simulated(skewed, cars=400)
    fits = fits_of(fleet)
    found = row(fits, component="axle", repair_kind="current_2", phase="repair", selected=True)
    assert found["family"] == "lognormal"
    assert found["shape_lower"] < 1.8 < found["shape_upper"]
    assert found["scale_lower"] < 2 < found["scale_upper"]

    outages = fleet.outages.collect()
    days = (outages["ended_at"] - outages["started_at"]).dt.total_microseconds() / 86_400e6
    still_open = (outages["ending"] == "open").to_numpy()
    assert still_open.sum() > 20
    shape, _, scale = stats.lognorm.fit(
        stats.CensoredData.right_censored(days.to_numpy(), still_open), 1.5, floc=0, scale=1.5
    )
    assert (found["shape"], found["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert_frame_equal(
        fits, fits_of(simulated(skewed, cars=400, cars_per_batch=90)), check_exact=True
    )


def test_a_repair_released_on_the_day_it_began_took_less_than_a_day():
    # Likelihood (1 − exp(−μ))·μ·exp(−3μ), whose score is 1/(exp(μ) − 1) + 1/μ − 3.
    fits = fits_of(fleet_until(100, repairs=[repair(10, 10), repair(20, 23)]))
    rate = optimize.brentq(lambda mu: 1 / np.expm1(mu) + 1 / mu - 3, 0.1, 5)
    means = fits.filter(pl.col("family") == "exponential")["mean_days"]
    assert means.to_numpy() == pytest.approx(1 / rate)


def test_without_release_times_the_fits_are_left_out():
    fleet = by_hand(repairs=[repair(12, None)])
    assert build(fleet, repair_lengths, repair_time_fits) == {}
    assert "release times" in fleet.left_out["repair_time_fits"]


def test_every_family_can_be_named_for_repair_times():
    names = [name.replace("_", " ").title() for name in FAMILIES]
    assert Options(repair_time_families=names).repair_time_families == tuple(FAMILIES)
