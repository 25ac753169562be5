import json

import pytest
from typer.testing import CliRunner

from transforms.lives.fit_columns import FIT_COLUMNS
from wagonlife.cli import app
from warehouse.contracts import UserError

TWO_MODELS = "time,event,model\n2,1,[b]\n4,1,[b]\n6,0,[b]\n5,0,a\n7,0,a\n"


@pytest.fixture
def run(tmp_path):
    def run_on(text, *options):
        path = tmp_path / "lives.csv"
        path.write_text(text, encoding="utf-8")
        arguments = ["fit", str(path), *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    return run_on


def test_json_has_a_row_for_each_cohort_with_the_fit_columns(run):
    clean, failed = reversed(
        json.loads(run(TWO_MODELS, "--by", "model", "--family", "exponential", "--json"))
    )
    assert list(failed) == ["cohort", *(column.name for column in FIT_COLUMNS)]
    # An exponential's scale is the time at risk ÷ the failures.
    assert (failed["cohort"], failed["failures"], failed["scale"]) == ("[b]", 2, pytest.approx(6))
    assert (clean["status"], clean["scale"]) == ("no failures", None)
    assert clean["weibayes_scale_lower"] == pytest.approx(12 / 2.995732)


def test_a_given_shape_and_an_age_give_the_residual_resource(run):
    # One failure at 133.3 makes that the scale; 2.768155 is the published law's figure at age 20.
    (row,) = json.loads(run("time,event\n133.3,1\n", "--shape", "1.68", "--age", "20", "--json"))
    assert row["residual"] == pytest.approx(2.768155, abs=1e-6)
    assert row["residual_lower"] < row["residual"] < row["residual_upper"]


def test_every_optional_column_is_read(run):
    # From age 1, 3 of 10 failed by age 6: exp(−5 / scale) = 0.7.
    text = "time;event;entry;weight;failed_after\n6;1;1;1,5;1\n6;0;1;3,5;\n"
    (row,) = json.loads(run(text, "--family", "exponential", "--json"))
    assert row["scale"] == pytest.approx(14.018366)


def test_people_are_told_what_a_status_means(run):
    printed = run(TWO_MODELS + "9,1,c\n", "--by", "model")
    assert "[b] weibull, [b] gamma: very few failures" in printed
    assert "a weibull: nothing failed. If the shape is 1" in printed
    assert "c weibull, c gamma: the likelihood rises without end" in printed


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,event\n1,1\n-2,1\n", (), r"lives\.csv: time must be .* -2 in line 3"),
        ("time,event\n1,1\n,0\n", (), "missing in line 3"),
        ("time,event,entry\n1,1,1\n", (), "entry must be less than time"),
        ("time,event\n", (), "no rows"),
        ("time\n1\n", (), "no column for event"),
        (TWO_MODELS, ("--by", "time"), "Name one of labels"),
        (TWO_MODELS, ("--family", "rayleigh", "--shape", "3"), "cannot be changed"),
    ],
)
def test_a_mistake_names_its_place(run, text, options, message):
    with pytest.raises(UserError, match=message):
        run(text, *options)
