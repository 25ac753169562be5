"""Fleets whose wheels wear, simulated day by day with no code of the product's.

Flanges start near 32 mm and the limit is 24. A failure or a planned repair changes every wheel.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from transforms import forecasts, lives, resources, wear

CUTOFF = datetime(2025, 1, 1)
LIMIT, PLANNED_DAYS = 24.0, 1095


@dataclass(frozen=True)
class Kind:
    cars: int = 1500
    wheels: int = 4
    days: int = 540
    mm_a_day: float = 0.01
    car_spread: float = 0.3
    wheel_spread: float = 0.25
    """Of the log of the rate."""
    roughness: float = 0.05
    """A day's wear is gamma, with this many mm of variance for each mm of mean."""
    speeding: float = 0.0
    """By what share the rate has grown when a wheel reaches the limit."""
    by_run: bool = False
    noise: float = 0.3
    station_noise: float = 0.1
    wild: float = 0.01
    read_every: float = 12.0
    read_share: float = 0.7
    silent_share: float = 0.25
    """Of the quarters, those in which a car passes no station."""
    turned_every: float = 1500.0
    """Days between a wheel's unlogged turnings."""
    failing: str = "soft"
    """`soft`: ever likelier as the thinnest wears. `sharp`: at the limit. `never`: not by wear."""
    other_failures_a_day: float = 2e-4

    def but(self, **changes):
        return replace(self, **changes)


USUAL = Kind()
KINDS = {
    "usual": USUAL,
    "smooth and alike": USUAL.but(roughness=1e-4, car_spread=0.1, wheel_spread=0.05),
    "by run": USUAL.but(by_run=True),
    "fast, failing at the limit": USUAL.but(mm_a_day=0.04, read_every=6, failing="sharp"),
    "seldom read": USUAL.but(read_every=70),
    "often wild and turned": USUAL.but(wild=0.05, turned_every=500),
    "very unequal wheels": USUAL.but(car_spread=0.5, wheel_spread=0.7),
    "one position": USUAL.but(wheels=1),
    "speeding up": USUAL.but(speeding=1.0),
    "slowing down": USUAL.but(mm_a_day=0.016, speeding=-0.6),
}


class WearingFleet:
    """The records until the cut-off, and what truly follows it."""

    def __init__(self, kind=USUAL, seed=0):
        self.kind, self.random = kind, np.random.default_rng(seed)
        random, cars = self.random, kind.cars
        self.ids = pl.Series("car_id", [f"{car:06d}" for car in range(cars)])
        self.car_rate = kind.mm_a_day * random.lognormal(0, kind.car_spread, (cars, 1))
        self.daily_km = 200 * random.lognormal(0, 0.4, cars)
        self.flange, self.rate = np.empty((2, cars, kind.wheels))
        self._change(np.ones((cars, kind.wheels), bool))
        self.km, self.is_read = np.full(cars, 1000.0), random.random(cars) < kind.read_share
        phase, readings, failures, planned = random.integers(0, PLANNED_DAYS, cars), [], [], []
        for day in range(-kind.days - int(10 / kind.mm_a_day), 0):
            failed, due = self._live_a_day(), (day + phase) % PLANNED_DAYS == 0
            self._change(np.repeat((failed | due)[:, None], kind.wheels, axis=1))
            if day % 90 == 0 or day == -kind.days:
                heard = self.is_read & (random.random(cars) > kind.silent_share)
            if day >= -kind.days:
                failures += [(car, day) for car in np.flatnonzero(failed)]
                planned += [(car, day) for car in np.flatnonzero(due & ~failed)]
                readings.append(
                    self._read(day, heard & (random.random(cars) < 1 / kind.read_every))
                )
        self.thinnest, self.next_planned = self.flange.min(axis=1), -phase % PLANNED_DAYS
        self.readings = self._frame(np.vstack(readings), "wheel", "value", "odometer_km")
        self.failures, self.planned = (
            self._frame(np.reshape(each, (-1, 2))) for each in (failures, planned)
        )

    def fleet(self, measurements=None, **options):
        start = CUTOFF - timedelta(self.kind.days)
        at = pl.col("at") + timedelta(hours=6)
        repairs = [
            rows.select("car_id", started_at=at, released_at=at, repair_kind=pl.lit(kind))
            for rows, kind in ((self.failures, "current_2"), (self.planned, "depot"))
        ]
        register = self.ids.to_frame().with_columns(
            built_on=datetime(2010, 1, 1),
            next_planned_repair_on=CUTOFF + pl.duration(days=pl.Series(self.next_planned)),
        )
        settings = {
            "components": {"wheelset": {"codes": [102], "renewed_by": ["depot"]}},
            "measures": {"flange": {"component": "wheelset", "limit": LIMIT, "unit": "mm"}},
            "measurements": self.measurements() if measurements is None else measurements,
            "horizons_days": [30, 90, 365],
        }
        return make_fleet(
            as_of="2024-12-31",
            history_starts=start.date(),
            cars=register,
            uncouplings=self.failures.select("car_id", uncoupled_at=at, fault_code=102),
            repairs=pl.concat(repairs),
            **{k: v for k, v in (settings | options).items() if v is not False},
        )

    def measurements(self):
        wheel = pl.col("wheel").cast(pl.Int64)
        side = pl.when(wheel % 2 == 0).then(pl.lit("L")).otherwise(pl.lit("R"))
        return self.readings.select(
            "car_id",
            "value",
            "odometer_km",
            measured_at=pl.col("at") + timedelta(hours=20),
            measure=pl.lit("flange"),
            position=pl.format("{}{}", wheel // 2 + 1, side),
        )

    def days_to_limit(self):
        """Each car's, were it left to run. Null beyond ten years."""
        flange, days = self.flange.copy(), np.where(self.thinnest <= LIMIT, 0.0, np.nan)
        for day in range(0, 3650, 2):
            if not (left := np.flatnonzero(np.isnan(days))).size:
                break
            flange[left] -= self._wear(flange[left], left, 2)[0]
            days[left[flange[left].min(axis=1) <= LIMIT]] = day + 1
        return self.ids.to_frame().with_columns(true_days=days).fill_nan(None)

    def future_failures(self, days):
        """Shape (days, cars): one of the futures that may follow the cut-off."""
        kept, failures = (self.flange.copy(), self.rate.copy()), []
        for day in range(days):
            failures.append(self._live_a_day())
            changed = failures[-1] | (self.next_planned == day)
            self._change(np.repeat(changed[:, None], self.kind.wheels, axis=1))
        self.flange, self.rate = kept
        return np.array(failures)

    def _wear(self, flange, cars, days):
        kind = self.kind
        run = self.daily_km[cars] * self.random.gamma(days / 2, 2, len(flange))
        mean = self.rate[cars] * (run[:, None] / 200 if kind.by_run else days)
        mean = mean * (1 + kind.speeding * (32 - flange) / 8).clip(0.1)
        return self.random.gamma(mean / kind.roughness, kind.roughness), run

    def _live_a_day(self):
        kind, random = self.kind, self.random
        lost, run = self._wear(self.flange, slice(None), 1)
        self.flange -= lost
        self.km += run
        self._change(random.random(self.flange.shape) < 1 / kind.turned_every)
        margin = self.flange.min(axis=1) - LIMIT
        by_wear = {
            "soft": 0.02 * np.exp(-1.5 * margin.clip(-3)),
            "sharp": 1.0 * (margin <= 0),
            "never": 0.0,
        }[kind.failing]
        return random.random(kind.cars) < by_wear + kind.other_failures_a_day

    def _change(self, wheels):
        count = wheels.sum()
        self.flange[wheels] = self.random.normal(32, 0.6, count)
        own = self.random.lognormal(0, self.kind.wheel_spread, count)
        self.rate[wheels] = np.broadcast_to(self.car_rate, wheels.shape)[wheels] * own

    def _read(self, day, cars):
        kind, random, car = self.kind, self.random, np.flatnonzero(cars)
        value = self.flange[car] + random.normal(0, kind.noise, (car.size, kind.wheels))
        value += random.normal(0, kind.station_noise, (car.size, 1))
        value = np.where(
            random.random(value.shape) < kind.wild, random.uniform(18, 38, value.shape), value
        )
        columns = (car[:, None], day, np.arange(kind.wheels), value.round(1), self.km[car, None])
        return np.column_stack([np.broadcast_to(each, value.shape).ravel() for each in columns])

    def _frame(self, rows, *others):
        frame = pl.DataFrame(rows.astype(float), ["car", "day", *others], orient="row")
        return frame.with_columns(
            car_id=pl.lit(self.ids).gather(pl.col("car").cast(pl.Int64)),
            at=CUTOFF + pl.duration(days=pl.col("day").cast(pl.Int64)),
        )


def wear_forecasts(fleet):
    return build(fleet, wear.wear_tables)["wear_forecasts"]


def decisions(fleet):
    """Every table that the readings bear on, by name."""
    laws = [builder for builder in lives.BUILDERS if lives.FORECAST_LAWS in builder.tables]
    due = (resources.residual_resource, resources.diagnostics_due)
    return build(fleet, *laws, *wear.BUILDERS, forecasts.hazard_tables, *due)


def coverage(simulated, found):
    """Of the cars with figures, the share whose time to the limit is below, in and above it."""
    rows = found.drop_nulls("value").join(simulated.days_to_limit(), on="car_id")
    # The truth is known to within a day.
    true = pl.col("true_days").fill_null(3650)
    early, late = true + 1 < pl.col("days_to_limit_lower"), true - 1 > pl.col("days_to_limit_upper")
    return rows.select(early=early.mean(), inside=(~early & ~late).mean(), late=late.mean()).row(0)
