"""The repairs that may renew a component: those of the log, and those only the register shows."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from transforms.history.checks import counted
from transforms.history.frames import REPAIR_KIND
from transforms.history.observation import WINDOW
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# A register may date a repair by its uncoupling, its start or its paperwork.
_SAME_REPAIR_WITHIN = timedelta(days=45)
_REGISTER_COLUMNS = {"depot": "last_depot_repair_on", "overhaul": "last_overhaul_on"}


def find_renewals(
    cars: pl.DataFrame, outages: pl.DataFrame, kinds: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The known repairs of these kinds, and how many within the history the log lacks."""
    at = pl.col("at")
    logged = outages.select(
        "car", "repair_kind", "began_at", "started_at", "ended_at", "depot_code"
    ).drop_nulls("started_at")
    shown = pl.concat(
        cars.select(
            "car",
            *WINDOW,
            repair_kind=pl.lit(kind, REPAIR_KIND),
            at=pl.col(column).cast(pl.Datetime),
        )
        for kind, column in _REGISTER_COLUMNS.items()
    ).filter(at.is_between("built_at", "observed_until", closed="right"))
    planned = logged.filter(pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
    logged = logged.filter(pl.col("repair_kind").is_in(kinds))
    in_both = shown.join(planned, on="car").filter(
        at >= pl.col("began_at") - _SAME_REPAIR_WITHIN,
        at <= pl.col("ended_at") + _SAME_REPAIR_WITHIN,
    )
    unlogged = shown.join(in_both, on=["car", "repair_kind"], how="anti", maintain_order="left")
    renewals = pl.concat(
        [logged, unlogged.select("car", "repair_kind", started_at=at, ended_at=at)], how="diagonal"
    )
    missed = unlogged.filter(at >= pl.col("observed_from")).height
    return renewals, counted(register_repairs_not_in_log=missed)
