"""Each failure of a component, with the outage that follows it."""

import numpy as np
import polars as pl

from transforms.history.order import in_order, nearest
from transforms.history.times import opens_run

_OF_THE_OUTAGE = ("repair_kind", "started_at", "ended_at", "ending", "depot_code", "cost")


def find_failures(
    faults: pl.DataFrame, visits: pl.DataFrame, outages: pl.DataFrame, components: int
) -> pl.DataFrame:
    """Each uncoupling that fails a component, once, in order of car, component and time."""
    dated = faults.rename({"uncoupled_at": "failed_at"})
    failures = nearest(dated, "failed_at", visits, "uncoupled_at", "before").drop("uncoupled_at")
    places = failures.select(car=part_number(components), at="failed_at").with_row_index("row")
    rows = in_order(places, "at").filter(opens_run("car", "at"))["row"]
    once = failures.rechunk()[rows]
    return once.hstack(outages.select(_OF_THE_OUTAGE)[once["outage"]])


def once_an_outage(failures: pl.DataFrame) -> pl.DataFrame:
    once = failures.drop("earliest_at", "latest_at").filter(opens_run("component", "outage"))
    outage = once["outage"].to_numpy()
    return once.with_columns(failed_together=np.bincount(outage).astype(np.uint16).take(outage))


def part_number(components: int) -> pl.Expr:
    """One for each component of each car. In the place of `car`, it serves them all in one pass."""
    return pl.col("car").cast(pl.Int64) * components + pl.col("component").to_physical()
