"""The flat passes over many cars, against Polars' own sorts, windows and as-of joins by car."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal, assert_series_equal

from transforms.history.order import in_order, nearest, running_latest

SECOND = 1_000_000


def moments(seed, step):
    """Few times, from 1800 to 2200, so that many are tied."""
    rng = np.random.default_rng(seed)
    span = (
        pl.Series([datetime(1800, 1, 1), datetime(2200, 1, 1)]).cast(pl.Int64) // SECOND
    ).to_list()
    times = np.linspace(*span, 6).astype(np.int64) * SECOND
    at = rng.choice(times, 300) + step * rng.integers(3, size=300)
    rows = {"car": rng.choice([0, 7, 8, 2_000_000], 300).astype(np.uint32), "at": at}
    return pl.DataFrame(rows).cast({"at": pl.Datetime("us")}).with_row_index(f"row_{seed}")


@pytest.mark.parametrize("step", [SECOND, 1])
def test_order_and_running_maxima_are_exact_to_the_microsecond(step):
    rows = moments(0, step)
    assert_frame_equal(in_order(rows, "at"), rows.sort("car", "at", maintain_order=True))
    by_car = rows.sort("car", maintain_order=True)
    latest = by_car.select(pl.col("at").cum_max().over("car")).to_series()
    assert_series_equal(running_latest(by_car, pl.col("at")), latest, check_names=False)


@pytest.mark.parametrize("steps", [(SECOND, SECOND), (SECOND, 1), (1, SECOND)])
@pytest.mark.parametrize("side", ["before", "after", "strictly after"])
def test_the_nearest_row_is_that_of_an_as_of_join(steps, side):
    wanted = moments(1, steps[0]).sort("at")
    rows = moments(2, steps[1]).head(25).unique(["car", "at"]).sort("at").rename({"at": "time"})
    joined = wanted.join_asof(
        rows,
        left_on="at",
        right_on="time",
        by="car",
        strategy="backward" if side == "before" else "forward",
        allow_exact_matches=side != "strictly after",
        check_sortedness=False,
    )
    assert_frame_equal(nearest(wanted, "at", in_order(rows, "time"), "time", side), joined)
