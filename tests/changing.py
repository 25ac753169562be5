"""Fleets whose world changes, simulated day by day with no code of the product's.

One part wears out under code 150. A failure renews it, and so does a planned repair about every
three years. Days count from the cut-off.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from transforms import forecasts, lives, resources
from transforms.backtest import demand_backtest, failure_alerts
from transforms.quality.presence import unregistered_changes

_WARM_UP_DAYS = 1500
_DAILY_HAZARD = np.diff((np.arange(9000) / 1300) ** 2.0)


@dataclass(frozen=True)
class World:
    cars: int = 4000
    logged_days: int = 6 * 365
    cutoff: datetime = datetime(2025, 1, 1)
    winter: float = 1.0
    """The hazard in mid-January over that in mid-July."""
    step: float = 1.0
    """What has multiplied the hazard for the last 30 days."""
    delay_days: tuple = (0, 0)
    stamped: bool = False
    """Whether the records have `recorded_at`."""
    left: float = 0.0
    """The share of the cars that left 200 days ago."""
    joined: float = 0.0
    """The share that joined 365 days ago."""
    registered: bool = True
    """Whether the register says so."""

    def but(self, **changes):
        return replace(self, **changes)

    def level(self, day):
        since_january = (self.cutoff - datetime(2024, 1, 15)).days + day
        season = self.winter ** (np.cos(2 * np.pi * since_january / 365.25) / 2)
        return season * (self.step if day >= -30 else 1.0)


class Changing:
    """A fleet's records, its true future, and the product's tables for it."""

    def __init__(self, world, seed=0):
        self.world, self.random = world, np.random.default_rng(seed)
        random, cars = self.random, world.cars
        lot = random.random(cars)
        self.leaves, self.joins = lot < world.left, lot > 1 - world.joined
        self.age = random.integers(0, 1095, cars)
        self.to_planned, events = 1095 - self.age, []
        self.last_planned = np.zeros(cars)
        for day in range(-world.logged_days - _WARM_UP_DAYS, 0):
            failed, renewed, _ = self._day(self.age, self.to_planned, day)
            if day < -world.logged_days:
                self.last_planned[renewed] = day
                continue
            events += [(car, day, False) for car in failed] + [(car, day, True) for car in renewed]
        car, day, planned = np.array(events).T
        there = ~(self.leaves[car] & (day >= -200) | self.joins[car] & (day < -365))
        self.car, self.day, self.planned = car[there], day[there], planned[there] > 0

    def _day(self, age, to_planned, day):
        chance = _DAILY_HAZARD[age] * self.world.level(day)
        failed = np.flatnonzero(self.random.random(age.size) < chance)
        age += 1
        to_planned -= 1
        renewed = np.flatnonzero(to_planned == 0)
        age[failed] = age[renewed] = 0
        to_planned[renewed] = self.random.integers(1050, 1141, renewed.size)
        return failed, renewed, chance.sum()

    @cached_property
    def true_demand(self):
        """The failures expected by the end of each coming day."""
        age, to_planned = (np.tile(each[~self.leaves], 4) for each in (self.age, self.to_planned))
        return np.cumsum([self._day(age, to_planned, day)[2] for day in range(365)]) / 4

    @cached_property
    def fleet(self):
        world, cutoff = self.world, self.world.cutoff

        def at(days):
            return pl.lit(cutoff) + pl.duration(seconds=pl.Series(days * 86_400.0).cast(pl.Int64))

        def where(cars, day):
            return pl.when(pl.Series(cars & world.registered)).then(cutoff + timedelta(days=day))

        moment = self.day + np.where(
            self.planned, 0.99, self.random.uniform(0, 0.98, self.day.size)
        )
        entry = moment + self.random.uniform(*world.delay_days, moment.size)
        log = pl.select(
            car_id=pl.Series(self.car).cast(pl.String),
            at=at(moment),
            recorded_at=pl.when(world.stamped).then(at(entry)),
            planned=pl.Series(self.planned),
        ).filter(entry < 0)
        cars = pl.select(
            car_id=pl.int_range(world.cars).cast(pl.String),
            built_on=at(-4000 - np.arange(world.cars)),
            last_depot_repair_on=at(self.last_planned),
            retired_on=where(self.leaves, -200),
            observed_from=where(self.joins, -365),
        )
        return make_fleet(
            cars=cars,
            uncouplings=log.filter(~pl.col("planned")).select(
                "car_id", "recorded_at", uncoupled_at="at", fault_code=pl.lit("150")
            ),
            repairs=log.select(
                "car_id",
                "recorded_at",
                started_at="at",
                released_at=pl.col("at") + timedelta(minutes=1),
                repair_kind=pl.when("planned").then(pl.lit("depot")).otherwise(pl.lit("current_2")),
            ),
            parts=[{"part_code": "P", "component": "part", "lead_time_days": 30}],
            as_of=(cutoff - timedelta(days=1)).date(),
            history_starts=(cutoff - timedelta(world.logged_days)).date(),
            components={"part": {"codes": [150], "on_failure": "renew", "renewed_by": ["depot"]}},
            fitting={"bootstrap_spells": 0},
        )

    @cached_property
    def tables(self):
        builders = *forecasts.BUILDERS, *resources.BUILDERS, demand_backtest, failure_alerts
        return build(self.fleet, lives.life_tables, *builders)

    def demand_error(self, days):
        row = self.tables["spare_parts"].filter(cohort="all", horizon_days=days)
        return row["expected_demand"].item() / self.true_demand[days - 1] - 1

    def stock_suffices(self):
        """Rare failures of many parts are a Poisson count."""
        stock = self.tables["stock_levels"]["required_stock"].item()
        return np.mean(self.random.poisson(self.true_demand[29], 10_000) <= stock)

    def interval_holds(self, days):
        row = self.tables["spare_parts"].filter(cohort="all", horizon_days=days).row(0, named=True)
        counts = self.random.poisson(self.true_demand[days - 1], 10_000)
        return np.mean((row["demand_lower"] <= counts) & (counts <= row["demand_upper"]))

    def warnings(self):
        """The date and the count of cars, by check."""
        assert "failure_history" in self.tables
        return {row[1]: row[2:4] for row in unregistered_changes(self.fleet)}
