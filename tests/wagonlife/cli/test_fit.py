import json
import math

import pytest
from typer.testing import CliRunner

from transforms.lives.fit_columns import FIT_COLUMNS
from wagonlife.cli import app
from warehouse.contracts import UserError

TWO_MODELS = "time,event,model\n2,1,[b]\n4,1,[b]\n6,0,[b]\n5,0,a\n7,0,a\n"
MODES = "time,event,why\n1,1,seal\n2,1,seal\n3,1,bearing\n6,0,\n"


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
        ("time,event\n0,1\n", (), "above zero, but is 0 in line 2"),
        ("time,event\n1,F\n2,X\n", (), "'X' in line 3, which does not tell"),
        ("time,event\n1,F\n2,S\n3,1\n", (), "'F' in line 2"),
        ("time,status\n1,1\n2,2\n", (), "'2' in line 3"),
        ("Months,Censor\n1,1\n2,0\n", (), "programs differ on what 1 means"),
        ("hours,km,event\n1,2,1\n", (), '"hours" and "km", could be time'),
        ("x,c,tr\n1,0,9\n", (), "right truncation"),
        ("x,c\n1,2\n", (), "line 2 failed within an interval, but has no lower end"),
        ("n,time,event\n1,5,1\n2,6,1\n3,7,1\n4,8,0\n", (), '"n" may number the rows'),
        ("time,event,x\n1,1,3\n2,1,4o\n3,0,5\n", ("--covariate", "x"), "line 3: .*not a number"),
        (MODES, ("--by", "why", "--kaplan-meier"), "holds failure modes"),
        (TWO_MODELS, ("--column", "count=model"), "no such role"),
        (TWO_MODELS, ("--by", "time"), "Name one of labels"),
        (TWO_MODELS, ("--family", "rayleigh", "--shape", "3"), "cannot be changed"),
    ],
)
def test_a_mistake_names_its_place(run, text, options, message):
    with pytest.raises(UserError, match=message):
        run(text, *options)


EXPONENTIAL = ("--family", "exponential", "--json")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,event,quantity\n2,F,1\n4,F,2\n5,S,4\n0,S,9\n", ()),
        (
            "Number in State,State F or S,State End Time (hr)\n1,F,2\n2,F,4\n4,S,5\n",
            (),
        ),
        ("Months;Censor;Frequency\n2;F;1\n4;F;2\n5;C;4\n", ()),
        ("Months,Censor,Freq\n2,1,1\n4,1,2\n5,0,4\n", ("--column", "event=censor")),
        ("Start,End,Frequency\n2,2,1\n4,4,2\n5,*,4\n", ()),
        ("x,c,n\n2,0,1\n4,0,2\n5,1,4\n", ()),
        ("xl,xr,n,tr\n2,2,1,inf\n4,4,2,inf\n5,inf,4,inf\n", ()),
        ("failures,right_censored\n2,5\n4,5\n4,5\n,5\n", ()),
        (
            "failures,number of failures,right censored,number of right censored\n2,1,5,4\n4,2,,\n",
            (),
        ),
        ("age,failures,suspensions\n2,1,0\n4,2,\n5,0,4\n", ()),
        ("start,stop,status,Pcs\n1,3,T,1\n0,4,T,2\n7,12,F,4\n", ("--column", "weight=Pcs")),
        ("duration,censored,count\n2,no,1\n4,no,2\n5,yes,4\n", ()),
        ("time,failure mode,qty\n2,seal,1\n4,seal,2\n5,,4\n", ()),
        ("time,event,weight,units\n2,1,1,h\n4,1,2,h\n5,0,4,h\n", ()),
        ("time,event,units\n2,F,h\n4,F,h\n24,F,h\n", ()),
        ("Time Failed\n2\n4\n24\n", ()),
    ],
)
def test_other_programs_layouts_give_the_same_fit(run, text, options):
    # Three failures in 30 units of time.
    (row,) = json.loads(run(text, *EXPONENTIAL, *options))
    assert (row["failures"], row["scale"]) == (3, pytest.approx(10))


@pytest.mark.parametrize(
    "text",
    [
        "x,c,n\n5,-1,3\n5,1,7\n",
        "Start,End,n\n*,5,3\n5,*,7\n",
        "failed_after,time,event,n\n0,5,1,3\n5,,0,7\n",
    ],
)
def test_open_ends_are_left_and_right_censoring(run, text):
    (row,) = json.loads(run(text, *EXPONENTIAL))
    assert row["scale"] == pytest.approx(-5 / math.log(0.7))


def test_every_column_is_accounted_for(run):
    printed = run("Age,State,Anzahl,car\n2,F,3,a\n4,S,1,a\n")
    for words in (
        '"Age" is the age',
        'In "State", F is failed, S is still working',
        "Not used: Anzahl, car",
        '"car" repeats',
    ):
        assert words in printed


def test_the_failures_of_other_modes_are_suspensions(run):
    # 12 units of time, for one bearing and for two seals.
    by = json.loads(run(MODES, "--by", "why", *EXPONENTIAL))
    assert {row["cohort"]: row["scale"] for row in by} == pytest.approx({"bearing": 12, "seal": 6})
    tables = json.loads(run(MODES, "--modes", "why", *EXPONENTIAL))
    assert tables["fits"] == by
    assert tables["all_modes"][0]["median_life"] == pytest.approx(4 * math.log(2))
    assert [row["share_of_failures"] for row in tables["mode_shares"]] == pytest.approx(
        [1 / 3, 2 / 3]
    )


def test_rounded_ages_are_fitted_as_intervals_on_request(run):
    # Rounded up, exponential lives are geometric: 8 failures in 16 steps, so half last a step.
    text = "time,event,weight\n1,1,4\n2,1,2\n3,1,1\n5,1,1\n"
    (row,) = json.loads(run(text, "--rounded", "up", *EXPONENTIAL))
    assert row["scale"] == pytest.approx(1 / math.log(2))


def test_kaplan_meier_compares_the_groups(run):
    tables = json.loads(run(TWO_MODELS, "--kaplan-meier", "--by", "model", "--at", "4", "--json"))
    assert [row["survival"] for row in tables["survival"]] == pytest.approx([1 / 3, 1])
    # [b] had 2 failures where 3/5 + 2/4 were expected, with a variance of 6/25 + 1/4.
    assert tables["log_rank"][0]["statistic"] == pytest.approx(0.9**2 / 0.49)


def test_covariates_may_be_numbers_or_factors(run):
    # Rates of 2/20 and 2/5.
    text = "time,event,line\n8,1,10\n12,1,10\n2,1,12\n3,1,12\n"
    for option, term, ratio in (("--covariate", "line", 2), ("--factor", "line=12", 4)):
        (row,) = json.loads(run(text, option, "line", *EXPONENTIAL))["hazard_ratios"]
        assert (row["term"], row["hazard_ratio"]) == (term, pytest.approx(ratio))


def test_units_give_their_mean_failures_and_cost(run):
    text = "car,time,event,eur\na,1,F,10\na,3,F,30\na,4,E,\nb,2,E,\n"
    for options, mean in (((), 1 / 2 + 1), (("--column", "cost=eur"), 10 / 2 + 30)):
        tables = json.loads(run(text, "--unit", "car", "--at", "3", "--json", *options))
        assert tables["mean_cumulative"][0]["mean"] == pytest.approx(mean)


def test_options_that_would_be_ignored_are_refused(tmp_path):
    for options in (["--kijima", "1"], ["--kaplan-meier", "--family", "gamma"]):
        assert CliRunner().invoke(app, ["fit", "a.csv", *options]).exit_code == 2


@pytest.mark.parametrize(
    ("name", "family", "expected"),
    [
        ("mtbf_limits", "exponential", {"scale_lower": 928.3, "scale_upper": 3283.9}),
        ("status_all_f", "weibull", {"shape": 2.702, "scale": 1218}),
        ("quantity_ignored", "weibull", {"scale": 5462}),
        ("zero_suspension", "weibull", {"shape": 1.929, "scale": 1193.5}),
        ("deep_entry_lognormal", "lognormal", {"shape": 0.006957, "scale": 24.463}),
    ],
)
def test_the_reference_cases(run, shared, name, family, expected):
    text = (shared / "cases" / "life" / f"{name}.csv").read_text()
    (row,) = json.loads(run(text, "--family", family, "--json"))
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=4e-4)
