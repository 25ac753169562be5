"""`wagonlife demo`, from raw files to published tables, against the simulator's truth."""

import json
import math
import shutil

import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

from wagonlife.cli import app


def run_demo(home, *arguments):
    result = CliRunner().invoke(app, ["demo", "--direct", "--home", str(home), *arguments])
    assert result.exit_code == 0, result.exception
    return result.output


def table(home, name):
    return pl.read_parquet(home / "published" / "latest" / f"{name}.parquet")


def truth(home):
    return json.loads((home / "simulated_truth.json").read_text())


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wagonlife.cli.demo._BACKTESTED_SIZES", ())
        assert "Simulated fleet: 5,000 cars" in run_demo(home, "--cars", "5000", "--years", "6")
    return home


@pytest.fixture(scope="module")
def fits(home):
    laws = pl.DataFrame(
        {"component": component, "cohort": cohort}
        | {"true_shape": law["shape"], "true_scale": law["scale_days"]}
        for component, by_cohort in truth(home)["lives"].items()
        if component not in truth(home)["departures"]
        for cohort, law in by_cohort.items()
    )
    weibull = table(home, "life_fits").filter(family="weibull", clock="days", status="ok")
    return weibull.join(laws, on=["component", "cohort"])


def test_the_fleets_axle_boxes_recover_the_published_law(fits):
    fit = fits.filter(component="axle_box", cohort="all").row(0, named=True)
    assert fit["shape_lower"] < 1.68 < fit["shape_upper"]
    assert fit["scale_lower"] < 133.3 * 30.4375 < fit["scale_upper"]


@pytest.mark.parametrize("parameter", ["shape", "scale"])
def test_the_intervals_of_the_models_cover_the_truth_as_often_as_they_should(fits, parameter):
    models = fits.filter(pl.col("cohort") != "all")
    assert models.height == 3 * 5
    estimate, true, lower, upper = (
        models[name.format(parameter)].log() for name in ("{}", "true_{}", "{}_lower", "{}_upper")
    )
    assert true.is_between(lower, upper).sum() >= stats.binom(15, 0.95).ppf(0.001)
    # The errors, in standard deviations, are as large as chance makes them and no smaller.
    errors = (estimate - true) / (upper - lower) * 2 * stats.norm.ppf(0.975)
    least, most = stats.chi2(15).interval(0.999)
    assert least < (errors**2).sum() < most


def test_the_hazard_models_find_what_was_put_in_and_leave_the_plain_parts_plain(home):
    used = table(home, "hazard_models").filter("in_use")
    terms = {
        (component, term): value
        for component, term, value in used["component", "term", "estimate"].rows()
    }
    assert terms["wheelset", "repair_effect"] == pytest.approx(0.5, abs=0.1)
    assert terms["brakes", "repeats"] == pytest.approx(0.15 * (1 - math.exp(-30 / 12)), abs=0.03)
    assert ("coupler", "flexible_baseline") in terms
    structural = ("repeats", "repair_effect", "flexible_baseline", "frailty")
    assert not [(c, term) for c, term in terms if c in ("axle_box", "frame") and term in structural]


def test_the_fleets_time_is_that_which_was_simulated(home):
    days = truth(home)["days_in_state"]
    shares = table(home, "state_probabilities").filter(cohort="all")
    # The logs do not yet say which repair a car that still waits will get.
    assert dict(shares.select("state", "observed_share").rows()) == pytest.approx(
        {state: spent / sum(days.values()) for state, spent in days.items()}, abs=3e-5
    )
    observed = table(home, "availability").filter(cohort="all")["observed_availability"].item()
    assert observed == pytest.approx(truth(home)["availability"], abs=1e-5)


def test_the_demos_costs_fill_the_tables_that_need_them(home):
    crews = table(home, "crew_recommendations")
    assert set(crews["cost_status"]) == {"ok"}
    assert "fewest_within_targets" not in crews["basis"]
    assert set(table(home, "safe_haul")["status"]) == {"ok"}
    assert "replace_at_age" in table(home, "replacement_ages")["policy"]
    assert table(home, "stock_levels")["shortfall_cost"].sum() > 0


def test_the_faulty_rows_and_no_others_are_in_quarantine(home):
    assert sorted(table(home, "quarantine")["source"]) == [
        "cars",
        "mileage",
        *["repairs"] * 2,
        *["uncouplings"] * 3,
    ]


def test_a_demo_has_past_forecasts_to_show(tmp_path, monkeypatch):
    monkeypatch.setattr("wagonlife.cli.demo._BACKTESTED_SIZES", [30])
    run_demo(tmp_path, "--cars", "30", "--years", "2")
    assert table(tmp_path, "demand_backtest")["made_on"].n_unique() == 3


def test_a_fleet_in_which_nothing_happened_still_runs(tmp_path):
    run_demo(tmp_path, "--cars", "1", "--years", "1", "--seed", "7")
    assert not any(truth(tmp_path)["failures"].values())
    assert table(tmp_path, "quarantine").is_empty()


def test_a_second_demo_publishes_its_own_fleet_alone(home, tmp_path):
    shutil.copytree(home, tmp_path, symlinks=True, dirs_exist_ok=True)
    run_demo(tmp_path, "--cars", "3", "--years", "1", "--seed", "1")
    fleet = table(tmp_path, "availability").filter(cohort="all").row(0, named=True)
    assert fleet["cars"] == 3
    assert fleet["observed_availability"] == pytest.approx(truth(tmp_path)["availability"])
