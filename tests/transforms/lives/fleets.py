"""Fleets of one component whose first failures follow a known Weibull law."""

from datetime import datetime

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from transforms.lives import BUILDERS

BUILT = datetime(2020, 1, 1)
WATCHED_DAYS = 366
SHAPE = 2.0


def lives_of(models, seed=0):
    """`models` maps a name to (cars, scale in days)."""
    rng = np.random.default_rng(seed)
    cars = pl.concat(
        pl.DataFrame({"model": name, "life": scale * rng.weibull(SHAPE, count)})
        for name, (count, scale) in models.items()
    )
    failed_at = BUILT + pl.duration(seconds=(pl.col("life") * 86_400).ceil().cast(pl.Int64))
    return cars.with_columns(
        car_id=pl.int_range(pl.len()).cast(pl.String),
        built_on=pl.lit(BUILT.date()),
        uncoupled_at=pl.when(pl.col("life") < WATCHED_DAYS).then(failed_at),
    )


def tables_of(cars, bootstrap_spells=0, component=None, **options):
    """Every repair is still open at the year's end, so each car gives one spell."""
    failures = cars.drop_nulls("uncoupled_at").select(
        "car_id", "uncoupled_at", fault_code=pl.lit("1")
    )
    started = failures.select("car_id", started_at="uncoupled_at")
    # One release shows that the log records them, so that the other repairs count as open.
    released = pl.DataFrame(
        {"car_id": "0", "started_at": BUILT, "released_at": BUILT.replace(second=1)}
    )
    fleet = make_fleet(
        cars=cars.drop("life", "uncoupled_at"),
        uncouplings=failures,
        repairs=pl.concat([started, released], how="diagonal").with_columns(
            repair_kind=pl.lit("current_2")
        ),
        as_of="2020-12-31",
        history_starts="2020-01-01",
        components={"part": {"codes": [1], **(component or {})}},
        fitting={"bootstrap_spells": bootstrap_spells},
        **options,
    )
    return build(fleet, *BUILDERS)
