"""The cars: what each is, when it is watched, and where it stands in its repair cycle."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wagonlife.demo.calendar import (
    CUTOFF,
    DAYS_PER_YEAR,
    Flags,
    Floats,
    Integers,
    as_dates,
    if_past,
)
from wagonlife.demo.parameters import DAYS_BETWEEN_OVERHAULS, MODELS

MOST_CARS = 5_000_000
"""As many as there are numbers from 5000000x upward."""

_NEW_CARS_PER_YEAR = 0.02
_BOUGHT_SHARE = 0.03
_LONG_LIVED_SHARE = 0.4
_PAPERS_LOST_SHARE = 0.1
_ODOMETER_SHARE = 0.2


@dataclass(frozen=True)
class Cars:
    """One element for each car of a batch."""

    car_id: pl.Series
    model: Integers
    built: Floats
    watched_from: Floats
    bought: Flags
    retires: Floats
    daily_km: Floats
    has_odometer: Flags

    @property
    def planned_interval(self) -> Floats:
        return np.array([float(m.days_between_planned_repairs) for m in MODELS])[self.model]

    @property
    def earlier_planned_repairs(self) -> Floats:
        """How many it had before it was first watched."""
        return np.maximum(self.watched_from - 1 - self.built, 0) // self.planned_interval

    @property
    def last_renewed(self) -> Floats:
        """The last of those, or else the build."""
        return self.built + self.earlier_planned_repairs * self.planned_interval


def car_numbers(ranks: Integers, fleet_size: int) -> pl.Series:
    """Eight digits that rise with the rank, the last a Luhn check digit."""
    serial = MOST_CARS + ranks * min(MOST_CARS // fleet_size, 137)
    digits = serial[:, None] // 10 ** np.arange(7) % 10
    weighted = digits * [2, 1, 2, 1, 2, 1, 2]
    check = -(weighted // 10 + weighted % 10).sum(axis=1) % 10
    return pl.Series(serial * 10 + check).cast(pl.String)


def draw_cars(rng: np.random.Generator, car_id: pl.Series, logs_start: float) -> Cars:
    count = len(car_id)
    model = rng.choice(len(MODELS), count, p=[model.share for model in MODELS])
    long_lived = rng.random(count) < _LONG_LIVED_SHARE
    life = np.round((np.where(long_lived, 32, 22) + rng.random(count)) * DAYS_PER_YEAR)

    new_per_old = _NEW_CARS_PER_YEAR * (CUTOFF - logs_start) / DAYS_PER_YEAR
    new = rng.random(count) < new_per_old / (1 + new_per_old)
    bought = ~new & (rng.random(count) < _BOUGHT_SHARE)
    watched_from = np.where(
        new | bought, np.floor(rng.uniform(logs_start, CUTOFF, count)), logs_start
    )
    age = np.where(new, 0, 1 + np.floor(rng.beta(1, 1.7, count) * (life - 1)))
    usual_km = np.array([model.daily_km for model in MODELS])[model]
    return Cars(
        car_id=car_id,
        model=model,
        built=watched_from - age,
        watched_from=watched_from,
        bought=bought,
        retires=watched_from - age + life,
        daily_km=np.round(usual_km * rng.lognormal(0, 0.2, count)),
        has_odometer=rng.random(count) < _ODOMETER_SHARE,
    )


def register(
    rng: np.random.Generator, cars: Cars, retired: Floats, next_planned: Floats
) -> pl.DataFrame:
    """The `cars` source. Its last repairs are those before the logs, which hold the later ones."""
    count = len(cars.car_id)
    last_depot_repair, last_overhaul = _last_planned_repairs(cars)
    # A young car with no dates would pass for one that has never been repaired.
    old = cars.watched_from - cars.built > 5 * DAYS_PER_YEAR
    papers_lost = old & (rng.random(count) < _PAPERS_LOST_SHARE)
    builders = pl.Series([builder for model in MODELS for builder in model.builders])
    return pl.DataFrame(
        {
            "car_id": cars.car_id,
            "built_on": as_dates(cars.built),
            "car_type": pl.Series([model.car_type for model in MODELS]).gather(cars.model),
            "model": pl.Series([model.name for model in MODELS]).gather(cars.model),
            "builder": builders.gather(2 * cars.model + rng.integers(2, size=count)),
            "observed_from": as_dates(np.where(cars.bought, cars.watched_from, np.nan)),
            "retired_on": as_dates(if_past(retired)),
            "last_depot_repair_on": as_dates(np.where(papers_lost, np.nan, last_depot_repair)),
            "last_overhaul_on": as_dates(np.where(papers_lost, np.nan, last_overhaul)),
            "next_planned_repair_on": as_dates(np.where(retired < CUTOFF, np.nan, next_planned)),
            "planned_retirement_on": as_dates(cars.retires),
            "daily_km": cars.daily_km,
        }
    )


def _last_planned_repairs(cars: Cars) -> tuple[Floats, Floats]:
    latest = cars.last_renewed
    overhaul = latest - (latest - cars.built) % DAYS_BETWEEN_OVERHAULS
    depot_repair = np.where(latest == overhaul, latest - cars.planned_interval, latest)
    return (
        np.where(depot_repair > cars.built, depot_repair, np.nan),
        np.where(overhaul > cars.built, overhaul, np.nan),
    )
