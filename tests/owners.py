"""Fleets with norms, depots and prices, simulated in steps of two days with no product code.

The logs stop at the cut-off, and the year after it is kept as the truth.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from transforms import forecasts, lives, plan

CUTOFF = datetime(2025, 1, 1)
PRICES = {"current_2": 600.0, "depot": 3000.0, "overhaul": 8000.0}
NORM_DAYS, NORM_KM, OVERHAUL_DAYS = {"gondola": 1095, "tank": 730}, 160_000, 3650
_STEP = 2


@dataclass(frozen=True)
class Owner:
    cars: int = 3000
    years: int = 4
    by_distance: bool = True
    readings: str | None = "run_since_repair_km"
    read_every_days: int = 30
    norms_set: bool = True
    inflation: float = 0.0
    depots: int = 8
    bad_depot: float = 1.0
    """What multiplies the hazard after the planned repairs of depot 0."""
    weak_model: float = 1.0
    """And of the tanks. If it is not 1, depot 1 gets most of them and little else."""
    frailty: float = 0.0
    """The variance of each car's multiplier. If any, depot 1 is sent the cars that failed most."""

    def but(self, **changes):
        return replace(self, **changes)


class Simulated:
    def __init__(self, owner, seed=0):
        self.owner, random = owner, np.random.default_rng(seed)
        n, self.first = owner.cars, -365 * owner.years
        self.tank = random.random(n) < 0.3
        start = self.first - 1500
        self.built = start - random.integers(0, 7000, n)
        limit = np.where(self.tank, NORM_DAYS["tank"], NORM_DAYS["gondola"])
        pace = random.lognormal(np.log(210), 0.3, n)
        km_limit = NORM_KM if owner.by_distance else np.inf
        last = start - np.floor(random.random(n) * np.minimum(limit, km_limit / pace))
        overhauled = np.minimum(start - random.integers(0, OVERHAUL_DAYS - 400, n), last)
        self.built = np.minimum(self.built, overhauled - 100).astype(int)
        run, age, trip = (start - last) * pace, start - last, np.ones(n)
        odometer, notice = (start - self.built) * pace, random.uniform(0, 30, n)
        own = random.gamma(1 / owner.frailty, owner.frailty, n) if owner.frailty else np.ones(n)
        own *= np.where(self.tank, owner.weak_model, 1.0)
        depot, failed_since = random.integers(owner.depots, size=n), np.zeros(n)
        events, readings = [], []
        for day in range(start, 365, _STEP):
            if day == self.first + (start - self.first) % _STEP:
                self.last_depot, self.last_overhaul = last.copy(), overhauled.copy()
            turning = np.flatnonzero(random.random(n) < _STEP / 10)
            trip[turning] = random.gamma(2, 0.5, turning.size)
            if self.first <= day < 0:
                read = np.flatnonzero(random.random(n) < _STEP / owner.read_every_days)
                readings.append((read, np.full(read.size, day), run[read], odometer[read]))
            run, odometer = run + _STEP * pace * trip, odometer + _STEP * pace * trip
            hazard = (((age + _STEP) / 800) ** 1.5 - (age / 800) ** 1.5) * own
            failed = np.flatnonzero(random.random(n) < hazard * np.where(depot, 1, owner.bad_depot))
            age = age + _STEP
            age[failed], failed_since[failed] = 0, failed_since[failed] + 1
            # A car is called in up to 25 days early, or 5 late.
            days_left = np.minimum(last + limit - day, (km_limit - run) / pace)
            days_left = np.minimum(days_left, overhauled + OVERHAUL_DAYS - day)
            due = np.flatnonzero(days_left < notice - 5)
            heavy = overhauled[due] + OVERHAUL_DAYS - day < 180
            depot[due] = self._sent_to(random, due, failed_since[due])
            overhauled[due[heavy]] = last[due] = day + _STEP
            run[due], age[due], failed_since[due] = 0, 0, 0
            notice[due] = random.uniform(0, 30, due.size)
            mended_at = random.integers(owner.depots, size=failed.size)
            events += [
                (failed, day + random.uniform(0.01, 1.8, failed.size), 0 * failed, mended_at),
                (due, np.full(due.size, day + 1.9), 1 + heavy, depot[due]),
            ]
        car, day, kind, depot = map(np.concatenate, zip(*events, strict=True))
        cost = np.array([*PRICES.values()])[kind] * random.lognormal(-0.08, 0.4, kind.size)
        self.repairs = pl.DataFrame(
            {"car": car, "day": day, "repair_kind": np.array([*PRICES])[kind], "depot": depot}
        ).with_columns(cost=cost * (1 + owner.inflation) ** (day / 365))
        columns = ("car", "day", "run_since_repair_km", "odometer_km")
        self.readings = pl.DataFrame(
            dict(zip(columns, map(np.concatenate, zip(*readings, strict=True)), strict=True))
        )

    def _sent_to(self, random, cars, failures):
        owner, depot = self.owner, random.integers(self.owner.depots, size=cars.size)
        if owner.weak_model == 1 and not owner.frailty:
            return depot
        worst = failures >= 2 if owner.frailty else self.tank[cars]
        elsewhere = np.where(depot == 1, random.integers(2, owner.depots, cars.size), depot)
        return np.where(random.random(cars.size) < np.where(worst, 0.7, 0.02), 1, elsewhere)

    def fleet(self, days_on=0, **settings):
        owner, day = self.owner, pl.col("day")
        car_id = pl.col("car").cast(pl.String).str.zfill(6).alias("car_id")

        def at(day):
            return pl.lit(CUTOFF) + pl.duration(seconds=(day * 86_400).cast(pl.Int64))

        logged = self.repairs.filter(day >= self.first)
        cars = pl.DataFrame({"car": range(owner.cars)}).select(
            car_id,
            built_on=at(pl.Series(self.built)),
            model=pl.Series(np.where(self.tank, "tank", "gondola")),
            last_depot_repair_on=at(pl.Series(self.last_depot)),
            last_overhaul_on=at(pl.Series(self.last_overhaul)),
        )
        km = {"km": NORM_KM} if owner.by_distance else {}
        norms = {name: {"cars": {"model": name}, "days": d} | km for name, d in NORM_DAYS.items()}
        norms["overhaul"] = {"repair_kind": "overhaul", "days": OVERHAUL_DAYS}
        if owner.readings:
            settings["mileage"] = self.readings.select(car_id, owner.readings, read_on=at(day))
        return make_fleet(
            cars=cars,
            uncouplings=logged.filter(repair_kind="current_2").select(
                car_id, uncoupled_at=at(day), fault_code=pl.lit("150")
            ),
            repairs=logged.select(
                *(car_id, "repair_kind", "cost"),
                started_at=at(day),
                released_at=at(day + 0.05),
                depot_code=pl.format("D{}", "depot"),
            ),
            as_of=pl.select(at(pl.lit(days_on - 1)).dt.date()).item(),
            history_starts=pl.select(at(pl.lit(self.first)).dt.date()).item(),
            components={"part": {"codes": [150], "renewed_by": ["depot", "overhaul"]}},
            fitting={"bootstrap_spells": 0},
            **{"norms": norms if owner.norms_set else {}} | settings,
        )

    def planned(self, fleet=None):
        fleet = fleet or self.fleet()
        builders = (forecasts.hazard_tables, plan.planned_repairs_due, plan.budget_tables)
        return build(fleet, lives.life_tables, *builders)

    def scorecard(self):
        return build(self.fleet(), lives.cohort_outliers)

    def to_come(self, first_day, end_day):
        """The planned repairs, and the cost of all repairs."""
        rows = self.repairs.filter(pl.col("day").is_between(first_day, end_day, "left"))
        return (rows["repair_kind"] != "current_2").sum(), rows["cost"].sum()
