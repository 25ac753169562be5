"""The serviceable share of the fleet: overall, month by month, today and in the long run."""

import numpy as np
import polars as pl

from estimators.availability import SERVICEABLE, STATES
from estimators.availability.life_cycle import WORKING
from transforms.availability.cohort_models import CohortModels
from transforms.availability.releases import (
    OBSERVABLE,
    OUTAGES,
    RELEASE_STATUS,
    UNTIMED_OUTAGES,
    null_unless,
    release_status,
)
from transforms.fleet import Fleet
from transforms.units import MILLISECONDS_PER_DAY
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, MONTH
from warehouse.contracts.vocabulary import WHOLE_FLEET

_RUNNING = np.isin(STATES, ("initial", "supervised", "working"))


_OBSERVED = (
    figure("observed_availability", "The serviceable share of all observed car-time.", "share"),
    figure(
        "adjusted_availability",
        "The same, had each outage with no release taken the mean repair time of its kind, and "
        "had the last days' late records come.",
        "share",
    ),
    Column("observed_days", "float64", "Car-time under observation.", "car-days"),
    figure(
        "unserviceable_days", "Car-time in the six repair states, waiting included.", "car-days"
    ),
    OUTAGES,
    UNTIMED_OUTAGES,
)

AVAILABILITY = Table(
    name="availability",
    row="A cohort, with the share of its cars and of its time that is serviceable.",
    key=("cohort",),
    columns=(
        COHORT,
        *_OBSERVED,
        Column(
            "running_days",
            "float64",
            "Car-time that the logs do not place in repair, storage or idleness.",
            "car-days",
        ),
        Column("cars", "int64", "Cars in the fleet at the cut-off."),
        Column("serviceable_cars", "int64", "Those in no repair state.", nullable=True),
        figure("technical_availability", "The plain ratio: serviceable cars ÷ cars.", "share"),
        figure(
            "refined_technical_availability",
            "The plain ratio × the mean over cars of the stationary probability of `working`. "
            "Null where `state_probabilities` reports an absorbing state.",
            "share",
        ),
        figure(
            "stationary_availability",
            "The state model's long-run serviceable share. Null likewise.",
            "share",
        ),
        RELEASE_STATUS,
    ),
    accumulates=True,
)

AVAILABILITY_BY_MONTH = Table(
    name="availability_by_month",
    row="A cohort in a calendar month in which it was observed. The last month may be partial.",
    key=("cohort", "month"),
    columns=(COHORT, MONTH, *_OBSERVED, RELEASE_STATUS),
)


def availability(models: CohortModels) -> pl.DataFrame:
    ledger = models.ledger
    stationary = models.model.stationary(models.start)
    cars = ledger.today.sum(axis=-1)
    working = stationary[:, WORKING].copy()
    # The fleet's cars each have their own cohort's probability.
    working[0] = np.vecdot(cars[1:], working[1:]) / max(cars[0], 1)
    rows = ledger.frame(
        observed_days=ledger.exposure.sum(axis=-1),
        unserviceable_days=ledger.exposure[:, ~SERVICEABLE].sum(axis=-1),
        running_days=ledger.exposure[:, _RUNNING].sum(axis=-1),
        late_days=models.nowcast.unlogged_days.sum(axis=-1),
        cars=cars,
        serviceable_cars=ledger.today[:, SERVICEABLE].sum(axis=-1),
        stationary_availability=np.minimum(stationary[:, SERVICEABLE].sum(axis=-1), 1),
        working=working,
    )
    plain = pl.col("serviceable_cars") / pl.col("cars")
    settles = ~pl.col("absorbing")
    all_settle = (settles | (pl.col("cars") == 0)).all()
    return (
        rows.join(models.quality, on="cohort")
        .join(_unlogged_days(models.releases, "cohort"), on="cohort", how="left")
        .with_columns(null_unless(OBSERVABLE, "unserviceable_days", "serviceable_cars"))
        .with_columns(
            *_observed_shares(),
            *null_unless(OBSERVABLE & settles, "stationary_availability"),
            technical_availability=plain,
            refined_technical_availability=pl.when(
                settles & (all_settle | (pl.col("cohort") != WHOLE_FLEET))
            ).then(plain * pl.col("working")),
        )
    )


def availability_by_month(models: CohortModels, fleet: Fleet) -> pl.DataFrame:
    ledger, keys = models.ledger, ("cohort", "month")
    counts = ("outages", "untimed_outages", "of_unlogged_kind")
    rows = ledger.frame(
        ledger.months,
        observed_days=ledger.days.sum(axis=-1),
        unserviceable_days=ledger.days[..., ~SERVICEABLE].sum(axis=-1),
        late_days=models.nowcast.unlogged_days,
    )
    # A month with no outage of its own says nothing of the cars that went in earlier.
    unproven = (pl.col("outages") == 0) & ~OBSERVABLE
    return (
        models.with_status(rows.filter(pl.col("observed_days") > 0))
        .join(models.releases.group_by(keys).agg(pl.sum(*counts)), on=keys, how="left")
        .join(_unlogged_days(models.releases, *keys), on=keys, how="left")
        .with_columns(pl.col(counts).fill_null(0))
        .with_columns(status=pl.when(unproven).then("status").otherwise(release_status(fleet)))
        .with_columns(null_unless(OBSERVABLE, "unserviceable_days"))
        .with_columns(_observed_shares())
    )


def _observed_shares() -> list[pl.Expr]:
    lost = pl.col("unserviceable_days")
    unlogged = pl.col("unlogged_days").fill_null(0) + pl.col("late_days")
    return [
        (1 - lost / pl.col("observed_days")).alias("observed_availability"),
        (1 - (lost + unlogged) / pl.col("observed_days")).clip(0, 1).alias("adjusted_availability"),
    ]


def _unlogged_days(releases: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """The repair time of outages with no release, at the fleet's mean for their kind."""
    means = (
        releases.filter(pl.col("cohort") == WHOLE_FLEET)
        .group_by("repair_kind")
        .agg(mean=pl.sum("repair_time") // pl.sum("released").clip(1))
    )
    return (
        releases.join(means, on="repair_kind")
        .group_by(keys)
        .agg(unlogged_days=(pl.col("unended") * pl.col("mean")).sum() / MILLISECONDS_PER_DAY)
    )
