"""The state model's rates and long run, and what shorter stays would gain."""

import numpy as np
import polars as pl

from estimators.availability import SERVICEABLE, estimate_rates
from transforms.availability.cohort_models import ABSORBING_MEANING, LONG_RUN_STATUS, CohortModels
from transforms.availability.ledger import state_axis
from transforms.availability.releases import (
    OBSERVABLE,
    RELEASE_STATUS,
    RELEASE_STATUS_MEANING,
    null_unless,
)
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, STATE

_LONG_RUN_STATUS = Column("status", "string", f"{RELEASE_STATUS_MEANING}; {ABSORBING_MEANING}.")
_MEAN_STAY = figure(
    "mean_stay_days",
    "Time in the state ÷ exits from it, so unfinished stays count as censored.",
    "days",
)

TRANSITION_RATES = Table(
    name="transition_rates",
    row="A transition between two states that the cohort has made at least once.",
    key=("cohort", "from_state", "to_state"),
    columns=(
        COHORT,
        Column("from_state", "string", "The state left."),
        Column("to_state", "string", "The state entered."),
        Column("transitions", "int64", "How often it was made."),
        figure("exposure_days", "Time spent in the state left.", "car-days"),
        figure("rate_per_day", "Transitions ÷ exposure.", "1/day"),
        figure("rate_lower", "Lower end of its 95% Poisson interval.", "1/day"),
        figure("rate_upper", "Upper end of that interval.", "1/day"),
        RELEASE_STATUS,
    ),
)

STATE_PROBABILITIES = Table(
    name="state_probabilities",
    row="A cohort in one of the eleven states.",
    key=("cohort", "state"),
    columns=(
        COHORT,
        STATE,
        Column("serviceable", "bool", "False for the six repair states."),
        figure("observed_share", "Its share of all observed car-time.", "share"),
        figure("stationary_probability", "The limit of the forecast from today's mix.", "share"),
        Column("cars", "int64", "Cars in the state at the cut-off.", nullable=True),
        Column("exits", "int64", "Stays that the cohort was seen to finish."),
        _MEAN_STAY,
        Column(
            "basis",
            "string",
            "Whose rates lead out of the state: `own`, `fleet` if the cohort has never left it, "
            "or `none` if no car has.",
        ),
        _LONG_RUN_STATUS,
    ),
    accumulates=True,
)

AVAILABILITY_GAINS = Table(
    name="availability_gains",
    row="A state that the cohort visits in the long run, and the effect of shorter stays in it.",
    key=("cohort", "state"),
    columns=(
        COHORT,
        STATE,
        _MEAN_STAY,
        Column("stay_reduction", "float64", "How much shorter the stay is made.", "share"),
        figure(
            "availability_gain",
            "The change in stationary availability. It is negative for a serviceable state, "
            "since cars then reach their next repair sooner.",
            "share",
        ),
        figure("cars_gained", "That change × today's cars.", "cars"),
        _LONG_RUN_STATUS,
    ),
)


def transition_rates(models: CohortModels) -> pl.DataFrame:
    ledger = models.ledger
    estimate = estimate_rates(ledger.moves, ledger.exposure[..., None])
    figures = {
        "exposure_days": ledger.exposure[..., None],
        "rate_per_day": estimate.rate,
        "rate_lower": estimate.lower,
        "rate_upper": estimate.upper,
    }
    axes = state_axis("from_state"), state_axis("to_state")
    rows = ledger.frame(*axes, transitions=ledger.moves, **figures).filter(
        pl.col("transitions") > 0
    )
    return models.with_status(rows).with_columns(null_unless(OBSERVABLE, *figures))


def state_probabilities(models: CohortModels) -> pl.DataFrame:
    ledger, leaves = models.ledger, models.model.exit_rates > 0
    rows = ledger.frame(
        state_axis(),
        serviceable=SERVICEABLE,
        observed_share=ledger.exposure / ledger.exposure.sum(axis=-1, keepdims=True),
        stationary_probability=models.model.stationary(models.start),
        cars=ledger.today,
        exits=ledger.moves.sum(axis=-1),
        exit_rate=models.model.exit_rates,
        basis=np.select([models.borrowed, leaves], ["fleet", "own"], "none"),
    )
    figures = ("observed_share", "stationary_probability", "cars", "mean_stay_days")
    return (
        models.with_status(rows)
        .with_columns(mean_stay_days=1 / pl.col("exit_rate"))
        .with_columns(*null_unless(OBSERVABLE, *figures), LONG_RUN_STATUS)
    )


def availability_gains(models: CohortModels, stay_reduction: float) -> pl.DataFrame:
    stationary = models.model.stationary(models.start)
    shortened = models.model.stationary_with_scaled_stay(models.start, 1 - stay_reduction)
    gain = (stationary[:, None] - shortened)[..., ~SERVICEABLE].sum(axis=-1)
    rows = models.ledger.frame(
        state_axis(),
        visited=stationary > 0,
        exit_rate=models.model.exit_rates,
        stay_reduction=stay_reduction,
        availability_gain=gain,
        cars_gained=gain * models.ledger.today.sum(axis=-1, keepdims=True),
    )
    figures = ("mean_stay_days", "availability_gain", "cars_gained")
    return (
        models.with_status(rows.filter("visited"))
        .with_columns(LONG_RUN_STATUS, mean_stay_days=1 / pl.col("exit_rate"))
        .with_columns(null_unless(OBSERVABLE, *figures))
    )
