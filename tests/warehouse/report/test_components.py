import math

import polars as pl
import pytest
from scipy.stats import chi2

from warehouse.report.charts.lives import hazard_chart
from warehouse.report.language import Language
from warehouse.report.sections import cars, components
from warehouse.report.sections.cohorts import poisson_limits
from warehouse.report.sections.verdicts import Verdict

FIT = {"family": "weibull", "shape_lower": 1.2, "shape_upper": 1.4, "oldest_age": 1000.0}


def curve(seen_per_day, fitted_per_day=0.001):
    """A constant fitted hazard, beside a well-measured constant observed one."""
    return [
        {
            "family": "exponential",
            "age": age,
            "at_risk": 500,
            "cumulative_hazard": fitted_per_day * age,
            "survival": math.exp(-fitted_per_day * age),
            "empirical_cumulative_hazard": seen_per_day * age,
            "empirical_survival_lower": math.exp(-0.01 - seen_per_day * age),
            "empirical_survival_upper": math.exp(0.01 - seen_per_day * age),
        }
        | dict.fromkeys(("hazard", "hazard_lower", "hazard_upper"), fitted_per_day)
        for age in range(25, 1001, 25)
    ]


@pytest.mark.parametrize("count", [0, 1, 5, 40, 3000])
def test_poisson_limits_are_near_the_exact_ones(count):
    # Garwood's exact limits, from the chi-squared law.
    exact = (chi2.ppf(0.025, 2 * count) / 2 if count else 0, chi2.ppf(0.975, 2 * count + 2) / 2)
    assert poisson_limits(count) == pytest.approx(exact, abs=0.025, rel=1e-4)


def test_hazards_are_drawn_per_hundred_cars_a_year():
    _, line, dots = hazard_chart(Language("en"), curve(seen_per_day=0.002)).layers
    assert {point["y"] for point in line["data"]["values"]} == {36.525}
    assert {point["y"] for point in dots["data"]["values"]} == {73.05}


@pytest.mark.parametrize(
    ("p_value", "seen_per_day", "misfit", "pattern"),
    [
        (0.5, 0.001, None, "wears"),
        (0.005, 0.0011, "imperfect_fit", "wears"),
        (0.005, 0.002, "poor_fit", "poor"),
        (None, 0.002, "poor_fit", "poor"),
    ],
)
def test_a_law_far_from_the_data_says_nothing_of_wear(p_value, seen_per_day, misfit, pattern):
    verdict = Verdict(FIT | {"kolmogorov_p_value": p_value}, curve(seen_per_day))
    assert (verdict.misfit, verdict.pattern) == (misfit, pattern)


def test_extrapolated_lives_and_fits_to_few_failures_are_withheld(tables):
    component = pl.col("component")
    tables.set("life_fits", component == "wheelset", extrapolated=True, b10_life=1e6)
    tables.set("life_fits", component == "brakes", few_failures=True)
    blocks = components.blocks(tables.material())
    laws = next(block for block in blocks if getattr(block, "name", "") == "laws")
    rows = {row[0].text: [cell.text for cell in row[3:]] for row in laws.rows}
    assert rows["Wheelset"][1:3] == ["—", "—"]
    assert rows["Brakes"] == ["—", "—", "—", "too little to fit a law"]
    assert "—" not in rows["Body"]


def test_diagnostics_say_when_they_rest_on_a_poor_law(tables):
    component = tables.read("diagnostics_due")["component"][0]
    tables.set("life_fits", kolmogorov_p_value=0.5)
    assert next(cars.blocks(tables.material())).notes == []
    tables.set("life_fits", kolmogorov_p_value=0.005)
    tables.set(
        "life_curves", pl.col("component") == component, cumulative_hazard=50, survival=1e-22
    )
    (note,) = next(cars.blocks(tables.material())).notes
    assert tables.material().component(component) in note
