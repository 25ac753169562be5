"""One component's installed parts, and all that bears on their future. Every table reads this."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.forecasting.level import Level
from estimators.hazard.first_failure import NEVER, FirstFailure
from estimators.hazard.model import HazardModel, Parts
from estimators.hazard.simulation import Installed
from transforms.fleet import Fleet
from transforms.forecasts.learning import ComponentHazard
from transforms.forecasts.relative_risks import Steps, step_levels
from transforms.forecasts.wear_learning import LearntWear
from transforms.forecasts.worn_parts import WornAhead, WornParts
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
    """Roughly, the chance of each failing soon: for weighing and ordering them."""
    relative_risks: Floats
    """Shape (steps, parts)."""
    levels: Floats
    """In each step, and then in all time after them."""
    worn: WornParts | None = None

    @classmethod
    def of(cls, fleet: Fleet, hazard: ComponentHazard, level: Level, steps: Steps) -> "Outlook":
        model = hazard.fit.model
        blocks = list(hazard.history.present_parts(steps.present, model))
        month = np.full(1, DAYS_PER_MONTH)
        near_risk = np.concatenate([-np.expm1(-model.ahead(block)(month)) for block in blocks])
        risks = steps.relative_risks(hazard.name, near_risk)
        levels = step_levels(fleet, level, np.append(steps.edges, steps.edges[-1] + DAYS_PER_YEAR))
        return cls(fleet, hazard, level, steps, Parts.joined(blocks), near_risk, risks, levels)

    def with_wear(self, wear: LearntWear | None) -> "Outlook":
        if wear is None or not wear.in_use:
            return self
        worn, near_risk = WornParts.of(self.fleet, self.steps.present, wear), self.near_risk.copy()
        risks = self.relative_risks * np.where(worn.unread, wear.unread_risk, 1.0)
        if not worn.measured.size:
            return replace(self, relative_risks=risks)
        near_risk[worn.measured] = -np.expm1(-worn.near_hazard())
        return replace(self, relative_risks=risks, near_risk=near_risk, worn=worn)

    def worn_ahead(self, measured: Ints) -> WornAhead:
        assert self.worn is not None
        return self.worn.ahead(measured, self.first_failure(measured), self.levels)

    def installed(self, which: Ints, edges: Floats, staying: Floats) -> Installed | None:
        """What measured wear does to these parts in each of some steps."""
        if self.worn is None:
            return None
        share, added = np.ones(staying.shape), np.zeros(staying.shape)
        measured = np.isin(which, self.worn.measured)
        found = self.worn_ahead(which[measured]).by_step(edges)
        share[:, measured], added[:, measured] = found.share, found.added
        return Installed(share, added * staying)

    def limit_errors(self, which: Ints, edges: Floats) -> Floats:
        """Where a limit stands in for failures, the error that it leaves in these parts' chances.

        By the end of each step. That of a learnt effect is slight beside the level's.
        """
        errors = np.zeros((edges.size - 1, which.size))
        if self.worn and (others := self.worn.learnt.fit.other_limits):
            measured = np.isin(which, self.worn.measured)
            ahead, waits = self.worn_ahead(which[measured]), self.hazard.schedule.likely_waits
            days = np.minimum(edges[1:, None], np.median(waits[:, which[measured]], axis=0))
            late, early = (ahead.until(replace(ahead, hazard=h).rises, days) for h in others)
            errors[:, measured] = (np.exp(-late) - np.exp(-early)) / 2
        return errors

    @property
    def model(self) -> HazardModel:
        return self.hazard.fit.model

    def first_failure(self, which: Ints | slice) -> FirstFailure:
        """These parts left to run, readings aside, through the steps and one more without end."""
        risks = self.relative_risks[:, which]
        factors = np.concatenate([risks, risks[-1:]]) * self.levels[:, None]
        edges = np.append(self.steps.edges, NEVER)[:, None]
        return FirstFailure(self.model, self.parts.take(which), edges, factors)

    def blocks(self) -> Iterator[tuple[slice, FirstFailure]]:
        for first in range(0, len(self.parts), _PARTS_IN_CACHE):
            block = slice(first, first + _PARTS_IN_CACHE)
            yield block, self.first_failure(block)
