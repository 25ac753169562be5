import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from estimators import fit
from tests.fleets import build, make_fleet
from tests.transforms.lives.fleets import SHAPE, WATCHED_DAYS, lives_of, tables_of
from transforms.lives import BUILDERS, error_components, laws_by_family
from wagonlife.demo import simulate

MODELS = {"large": (3000, 600), "poor": (600, 400), "small": (50, 600), "tiny": (3, 9000)}


@pytest.fixture(scope="module")
def cars():
    return lives_of(MODELS | {"flawless": (300, 1e7)})


@pytest.fixture(scope="module")
def tables(cars):
    return tables_of(cars, bootstrap_spells=10**6, families=["weibull"])


def row_of(table, cohort, **more):
    return table.filter(cohort=cohort, **more).row(0, named=True)


def test_a_cohorts_row_is_the_plain_fit_of_its_lives(cars, tables):
    for cohort in ("all", "large", "small"):
        life = cars.filter((pl.col("model") == cohort) | (cohort == "all"))["life"].to_numpy()
        expected = fit("weibull", np.minimum(life, WATCHED_DAYS), life < WATCHED_DAYS)
        row = row_of(tables["life_fits"], cohort)
        for name in ("spells", "failures", "shape", "scale", "shape_lower", "scale_upper", "aic"):
            assert row[name] == pytest.approx(getattr(expected, name)[0], rel=1e-5)
        assert 0.005 <= row["kolmogorov_p_value"] <= 1


def test_each_cohort_says_which_estimate_its_forecasts_use(tables):
    laws = tables["forecast_laws"]
    assert dict(laws.select("cohort", "basis").iter_rows()) == {
        "all": "own",
        "large": "own",
        "poor": "own",
        "small": "shrunk",
        "tiny": "fleet",
        # No failure, where the fleet's law expects about a hundred.
        "flawless": "shrunk",
    }
    fleet, tiny = row_of(laws, "all"), row_of(tables["life_fits"], "tiny")
    assert (tiny["status"], tiny["shape"], tiny["forecast_basis"]) == ("no failures", None, "fleet")
    assert (tiny["forecast_shape"], tiny["forecast_scale"]) == (fleet["shape"], fleet["scale"])
    assert row_of(laws, "flawless")["scale"] > 5 * fleet["scale"]


def test_a_cohort_with_no_failure_gets_its_weibayes_bound(tables):
    row = row_of(tables["life_fits"], "flawless")
    assert row["weibayes_shape"] == row_of(tables["life_fits"], "all")["shape"]
    clean = np.exp(-300 * (WATCHED_DAYS / row["weibayes_scale_lower"]) ** row["weibayes_shape"])
    assert clean == pytest.approx(0.05)


def test_the_curves_bracket_the_true_law(tables):
    curves = tables["life_curves"].filter(cohort="large").filter(pl.col("age") > 50)
    age = curves["age"].to_numpy()
    truth = {"survival": np.exp(-((age / 600) ** SHAPE)), "hazard": SHAPE * age / 600**2}
    for name, true in truth.items():
        assert curves[f"{name}_lower"].lt(pl.Series(true)).all()
        assert curves[f"{name}_upper"].gt(pl.Series(true)).all()
    assert curves["empirical_survival"].to_numpy() == pytest.approx(truth["survival"], abs=0.02)
    assert set(tables["life_curves"]["cohort"]) == {"all", "large", "poor", "small"}


def test_ranks_are_plain_where_nothing_is_censored_early(tables):
    ranks = tables["failure_ranks"].filter(cohort="small")
    assert ranks["adjusted_rank"].to_numpy() == pytest.approx(np.arange(ranks.height) + 1)
    assert ranks["failed_share"][0] == pytest.approx(1 / 51)
    assert tables["failure_ranks"].filter(cohort="large").height == 50


def test_only_the_poor_model_is_an_outlier():
    outliers = tables_of(lives_of(MODELS))["cohort_outliers"].filter("outlier")
    assert outliers["class"].to_list() == ["poor"]
    assert (
        outliers["hazard_ratio_lower"][0] < (600 / 400) ** SHAPE < outliers["hazard_ratio_upper"][0]
    )


def test_a_builder_is_not_blamed_for_building_more_of_a_poor_model():
    mostly_poor = (pl.int_range(pl.len()) % 5 > 0) == (pl.col("model") == "poor")
    builder = pl.when(mostly_poor).then(pl.lit("East")).otherwise(pl.lit("West"))
    cars = lives_of({"good": (1000, 800), "poor": (1000, 400)}).with_columns(builder=builder)
    compared = tables_of(cars)["cohort_outliers"]
    assert compared.filter("outlier")["class"].to_list() == ["poor"]
    east = compared.filter(**{"class": "East"})
    assert east["hazard_ratio_lower"][0] < 1 < east["hazard_ratio_upper"][0]


def test_a_depot_whose_repairs_do_not_last_is_an_outlier():
    # Each depot repairs 100 cars. Within the year 60 of one's fail again, and 10 of each other's.
    cars = [{"car_id": str(n), "built_on": "2020-01-01"} for n in range(300)]
    again = [n for n in range(300) if n % 100 < (60 if n < 100 else 10)]
    uncouplings = [{"car_id": str(n), "uncoupled_at": "2020-02-01"} for n in range(300)]
    uncouplings += [{"car_id": str(n), "uncoupled_at": f"2020-{3 + n % 9:02}-15"} for n in again]
    repair = {"repair_kind": "current_2", "started_at": "2020-02-01", "released_at": "2020-02-02"}
    fleet = make_fleet(
        cars=cars,
        uncouplings=[row | {"fault_code": "150"} for row in uncouplings],
        repairs=[repair | {"car_id": str(n), "depot_code": "ABC"[n // 100]} for n in range(300)],
        as_of="2020-12-31",
    )
    outliers = build(fleet, BUILDERS[1])["cohort_outliers"].filter("outlier")
    assert outliers.select("factor", "class", "failures").rows() == [("last_depot", "A", 60)]


def test_a_fleet_with_no_failure_has_no_law():
    tables = tables_of(lives_of({"new": (3, 1e7)}))
    assert set(tables["life_fits"]["status"]) == {"no failures"}
    assert tables["forecast_laws"].select("basis", "scale").unique().rows() == [("none", None)]
    assert not list(laws_by_family(tables["forecast_laws"]))


def test_a_fleet_with_few_failures_is_forecast_at_a_constant_rate():
    cars = lives_of({"few": (3, 50), "clean": (2, 1e7)})
    law = row_of(tables_of(cars)["forecast_laws"], "all")
    assert (law["basis"], law["family"]) == ("constant_rate", "exponential")
    assert law["scale"] == pytest.approx(cars["life"].clip(0, WATCHED_DAYS).sum() / 3)


def test_a_given_weibull_shape_is_held_and_used():
    tables = tables_of(lives_of({"few": (3, 50)}), component={"weibull_shape": 1.68})
    chosen = tables["life_fits"].filter("selected")
    assert chosen.select("family", "shape", "forecast_shape").unique().rows() == [
        ("weibull", 1.68, 1.68)
    ]


def test_unknown_ages_stay_out_of_the_fit_and_count_toward_the_rate():
    cars = lives_of({"old": (40, 400)}).with_columns(built_on=pl.date(2000, 1, 1))
    tables = tables_of(cars)
    row, law = row_of(tables["life_fits"], "all"), row_of(tables["forecast_laws"], "all")
    assert (row["spells"], row["unknown_age_spells"], law["basis"]) == (0, 40, "constant_rate")
    rate = (cars["life"] < WATCHED_DAYS).sum() / cars["life"].clip(0, WATCHED_DAYS).sum()
    assert law["long_run_rate"] == pytest.approx(rate)


def test_failures_dated_by_month_are_interval_censored():
    cars = lives_of({"a": (300, 300)})
    month = pl.col("uncoupled_at").dt.truncate("1mo")
    failed = cars.drop_nulls().select(
        "car_id", uncoupled_at=month, fault_code=pl.lit("150"), precision=pl.lit("month")
    )
    fleet = make_fleet(
        cars=cars.select("car_id", "built_on"),
        uncouplings=failed,
        as_of="2020-12-31",
        history_starts="2020-01-01",
        families=["weibull"],
    )
    row = row_of(build(fleet, BUILDERS[0])["life_fits"], "all", component="axle_box")
    # Each car gives its first life, failed within a month or censored. A renewed part is taken as
    # new at that month's middle, and enters at its end.
    edges = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    place = np.searchsorted(edges, cars["life"].to_numpy())
    renewed = place[place < 12]
    middle = (edges[renewed - 1] + edges[renewed]) / 2
    expected = fit(
        "weibull",
        np.r_[edges[np.minimum(place, 12)], WATCHED_DAYS - middle],
        np.r_[place <= 12, 0 * middle],
        entry=np.r_[0 * place, edges[renewed] - middle],
        failed_after=np.r_[edges[place - 1], 0 * middle],
    )
    assert row["same_month_spells"] == (place == 12).sum()
    assert (row["shape"], row["scale"]) == pytest.approx(
        (*expected.shape, *expected.scale), rel=1e-6
    )


def test_a_failure_in_the_month_of_a_planned_repair_is_not_infant_mortality():
    cars = [{"car_id": str(n), "built_on": "2020-01-01"} for n in range(10)]
    june = {"uncoupled_at": "2020-06-01", "fault_code": "150", "precision": "month"}
    fleet = make_fleet(
        cars=cars,
        uncouplings=[june | {"car_id": str(n)} for n in range(10)],
        repairs=[
            {"car_id": str(n), "repair_kind": "depot", "started_at": "2020-06-05"} for n in range(6)
        ],
        as_of="2020-12-31",
        history_starts="2020-01-01",
    )
    tables = build(fleet, BUILDERS[0])
    row = row_of(tables["life_fits"], "all", component="axle_box")
    assert (row["failures"], row["same_month_spells"], row["unmeasured_spells"]) == (4, 6, 0)
    assert row_of(tables["forecast_laws"], "all", component="axle_box")["failures"] == 10


def test_every_clock_is_fitted_and_the_batch_size_changes_no_bit():
    demo = simulate(300, 8, 1)
    settings = {
        "as_of": demo.truth.as_of,
        "history_starts": demo.truth.history_starts,
        "clocks": ["km", "service_days"],
        "fitting": {"bootstrap_spells": 10**6},
    }
    whole, pieces = (
        build(make_fleet(**demo.frames, **settings, cars_per_batch=size), *BUILDERS)
        for size in (300, 110)
    )
    for name, table in whole.items():
        assert_frame_equal(table, pieces[name], check_exact=True)
    assert set(whole["life_fits"].filter("selected")["clock"]) == {"km", "service_days"}
    assert set(whole["forecast_laws"]["clock"]) == {"days", "km", "service_days"}


def test_the_delta_method_returns_the_stated_covariance(tables):
    laws = tables["forecast_laws"]
    moves = error_components(laws, lambda rows: np.log(rows.select("shape", "scale").to_numpy()))
    covariance = np.einsum("dci,dcj->ijc", moves, moves)
    assert covariance[0, 1] == pytest.approx(laws["log_covariance"].to_numpy(), rel=0.01)
    assert covariance[1, 1] == pytest.approx(laws["log_scale_variance"].to_numpy(), rel=0.01)
