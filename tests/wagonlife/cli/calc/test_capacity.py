import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from wagonlife.cli import app

# The expected figures are the papers' examples, recomputed from their equations.
CREWS = "crews --arrival-rate 2.75 --service-rate 0.985 --leave-rate 0.125 --crews 5 --capacity 7"
LINE = "brigade --wage 5642 --programme 20 --idle-cost 105.41 --positions 4 --position-hours 6"
BRIGADE = f"{LINE} --norm 8.65 --labour 8.65,9.93,10.81,11.245,11.68"
INSPECTIONS = "inspections --residual 2.768155 --cost 2 --loss-rate 40 --daily-km 500"
HAUL = "haul --rate 0.05 --hauls 0,50,105,210 --counts 0,1,0,3,2,1,0,7,1,2"


def invoke(command):
    return CliRunner().invoke(app, ["calc", *command.split()], catch_exceptions=False)


def answer_to(command):
    return json.loads(invoke(f"{command} --json").stdout)


def test_crews():
    answer = answer_to(f"{CREWS} --time 0")
    assert answer["idle_probability"] == pytest.approx(0.0833, abs=5e-5)
    assert answer["refusal_probability"] == pytest.approx(0.0159, abs=5e-5)
    assert answer["transient"][0]["idle_probability"] == 1
    assert answer["usual_model"][0]["service_probability"] < answer["service_probability"]


def test_brigade():
    for command in (BRIGADE, f"{LINE} --excess 45.325"):
        answer = answer_to(command)
        assert (answer["best_workers"], round(answer["least_cost"], 2)) == (4, 4852.67)


def test_inspections_from_the_costs_or_from_what_they_are_made_of():
    parts = "--upkeep 1000 --cars 80 --crash-loss 1107262 --crash-risk 0.0001 --daily-km 500"
    for command in (INSPECTIONS, f"inspections --residual 2.768155 {parts}"):
        answer = answer_to(command)
        assert answer["inspections"] == pytest.approx(10.385863)
        assert answer["safe_haul_km"] == pytest.approx(41_522 / 10.385863, abs=0.1)


def test_haul_says_where_the_steps_diverge():
    answer = answer_to(HAUL)
    assert (answer["best_from_km"], answer["mean_count"]) == (105, pytest.approx(1.7))
    first, _, last = answer["bands"]
    assert (first["converges"], first["successive"]) == (False, None)
    assert [last["successive"], last["quadrature"]] == pytest.approx([last["separable"]] * 2)


@pytest.mark.parametrize(
    ("command", "mend"),
    [
        (LINE, "--excess"),
        (f"{LINE} --norm 8 --labour nine", "commas"),
        ("inspections --residual 2 --cost 2", "--loss-rate"),
        ("haul --rate 1 --hauls 1,2 --level 1", "--growth"),
    ],
)
def test_an_incomplete_question_says_what_to_add(command, mend):
    result = invoke(command)
    assert result.exit_code == 2
    assert mend in result.stderr


def test_the_calculators_load_no_warehouse_and_no_solver():
    script = f"""
import sys
from wagonlife.cli import app
for command in {[CREWS, BRIGADE, INSPECTIONS, HAUL]}:
    app(["calc", *command.split()], standalone_mode=False)
assert not {{"polars", "duckdb", "prefect", "scipy.optimize", "scipy.stats"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
