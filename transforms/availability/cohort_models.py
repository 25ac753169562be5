"""Each cohort's state model, with the evidence that it rests on."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from estimators.availability import StateModel, estimate_rates
from estimators.availability.life_cycle import WORKING
from transforms.availability.ledger import Ledger, read_ledger
from transforms.availability.nowcast import Nowcast, nowcast
from transforms.availability.releases import OBSERVABLE, count_releases, release_status
from transforms.fleet import Fleet, LeftOutError

ABSORBING = "absorbing state"
ABSORBING_MEANING = f"`{ABSORBING}`: no car has yet left some state, so the long run is unknown"


@dataclass(frozen=True)
class CohortModels:
    """Arrays follow the ledger's order of cohorts."""

    ledger: Ledger
    model: StateModel
    borrowed: Bools
    """Where a cohort has never left a state, and takes the fleet's rates out of it."""
    exposure: Floats
    """The car-days that each state's rates were estimated from."""
    start: Floats
    """Today's mix; for a cohort with no cars left, the mix of its history."""
    nowcast: Nowcast
    releases: pl.DataFrame
    """Outages and their missing releases by cohort, month and kind."""
    quality: pl.DataFrame
    """A row for each cohort: those counts in all, the `status` they give, and `absorbing`."""

    def with_status(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(self.quality.select("cohort", "status", "absorbing"), on="cohort")


LONG_RUN_STATUS = (
    pl.when(OBSERVABLE & pl.col("absorbing")).then(pl.lit(ABSORBING)).otherwise("status")
).alias("status")


def fit_cohort_models(fleet: Fleet) -> CohortModels:
    ledger = read_ledger(fleet)
    if not ledger.exposure.any():
        raise LeftOutError("needs a car that was observed for some time")
    rates = estimate_rates(ledger.moves, ledger.exposure[..., None]).rate
    # One unfinished overhaul must not turn a small cohort into a fleet of overhauls for ever.
    never_left = ledger.moves.sum(axis=-1) == 0
    borrowed = never_left & ~never_left[0]
    model = StateModel(np.where(borrowed[..., None], rates[0], rates))
    now = nowcast(fleet, ledger, model)
    start = np.where(ledger.today.any(axis=-1, keepdims=True), now.cars, ledger.exposure)
    trapped = model.absorbing(start).any(axis=-1) | (model.stationary(start)[:, WORKING] == 0)

    releases = count_releases(fleet)
    counts = ("outages", "untimed_outages", "of_unlogged_kind")
    quality = (
        ledger.frame(absorbing=trapped)
        .join(releases.group_by("cohort").agg(pl.sum(*counts)), on="cohort", how="left")
        .fill_null(0)
        .with_columns(status=release_status(fleet))
    )
    return CohortModels(
        ledger=ledger,
        model=model,
        borrowed=borrowed,
        exposure=np.where(borrowed, ledger.exposure[0], ledger.exposure),
        start=start,
        nowcast=now,
        releases=releases,
        quality=quality,
    )
