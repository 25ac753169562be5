import json
import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from wagonlife.cli import app

LOCOMOTIVE = "reserve --mean-life 200 --repair-mean 10 --reserve 5"


def calc(arguments):
    return CliRunner().invoke(app, ["calc", *arguments.split()])


def answer(arguments):
    return json.loads(calc(f"{arguments} --json").stdout)


def test_the_locomotive_example():
    # The 2019 paper's Rayleigh case, recomputed from the closed form.
    found = answer(f"{LOCOMOTIVE} --repair-family rayleigh")
    assert found["mean_time_between_failures"] == pytest.approx(249.099358, abs=1e-6)
    assert found["mean_repair_time"] == pytest.approx(6.460605, abs=1e-6)
    assert found["availability"] == pytest.approx(0.974720, abs=1e-6)
    assert "249.099" in calc(f"{LOCOMOTIVE} --repair-family rayleigh").stdout


@pytest.mark.parametrize(
    ("flags", "key", "expected"),
    [
        # Exponential repairs: H(r) = r/10; a race of two clocks; Ψ(r) = 10·exp(−r/10).
        ("--used-up", "mean_time_between_failures", 200 * 1.5 + 5),
        ("--reserve-family exponential", "outage_probability", 2 / 3),
        ("--target 0.99", "least_reserve", 10 * math.log(10 / 2.1)),
    ],
)
def test_other_kinds_of_reserve(flags, key, expected):
    found = answer(f"{LOCOMOTIVE} --repair-family exponential {flags}")
    assert found[key] == pytest.approx(expected)


def test_the_comparison_has_every_pair_of_five_laws():
    rows = answer(f"{LOCOMOTIVE} --compare --time 5000")["comparison"]
    assert len({(row["life"], row["repair"]) for row in rows}) == len(rows) == 25
    for row in rows:
        assert row["availability_then"] == pytest.approx(row["availability"], abs=1e-7)


def test_states_follow_the_star_formula():
    found = answer(
        "states --visit current_2=400:4 --rate working:storage=0.001 --rate storage:working=0.01 "
        "--cars working=90 --cars current_2=10 --horizon 0"
    )
    assert found["availability"] == pytest.approx(1.1 / 1.11)
    assert found["refined_technical_availability"] == pytest.approx(0.9 / 1.11)
    assert found["forecast"][0]["availability"] == pytest.approx(0.9)
    repair = next(row for row in found["states"] if row["state"] == "current_2")
    assert repair["availability_gain"] == pytest.approx(1.1 / 1.109 - 1.1 / 1.11)


def test_a_state_with_no_way_out_is_reported():
    found = answer("states --rate working:depot=0.001")
    assert (found["status"], found["availability"]) == ("absorbing state", 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("states", "at least one --visit"),
        ("states --visit depo=100:5", "'depo' is no state"),
        ("states --visit depot=100", "like depot=1095:12"),
        ("states --visit depot=100:0", "above 0"),
        ("states --rate working:depot=nan", "cannot read"),
        ("states --visit depot=100:5 --rate working:depot=1", "each transition once"),
        (LOCOMOTIVE, "--repair-family"),
        (f"{LOCOMOTIVE} --repair-family gamma", "needs a shape"),
        (f"{LOCOMOTIVE} --repair-family rayleigh --used-up --time 5", "restored reserve"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    result = calc(arguments)
    assert result.exit_code != 0
    assert message in result.stderr


def test_the_calculators_load_no_data_library():
    script = (
        "import sys; from wagonlife.cli import app\n"
        f"for line in ('{LOCOMOTIVE} --compare', 'states --visit depot=9:1'):\n"
        "    app(['calc', *line.split()], standalone_mode=False)\n"
        "assert not {'polars', 'duckdb', 'prefect'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
