import numpy as np
import pytest

from tests.fleets import build
from tests.transforms.availability.fleets import by_hand, row, simulated
from transforms import availability, lives


def tables_of(fleet):
    return build(fleet, *lives.BUILDERS, *availability.BUILDERS)


@pytest.fixture(scope="module")
def tables():
    """Lives of mean 100 days and repairs of mean 5, both exponential."""
    options = {"reserves_days": [2, 5], "target_availabilities": [0.9, 0.99]}
    return tables_of(simulated(lambda rng, size: rng.exponential(5, size), **options))


def test_reserves_follow_the_exponential_closed_forms(tables):
    # 14,000 repairs fix each mean to about 1%.
    axle, reserve = tables["time_reserves"].filter(component="axle"), np.array([0, 2, 5])
    chance = np.exp(-reserve / 5)
    expected = {
        "reserve_days": reserve,
        "outage_probability": chance,
        "mean_outage_days": 5,
        "mean_time_between_outages_days": (105 - 5 * chance) / chance,
        "outages_avoided_per_year": 1500 * 365.25 / 105 * (1 - chance),
        "days_covered_per_year": 1500 * 365.25 / 105 * 5 * (1 - chance),
    }
    for column, values in expected.items():
        assert axle[column].to_numpy() == pytest.approx(values, rel=0.03), column
    for column in ("availability", "replayed_availability"):
        assert 1 - axle[column].to_numpy() == pytest.approx(5 * chance / 105, rel=0.04)


def test_no_reserve_gives_the_observed_availability(tables):
    observed = row(tables["availability"], cohort="all")["observed_availability"]
    plain = row(tables["time_reserves"], component="axle", reserve_days=0)
    assert plain["availability"] == plain["availability_without_reserve"]
    # The two differ only by the repairs that are open: failures, but not yet releases.
    assert plain["availability"] == pytest.approx(observed, abs=4e-4)


def test_the_least_reserve_reaches_the_target(tables):
    axle = tables["least_reserve"].filter(component="axle")
    assert axle["least_reserve_days"].to_numpy() == pytest.approx([0, 5 * np.log(5 / 1.05)], 0.03)
    assert axle["replayed_availability"][1] == pytest.approx(0.99, abs=3e-4)


def test_the_curves_fall_as_the_closed_form_says_and_settle(tables):
    curve = tables["reserve_curves"].filter(component="axle", reserve_days=5)
    assert row(curve, time_days=4)["survival"] == 1
    between = (105 - 5 / np.e) * np.e
    assert row(curve, time_days=180)["survival"] == pytest.approx(
        np.exp(-175 / (between - 5)), abs=0.015
    )
    last = curve.row(-1, named=True)
    assert last["availability"] == pytest.approx(last["long_run_availability"], abs=1e-8)


def test_too_few_repairs_give_a_status_and_no_figures():
    tables = tables_of(by_hand())
    assert set(tables["time_reserves"]["status"]) == {"too few repairs"}
    assert tables["time_reserves"]["availability"].is_null().all()
    assert tables["least_reserve"]["least_reserve_days"].is_null().all()
    assert tables["reserve_curves"].is_empty()
