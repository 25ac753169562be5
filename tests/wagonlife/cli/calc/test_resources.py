import json
import math
import subprocess
import sys

import pytest
from scipy import stats
from typer.testing import CliRunner

from estimators.errors import InvalidInputError
from wagonlife.cli import app


def calc(command):
    result = CliRunner().invoke(app, ["calc", *command.split(), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_the_residual_resource_of_the_published_axle_box():
    answer = calc("residual --shape 1.68 --scale 133.3 --age 20 --probability 0.99")
    assert answer["residual"] == pytest.approx(2.768155, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        # From the power series at 150 digits, and the sum of normal laws.
        ("weibull --shape 0.4 --mean 50 --horizon 100", 4.231315),
        ("normal --shape 3.5 --mean 3.5 --horizon 4.5", 0.880162),
        # Erlang-2: H = t/μ − (1 − exp(−4t/μ))/4.
        ("gamma --shape 2 --mean 1 --horizon 1", 1 - (1 - math.exp(-4)) / 4),
        # For an exponential life t_γ = −μ·ln γ.
        ("exponential --gamma-percent-life 1 --probability 0.8 --horizon 3", -3 * math.log(0.8)),
        # Under minimal repair, the rise in the cumulative hazard πt²/4.
        ("rayleigh --mean 1 --age 1 --horizon 2 --minimal", math.pi * (9 - 1) / 4),
    ],
)
def test_need_coefficients(law, expected):
    assert calc(f"spares --family {law}")["need_coefficient"] == pytest.approx(expected, rel=1e-5)


def test_stock_for_exponential_parts_of_any_age_is_a_poisson_quantile():
    answer = calc("spares --family exponential --mean 100 --horizon 10 --age 70 --installed 500")
    assert answer["stock"] == stats.poisson.ppf(0.95, 50)


def test_a_part_that_does_not_wear_runs_to_failure():
    answer = calc("replacement --shape 0.9 --scale 10 --replacement-cost 1 --failure-cost 9")
    assert (answer["policy"], answer["replacement_age"]) == ("run_to_failure", None)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("residual --shape 2 --scale 9 --age 1 --probability 99", "probability is 99"),
        ("residual --shape 2 --scale 9 --age -1", "age is -1"),
        ("residual --scale 9 --age 1", "needs a shape"),
        ("spares --shape 2 --horizon 1", "either the mean life"),
        ("spares --shape 2 --mean 0 --horizon 1", "mean is 0"),
        ("spares --shape 2 --mean 1 --horizon nan", "horizon is nan"),
        ("spares --family normal --shape 0.3 --mean 1 --horizon 1", "truncated_normal"),
    ],
)
def test_a_mistake_is_named(command, message):
    with pytest.raises(InvalidInputError, match=message):
        calc(command)


def test_the_calculators_load_no_data_engine():
    script = """
import sys
from wagonlife.cli import app
app("calc residual --shape 2 --scale 9 --age 1".split(), standalone_mode=False)
app("calc spares --shape 2 --mean 9 --horizon 1 --installed 5".split(), standalone_mode=False)
assert not {"polars", "duckdb", "prefect"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
