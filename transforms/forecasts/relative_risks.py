"""What scales each part's hazard from outside its model: the level, and its car's recent past."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.level import Level
from estimators.forecasting.relativities import Factor
from estimators.forecasting.staying import StayingCurve
from transforms.fleet import Fleet
from transforms.forecasts.factors import CarRecords
from transforms.forecasts.levels import level_over
from transforms.forecasts.ratios import ratio
from transforms.forecasts.risk_model import RiskModel, plain
from transforms.forecasts.roster import Roster

# A fresh repair protects for a month or two, so the factors are read anew at each of these.
_STEPS_DAYS = (30, 90, 180, 365)
# Over longer horizons, the retirements need steps too.
_LONG_STEPS_DAYS = (730, 1460, 2920, 5840, 11_680)
_DISTINCT_STEPS_RATIO = 1.25


@dataclass(frozen=True)
class Steps:
    """Stretches of the future, and what holds for each present car throughout each."""

    present: Roster
    edges: Floats
    factors: list[list[Factor]]
    shared_risk: Floats
    risk_model: RiskModel
    retirements: StayingCurve

    @classmethod
    def of(
        cls,
        fleet: Fleet,
        records: CarRecords,
        model: RiskModel,
        next_planned_day: Floats,
        retirements: StayingCurve,
    ) -> "Steps":
        horizons = np.array(fleet.options.horizons_days)
        between = [
            day
            for day in (*_STEPS_DAYS, *(day for day in _LONG_STEPS_DAYS if day < horizons.max()))
            if np.all(np.abs(np.log(horizons / day)) > np.log(_DISTINCT_STEPS_RATIO))
        ]
        edges = np.array(sorted({0, *horizons.tolist(), *between}), dtype=np.float64)
        factors, shared_risk = [], np.ones((edges.size - 1, len(records.roster)))
        for step, (from_day, to_day) in enumerate(pairwise(edges) if model.shared else ()):
            assert model.shared is not None
            # The model was fitted on what is known as a month begins.
            read_on = max((from_day + to_day - _STEPS_DAYS[0]) / 2, 0.0) if from_day else 0.0
            named = records.factors(read_on, next_planned_day, model.factors_in_use())
            factors.append([_compact(factor) for factor in plain(named)])
            resting = records.risk_from_resting(read_on, model.shared)
            shared_risk[step] = model.shared.of(factors[-1]) * resting
        return cls(records.roster, edges, factors, shared_risk, model, retirements)

    def relative_risks(self, component: str, weight: Floats) -> Floats:
        """Shape (steps, cars). They share the failures out, and the level sets the total."""
        risks = self.shared_risk
        if own := self.risk_model.by_component.get(component):
            risks = risks * [own.of(factors) for factors in self.factors]
        means = ratio(np.sum(risks * weight, axis=1), np.full(len(risks), weight.sum()))
        return risks / means[:, None]

    def staying(self, edges: Floats, cars: Ints | slice = slice(None)) -> Floats:
        """The chance that a car with no planned retirement is still there, in steps of any size."""
        rows = self.present.cars[cars].select(
            age=-pl.col("built_day"), planned=(pl.col("retirement_day") >= 0).fill_null(False)
        )
        middles = (edges[:-1] + edges[1:])[:, None] / 2
        staying = self.retirements.staying(rows["age"].to_numpy(), middles)
        return np.where(rows["planned"].to_numpy(), 1.0, staying)

    def containing(self, edges: Floats) -> Ints:
        """For each of some finer steps, the step that it lies in; the last for any beyond them."""
        return np.minimum(np.searchsorted(self.edges, edges[1:]), self.edges.size - 1) - 1


def step_levels(fleet: Fleet, level: Level, edges: Floats) -> Floats:
    """The mean level between each day and the next."""
    level_days = [level_over(fleet, level, day).mean * day for day in edges[1:]]
    return np.asarray(np.maximum(np.diff(level_days, prepend=0.0), 0.0) / np.diff(edges))


def _compact(factor: Factor) -> Factor:
    return Factor(factor.classes.astype(np.uint8), factor.size, factor.ordered)
