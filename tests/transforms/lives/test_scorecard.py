import polars as pl
import pytest

from tests.fleets import build
from tests.owners import Owner, Simulated
from tests.transforms.history.days import car, fleet_until, repair, uncoupling
from transforms.lives import cohort_outliers


def test_the_bad_depot_is_flagged_and_the_one_with_the_weak_model_is_not():
    tables = Simulated(Owner(cars=2500, bad_depot=1.6, weak_model=2.0), seed=3).scorecard()
    card = tables["depot_scorecard"].filter(component="part")
    bad, burdened, *others = card.to_dicts()
    assert card.filter("outlier")["depot_code"].to_list() == ["D0"]
    sound = card[1:]["failures"].sum() / card[1:]["expected_failures"].sum()
    assert bad["ratio"] == pytest.approx(1.6 * sound, rel=3 / bad["failures"] ** 0.5)
    crude = [row["failures"] / row["exposure_days"] for row in (burdened, *others)]
    assert crude[0] > 1.25 * max(crude[1:])
    assert burdened["ratio_lower"] < sound < burdened["ratio_upper"]
    story = tables["cohort_outliers"].filter(factor="last_depot")
    assert (
        story["class", "hazard_ratio", "outlier"].rows()
        == card["depot_code", "ratio", "outlier"].rows()
    )


def test_a_depot_that_is_sent_the_cars_that_failed_most_is_not_blamed():
    card = Simulated(Owner(cars=2500, frailty=0.5), seed=3).scorecard()["depot_scorecard"]
    rates = card.filter(component="all").select(pl.col("failures") / pl.col("exposure_days"))
    assert rates[1, 0] > 1.25 * rates.median()[0, 0]
    assert not card["outlier"].any()


def test_a_comeback_counts_only_for_a_repair_that_was_watched_for_thirty_days():
    failures = {
        "A": [(10, 150), (25, 150)],
        "B": [(10, 150), (25, 401)],
        "C": [(80, 150), (90, 150)],
    }
    events = [(name, at, code) for name, own in failures.items() for at, code in own]
    fleet = fleet_until(
        100,
        [car(name) for name in failures],
        uncouplings=[uncoupling(at, code, name) for name, at, code in events],
        repairs=[repair(at, at + 1, car_id=name, depot_code="D") for name, at, _ in events],
    )
    card = build(fleet, cohort_outliers)["depot_scorecard"]
    assert card["comeback_share"].to_list() == pytest.approx([2 / 4, 1 / 3, 0])
    assert card["status", "ratio"].unique().rows() == [("no planned repairs", None)]
