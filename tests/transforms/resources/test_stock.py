"""Stock levels from fitted laws, on a fleet whose true laws are known."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from scipy import special

from tests.fleets import build, make_fleet, make_records
from transforms import forecasts, lives
from transforms.resources import stock_levels

CUTOFF = datetime(2021, 1, 1)
CARS, HISTORY_DAYS, LEAD_DAYS, LEVEL = 500, 1096, 30, 0.9
SHAPES = np.linspace(0.8, 3, 16)
SCALES = 450 / special.gamma(1 + 1 / SHAPES)
NAMES = [f"c{number:02}" for number in range(SHAPES.size)]


def failure_days(rng, component, first, until):
    """Each position's failures before `until`, given the first: their positions and days."""
    position, day, found = np.arange(first.size), first, []
    while position.size:
        position, day = position[day < until], day[day < until]
        found.append((position, day))
        day = day + SCALES[component] * rng.weibull(SHAPES[component], day.size)
    return map(np.concatenate, zip(*found, strict=True))


def moment(day):
    return pl.lit(CUTOFF) + pl.duration(seconds=(day * 86_400).cast(pl.Int64))


@pytest.fixture(scope="module")
def world():
    """The fleet with its forecasts built, and each part's true age. Depot A does 3 repairs in 4."""
    rng = np.random.default_rng(11)
    built = -rng.integers(HISTORY_DAYS - 300, HISTORY_DAYS, CARS).astype(float)
    logs, ages = [], []
    for component, (shape, scale) in enumerate(zip(SHAPES, SCALES, strict=True)):
        cars, days = failure_days(rng, component, built + scale * rng.weibull(shape, CARS), 0)
        new_on = built.copy()
        np.maximum.at(new_on, cars, days)
        ages.append(-new_on)
        logs.append(pl.DataFrame({"car_id": cars, "day": days, "fault_code": component + 1}))
    log = pl.concat(logs).with_columns(at=moment(pl.col("day")))
    fleet = make_fleet(
        cars=pl.DataFrame({"car_id": range(CARS), "day": built}).select(
            "car_id", built_on=moment(pl.col("day"))
        ),
        uncouplings=log.select("car_id", "fault_code", uncoupled_at="at"),
        repairs=log.select(
            "car_id",
            repair_kind=pl.lit("current_2"),
            started_at="at",
            released_at=pl.col("at") + pl.duration(seconds=1),
            depot_code=pl.Series(rng.choice(["A", "B"], log.height, p=[0.75, 0.25])),
        ),
        as_of=date(2020, 12, 31),
        history_starts="2018-01-01",
        horizons_days=[LEAD_DAYS],
        families=["weibull"],
        fitting={"bootstrap_spells": 0},
        components={name: {"codes": [n + 1]} for n, name in enumerate([*NAMES, "sound"])},
        stock={"service_level": LEVEL, "lead_time_days": LEAD_DAYS},
    )
    build(fleet, lives.BUILDERS[0], *forecasts.BUILDERS)
    return fleet, ages


def stocked(world, parts):
    fleet = world[0]
    listed = make_records(cars=[{"car_id": "1"}], parts=parts)["parts"]
    return build(replace(fleet, records={**fleet.records, "parts": listed}), stock_levels)


def future_demand(world, component, futures, days):
    """Failures by future and day, from the true law and the true ages."""
    rng, shape, scale = np.random.default_rng(component), SHAPES[component], SCALES[component]
    age = np.tile(world[1][component], futures)
    first = scale * ((age / scale) ** shape + rng.exponential(size=age.size)) ** (1 / shape) - age
    position, day = failure_days(rng, component, first, days)
    cell = position // CARS * days + day.astype(int)
    return np.bincount(cell, minlength=futures * days).reshape(futures, days)


@pytest.fixture(scope="module")
def one_part_each(world):
    return stocked(world, [{"part_code": name, "component": name} for name in NAMES])


def test_the_required_stock_lasts_the_lead_time_as_often_as_promised(world, one_part_each):
    stock = one_part_each["stock_levels"]["required_stock"].to_numpy()[:, None]
    used = np.array([future_demand(world, c, 500, LEAD_DAYS).sum(1) for c in range(len(NAMES))])
    assert np.mean(used <= stock) >= LEVEL - 0.01
    # Stock is whole and allows for doubt about the fit, yet three fewer would not do.
    assert np.mean(used <= stock - 3) < LEVEL


def test_a_store_run_by_the_reorder_point_achieves_its_service_level(world, one_part_each):
    days, in_stock = 150, []
    for component, point in enumerate(one_part_each["stock_levels"]["reorder_point"]):
        demand = future_demand(world, component, 200, days)
        on_hand, arriving = np.full(200, point), np.zeros((200, days + LEAD_DAYS + 1), dtype=int)
        for day in range(days):
            on_hand = on_hand + arriving[:, day] - demand[:, day]
            on_order = arriving[:, day + 1 :].sum(axis=1)
            arriving[:, day + 1 + LEAD_DAYS] = np.maximum(point - on_hand - on_order, 0)
            if day >= LEAD_DAYS:
                in_stock.append(on_hand >= 0)
    assert LEVEL - 0.01 <= np.mean(in_stock) <= LEVEL + 0.06


def test_each_depots_own_store_reaches_the_level_and_pooling_needs_less(world, one_part_each):
    depots = one_part_each["depot_stock_levels"]
    stock = depots.filter(depot_code="B")["required_stock"].to_numpy()[:, None]
    used = np.array([future_demand(world, c, 500, LEAD_DAYS).sum(1) for c in range(len(NAMES))])
    at_b = np.random.default_rng(0).binomial(used, 0.25)
    assert np.mean(at_b <= stock - 2) < LEVEL <= np.mean(at_b <= stock)
    pooled = one_part_each["stock_levels"]
    assert depots["expected_demand"].sum() == pytest.approx(pooled["expected_demand"].sum())
    assert depots["required_stock"].sum() > pooled["required_stock"].sum()


def test_quantities_shortfall_and_parts_that_components_share(world):
    one = {"component": "c03", "unit_cost": 2.5, "stock_on_hand": 10}
    rows = stocked(
        world,
        [
            one | {"part_code": "a"},
            one | {"part_code": "b", "quantity_per_failure": 4},
            one | {"part_code": "c", "quantity_per_failure": 0.1, "stock_on_hand": 500},
            {"part_code": "d", "component": "c07"},
            {"part_code": "e", "component": "c03"},
            {"part_code": "e", "component": "c07"},
        ],
    )["stock_levels"]
    single, fours, tenth, other, shared = rows.to_dicts()
    assert single["shortfall"] == single["required_stock"] - 10
    assert single["shortfall_cost"] == 2.5 * single["shortfall"]
    assert fours["required_stock"] == 4 * single["required_stock"]
    assert tenth["expected_demand"] == pytest.approx(single["expected_demand"] / 10)
    assert (tenth["shortfall"], tenth["service_level_on_hand"]) == (0, pytest.approx(1))
    assert (other["shortfall"], other["service_level_on_hand"]) == (None, None)
    assert shared["components"] == "c03, c07"
    both = single["expected_demand"] + other["expected_demand"]
    assert shared["expected_demand"] == pytest.approx(both)


def test_many_lead_times_get_the_demand_of_their_own_forecasts(world):
    leads = [0, *range(10, 90)]
    parts = [{"part_code": f"{d:03}", "component": "c15", "lead_time_days": d} for d in leads]
    found = stocked(world, parts)["stock_levels"].filter(
        pl.col("lead_time_days").is_in([0.0, 47.0])
    )
    options = world[0].options.model_copy(update={"horizons_days": (47,)})
    again = replace(world[0], options=options, tables=dict(world[0].tables))
    direct = build(again, *forecasts.BUILDERS)["spare_parts"].filter(component="c15", cohort="all")
    expected = [0, direct["expected_demand"].item()]
    assert found["expected_demand"].to_list() == pytest.approx(expected, rel=2e-3)


def test_a_part_whose_demand_is_unknown_says_why_and_gets_no_figure(world):
    built = stocked(
        world,
        [
            {"part_code": "a", "component": "c01"},
            {"part_code": "a", "component": "weelset"},
            {"part_code": "b", "component": "sound"},
            {"part_code": "c", "component": "c01", "lead_time_days": 45_000},
        ],
    )
    assert built["stock_levels"].select("status", "required_stock").rows() == [
        ("no component weelset in the settings", None),
        ("no failures of sound to forecast from", None),
        ("lead time not within 0 to 10 years", None),
    ]
    assert "depot_stock_levels" not in built
