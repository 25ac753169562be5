"""The `log_completeness` table: what share of each recent day's records has come."""

import numpy as np
import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.reporting_delays import LOGS, completeness
from warehouse.contracts import Column, Table

_FEWEST_DAYS_SHOWN = 28

LOG_COMPLETENESS = Table(
    "log_completeness",
    "One of a log's last 28 days, or an earlier one that is still incomplete.",
    key=("source", "day"),
    columns=(
        Column("source", "string", "`uncouplings` or `repairs`."),
        Column("day", "date", "The day of the uncoupling, or of the repair's start."),
        Column("records", "int64", "The day's records so far."),
        Column("completeness", "float64", "Their expected share of all that will come.", "share"),
        Column(
            "basis",
            "string",
            "What the delays were learnt from: `recorded_at`, the `first load` of each record, or "
            "the `thinning` of the last days. With `no sign of delay`, and in a log that is "
            "`not dated by day`, every day is taken as complete.",
        ),
    ),
)


@builds(LOG_COMPLETENESS)
def log_completeness(fleet: Fleet) -> pl.DataFrame:
    tables = [LOG_COMPLETENESS.empty()]
    for source in (name for name in LOGS if name in fleet.records):
        log = completeness(fleet, source)
        days = np.datetime64(fleet.cutoff.date()) - 1 - np.arange(log.share.size)
        rows = pl.DataFrame({"day": days, "records": log.records, "completeness": log.share})
        shown = rows.head(max(_FEWEST_DAYS_SHOWN, int(np.sum(log.share < 1))))
        named = shown.with_columns(source=pl.lit(source), basis=pl.lit(log.basis))
        tables.append(LOG_COMPLETENESS.conform(named))
    return pl.concat(tables)
