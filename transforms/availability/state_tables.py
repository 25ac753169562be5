"""The tables that share one reading of the timelines."""

import polars as pl

from transforms.availability import observed, outlook, states
from transforms.availability.cohort_models import fit_cohort_models
from transforms.builder import builds
from transforms.fleet import Fleet
from warehouse.contracts import Table


@builds(
    observed.AVAILABILITY,
    observed.AVAILABILITY_BY_MONTH,
    states.TRANSITION_RATES,
    states.STATE_PROBABILITIES,
    states.AVAILABILITY_GAINS,
    outlook.STATE_FORECAST,
    outlook.AVAILABILITY_FORECAST,
)
def state_tables(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    models, options = fit_cohort_models(fleet), fleet.options
    return {
        observed.AVAILABILITY: observed.availability(models),
        observed.AVAILABILITY_BY_MONTH: observed.availability_by_month(models, fleet),
        states.TRANSITION_RATES: states.transition_rates(models),
        states.STATE_PROBABILITIES: states.state_probabilities(models),
        states.AVAILABILITY_GAINS: states.availability_gains(models, options.stay_reduction),
        outlook.STATE_FORECAST: outlook.state_forecast(models, options.horizons_days),
        outlook.AVAILABILITY_FORECAST: outlook.availability_forecast(models, options.horizons_days),
    }
