import math

import polars as pl
import pytest

from tests.fleets import build, make_fleet
from tests.transforms.resources.given_laws import WEIBULL
from transforms.capacity.safe_haul import safe_haul
from transforms.forecasts import hazard_tables
from transforms.lives import FORECAST_LAWS

# With days for months the paper's V·y of 40 × 2.768155 is this loss times this risk.
COSTS = {"inspection_cost": 2, "crash_loss": 1_107_262, "crash_risk": 1e-4}


def haul_of(built_on, shape=1.68, daily_km=500, **settings):
    cars = [
        {"car_id": str(n), "built_on": on, "daily_km": daily_km} for n, on in enumerate(built_on)
    ]
    fleet = make_fleet(
        cars=cars,
        as_of="2020-12-31",
        history_starts="2018-01-01",
        adjust_forecasts=False,
        **settings,
    )
    law = WEIBULL | {"component": "axle_box", "shape": shape, "scale": 30 * 133.3}
    fleet.tables[FORECAST_LAWS.name] = pl.LazyFrame([law, law | {"cohort": "all"}])
    build(fleet, hazard_tables)
    (row,) = build(fleet, safe_haul)["safe_haul"].filter(cohort="all").to_dicts()
    return row


def test_the_papers_axle_box_at_twenty_months():
    row = haul_of(["2019-05-12"], safe_haul=COSTS)
    assert (row["status"], row["age_days"]) == ("ok", 600)
    assert row["residual_days"] == pytest.approx(30 * 2.768155)
    assert row["inspections"] == pytest.approx(10.385863)
    assert row["safe_haul_km"] == pytest.approx(41_522 / 10.385863, abs=0.1)


@pytest.mark.parametrize(("shape", "age"), [(1.68, 600), (0.7, 10)])
def test_the_worse_end_of_the_ages_is_taken(shape, age):
    row = haul_of(["2019-05-12", "2020-12-22"] * 5, shape)
    residual = 3999 * ((age / 3999) ** shape - math.log(0.99)) ** (1 / shape) - age
    assert (row["age_days"], row["residual_days"]) == pytest.approx((age, residual))


def test_a_missing_figure_is_null_and_its_setting_is_named():
    no_costs = haul_of(["2019-05-12"], safe_haul={"crash_loss": 1e6})
    assert no_costs["status"] == "needs safe_haul.inspection_cost, safe_haul.crash_risk"
    assert (no_costs["safe_haul_km"], round(no_costs["residual_km"])) == (None, 41_522)
    no_run = haul_of(["2019-05-12"], daily_km=None, safe_haul=COSTS)
    assert (no_run["status"], no_run["safe_haul_km"]) == ("needs safe_haul.daily_km", None)


def test_parts_of_unknown_age_have_the_resource_of_their_rate():
    row = haul_of(["1990-01-01"], safe_haul=COSTS)
    assert (row["status"], row["age_days"]) == ("ok", None)
    assert row["residual_days"] == pytest.approx(-math.log(0.99) / WEIBULL["long_run_rate"])


def test_a_rule_can_fix_the_inspections_the_age_and_the_run():
    row = haul_of(["1990-01-01"], safe_haul={"inspections": 20, "age_days": 600, "daily_km": 250})
    assert row["safe_haul_km"] == pytest.approx(41_522 / 2 / 20, abs=0.1)
