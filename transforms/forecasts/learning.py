"""Learning each component's hazard from the fleet's past: its model, its level and its risks."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.forecasting.level import Level
from estimators.hazard.episodes import Episodes
from estimators.hazard.selection import HazardFit, fit_hazard
from transforms.fleet import Fleet
from transforms.forecasts.episodes import ComponentHistory
from transforms.forecasts.factors import NamedFactor
from transforms.forecasts.levels import failure_history, levels_from
from transforms.forecasts.past import (
    ComponentPast,
    Periods,
    component_past,
    fleet_failures,
    spread_of_failures,
)
from transforms.forecasts.plain_law import cohort_laws, plain_model
from transforms.forecasts.ratios import ratio
from transforms.forecasts.risk_model import (
    NO_RISK_MODEL,
    RiskModel,
    fit_risk_model,
    training_periods,
)
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import Schedule, Schedules
from transforms.lives import is_dated_by_month
from transforms.threads import each_in_threads

_SAMPLED_CARS = 50_000


@dataclass(frozen=True)
class ComponentHazard:
    history: ComponentHistory
    laws: pl.DataFrame
    """Its rows of `forecast_laws`, for the roster's cohorts."""
    fit: HazardFit
    repair_days: float
    renewal_days: float
    """The mean times out of service after a failure and for a planned renewal."""
    old_age_days: float
    """The virtual age that one spell in fifty outlasts."""

    @property
    def schedule(self) -> Schedule:
        return self.history.schedule

    @property
    def name(self) -> str:
        return self.history.component


@dataclass(frozen=True)
class FleetHazard:
    components: dict[str, ComponentHazard]
    failure_history: pl.DataFrame
    levels: dict[str, Level]
    risk_model: RiskModel
    spread_of_failures: float


def learn(
    fleet: Fleet, roster: Roster, register: tuple[NamedFactor, ...], schedules: Schedules
) -> FleetHazard:
    periods, adjusted = Periods.of(fleet), fleet.options.adjust_forecasts
    sample, by_month = roster.sample(_SAMPLED_CARS), is_dated_by_month(fleet)
    lately = sample.where(pl.col("last_day") > periods.edge_days[0])
    training = training_periods(periods, lately)

    def learn_component(name: str) -> tuple[ComponentHazard, ComponentPast]:
        schedule, options = schedules.renewing(name), fleet.options.components[name]
        history = ComponentHistory(fleet, name, register, schedule, by_month)
        laws = cohort_laws(fleet, name, roster.cohorts)
        plain = plain_model(laws, minimal=options.on_failure == "minimal")
        seen, episodes = history.episodes(sample)
        fit = HazardFit(plain, int(episodes.failed.sum()))
        # Logs dated by year tell too little of ages, and a shape that is set is not to be refitted.
        if adjusted and not periods.by_year and options.weibull_shape is None:
            by_cohort = bool(register) and register[0].name == "cohort"
            fit = fit_hazard(episodes, plain, schedule.cycle_survival, by_cohort=by_cohort)
        if by_month:
            # The fit skips the rest of a repair's month. A forecast does not, so nor may its level.
            seen, episodes = replace(history, by_month=False).episodes(sample)
        states = fit.model.states(episodes)
        past = component_past(
            fleet, name, lately, periods, seen, episodes, fit.model, states, training
        )
        ages = (states.age + states.unseen_age + episodes.days)[episodes.days > 0]
        old_age = float(np.quantile(ages, 0.98)) if ages.size else 0.0
        return ComponentHazard(history, laws, fit, *_downtimes(episodes), old_age), past

    learnt = list(each_in_threads(learn_component, fleet.options.components))
    components = {hazard.name: hazard for hazard, _ in learnt}
    pasts = {hazard.name: past for hazard, past in learnt}
    to_whole_fleet = ratio(periods.car_days(roster), periods.car_days(lately))
    expected = np.array([past.expected_by_period for past in pasts.values()]) * to_whole_fleet
    history = failure_history(fleet, periods, fleet_failures(fleet, periods), expected)
    hazard = FleetHazard(components, history, levels_from(history), NO_RISK_MODEL, 1.0)
    if not adjusted:
        return hazard
    lasting = {name: each.fit.model.covariates for name, each in components.items()}
    start_days = periods.edge_days[training]
    return replace(
        hazard,
        risk_model=fit_risk_model(fleet, lately, register, start_days, pasts, lasting),
        spread_of_failures=spread_of_failures(pasts.values()),
    )


def _downtimes(episodes: Episodes) -> tuple[float, float]:
    out_days = np.maximum(episodes.start - np.roll(episodes.stop, 1), 0.0)
    after_failure, for_renewal = (
        float(out_days[which].mean()) if which.any() else 0.0
        for which in (episodes.after_failure, episodes.renewed)
    )
    return after_failure, for_renewal
