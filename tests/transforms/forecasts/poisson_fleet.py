"""A fleet whose brakes fail at a rate that the test chooses, car by car and day by day."""

from datetime import timedelta

import numpy as np
import polars as pl

from tests.transforms.history.days import START

BRAKES = {"brake": {"codes": [400], "on_failure": "minimal"}}


def poisson_records(rate, cars=3000, days=730, seed=0):
    """`rate(car, day)` is at most 0.01 a day. Odd cars come from one builder, even from another."""
    random = np.random.default_rng(seed)
    count = random.poisson(0.01 * cars * days)
    car, day = random.integers(0, cars, count), random.uniform(0, days, count)
    kept = random.random(count) < rate(car, day) / 0.01
    uncouplings = pl.DataFrame({"car_id": car[kept], "day": day[kept]}).select(
        pl.col("car_id").cast(pl.String),
        uncoupled_at=START + (pl.col("day") * 86_400e6).cast(pl.Int64).cast(pl.Duration("us")),
        fault_code=pl.lit("400"),
    )
    register = pl.DataFrame(
        {
            "car_id": [str(number) for number in range(cars)],
            "built_on": [START.date() - timedelta(days=7 * (n % 997)) for n in range(cars)],
            "builder": ["even", "odd"] * (cars // 2),
        }
    )
    return {"cars": register.to_dicts(), "uncouplings": uncouplings}
