"""One component's installed parts, and all that bears on their future. Every table reads this."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.forecasting.level import Level
from estimators.hazard.first_failure import NEVER, FirstFailure
from estimators.hazard.model import HazardModel, Parts
from transforms.fleet import Fleet
from transforms.forecasts.learning import ComponentHazard
from transforms.forecasts.relative_risks import Steps, step_levels
from transforms.units import DAYS_PER_MONTH, DAYS_PER_YEAR

_PARTS_IN_CACHE = 16_384


@dataclass(frozen=True)
class Outlook:
    fleet: Fleet
    hazard: ComponentHazard
    level: Level
    steps: Steps
    parts: Parts
    """In the order of the present cars."""
    near_risk: Floats
    """The model's chance of each failing within a month."""
    relative_risks: Floats
    """Shape (steps, parts)."""
    levels: Floats
    """In each step, and then in all time after them."""

    @classmethod
    def of(cls, fleet: Fleet, hazard: ComponentHazard, level: Level, steps: Steps) -> "Outlook":
        model = hazard.fit.model
        blocks = list(hazard.history.present_parts(steps.present, model))
        month = np.full(1, DAYS_PER_MONTH)
        near_risk = np.concatenate([-np.expm1(-model.ahead(block)(month)) for block in blocks])
        risks = steps.relative_risks(hazard.name, near_risk)
        levels = step_levels(fleet, level, np.append(steps.edges, steps.edges[-1] + DAYS_PER_YEAR))
        return cls(fleet, hazard, level, steps, Parts.joined(blocks), near_risk, risks, levels)

    @property
    def model(self) -> HazardModel:
        return self.hazard.fit.model

    def first_failure(self, which: Ints | slice) -> FirstFailure:
        """These parts left to run, through the steps and one more that has no end."""
        risks = self.relative_risks[:, which]
        factors = np.concatenate([risks, risks[-1:]]) * self.levels[:, None]
        edges = np.append(self.steps.edges, NEVER)[:, None]
        return FirstFailure(self.model, self.parts.take(which), edges, factors)

    def blocks(self) -> Iterator[tuple[slice, FirstFailure]]:
        for first in range(0, len(self.parts), _PARTS_IN_CACHE):
            block = slice(first, first + _PARTS_IN_CACHE)
            yield block, self.first_failure(block)
