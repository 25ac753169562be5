"""Which readings are used, which cars are learnt from, and the batches in which all are read."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from transforms.fleet import Fleet

_MEMORY = timedelta(days=1096)
_MOST_READINGS_LEARNT_FROM = 2_000_000
_READINGS_PER_BATCH = 1_500_000
_SAMPLE_SEED = 102


def recent_readings(fleet: Fleet, measure: str) -> pl.LazyFrame:
    recent = pl.col("measured_at") >= fleet.cutoff - _MEMORY
    return fleet.source("measurements").filter(recent, measure=measure)


def counts_by_car(fleet: Fleet) -> pl.DataFrame:
    """Each `car` in order, with its number of recent `readings` of any measure."""
    recent = fleet.source("measurements").filter(pl.col("measured_at") >= fleet.cutoff - _MEMORY)
    return recent.group_by("car").len("readings").sort("car").collect(engine="streaming")


def sample_share(fleet: Fleet, counts: pl.DataFrame) -> float:
    """Of the cars, the share to learn from."""
    most = _MOST_READINGS_LEARNT_FROM * len(fleet.options.measures)
    return min(1.0, most / max(float(counts["readings"].cast(pl.Int64).sum()), 1.0))


def in_sample(share: float) -> pl.Expr:
    """By `car_id` alone, so that a smaller sample lies within a larger."""
    return pl.col("car_id").hash(_SAMPLE_SEED) / 2.0**64 <= share


def batches(counts: pl.DataFrame) -> list[pl.Expr]:
    """Conditions on `car` that each take a bounded number of readings."""
    cars, so_far = counts["car"].to_numpy(), np.cumsum(counts["readings"].to_numpy())
    opens = np.flatnonzero(np.diff(so_far // _READINGS_PER_BATCH, prepend=so_far[0] * 0) > 0)
    edges = [*cars[np.union1d([0], opens)].tolist(), int(cars[-1]) + 1]
    return [pl.col("car").is_between(first, end - 1) for first, end in pairwise(edges)]
