"""The hazard of an installed part whose wear is measured.

    hazard = share × the model's hazard + level^exponent × (a constant + each measure's hazard)

A car is not uncoupled at the limit, but about a threshold of its own. Some cars go as they cross
it, and the rest at a steady rate once past it, as inspections find them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from estimators.arrays import Floats
from estimators.wear.paths import Paths

_MOST_HAZARD_A_DAY = 0.5
_PAST_STEPS = 2
_WEEK_DAYS = 7.0
_LOGISTIC_SCALE = np.pi / np.sqrt(3)


@dataclass(frozen=True)
class WearEffect:
    threshold: float
    scatter: float
    """The mean and the standard deviation of the margin at which a position can be uncoupled."""
    crossing: float
    """The weight of the hazard of crossing it: 1 if every car goes at once."""
    found_a_day: float
    """The hazard once past it."""
    others: float
    """What a position counts for beside the worst."""
    memory_days: float
    """The mean time until a reading no longer describes the part, through a change never logged."""
    early_a_day: float = 0.0
    early_reach: float = 1.0
    """A small hazard that sets in long before the threshold, and its scale on the margin."""
    persistence: float = 1.0
    """Of a position's departure from the usual rate, the share that lasts."""
    low_reading: float = 0.0
    """A low reading's weight beyond what it says of the truth: cars are stopped on readings."""
    unevenness: float = 0.0
    skew: float = 0.0
    """The weights of being more worn than the rest of the car, and than the rest of the axle."""
    silence: float = 0.0
    """How fast the hazard falls with the readings' age: a car that is not read may be standing."""
    lone_reading: float = 1.0
    """The chance that the worst position is as worn as it seems, if one reading alone says so."""
    learnt: bool = True

    @classmethod
    def at_the_limit(cls, spread: float) -> "WearEffect":
        """With too few failures to go by, reaching the limit is taken for the failure."""
        return cls(0.0, spread / 20, 1.0, 1 / 15, 1.0, 365.0, lone_reading=0.4, learnt=False)

    def ahead(self, paths: Paths, edges: Floats) -> tuple[Floats, Floats]:
        """In each step between `edges`: the hazard, and the chance that the readings still hold.

        `edges` has the shape (steps + 1, cars or 1). A car without readings gets 0 for both.
        """
        since = np.fmin.reduce(paths.since_days, axis=0)
        measured, since = ~np.isnan(since), np.nan_to_num(since)
        past = np.arange(-_PAST_STEPS, 0)[:, None] / _PAST_STEPS * since
        days = np.vstack([past, np.broadcast_to(edges, (len(edges), since.size))])
        rises = self._rises(paths, days) * (1 + since / _WEEK_DAYS) ** -self.silence
        # That a worn part has run on since its reading suggests that it was changed, but only
        # where worn parts are known not to run on.
        rises[:_PAST_STEPS] *= self.learnt
        changes = np.diff(days, axis=0) / self.memory_days
        both = rises + changes
        holding = np.exp(-np.minimum(np.cumsum(both, axis=0) - both, 600.0))
        mean_holding = holding * special.exprel(-both)
        changed = np.cumsum(mean_holding * changes, axis=0)
        running = (holding * np.exp(-both) + changed)[_PAST_STEPS - 1 :]
        failing, mean_holding = (mean_holding * rises)[_PAST_STEPS:], mean_holding[_PAST_STEPS:]
        trust = mean_holding / (mean_holding + (changed[_PAST_STEPS:] + changed[1:-1]) / 2)
        odds_wild = (paths.readings[0] < 2) * (1 / self.lone_reading - 1)
        return np.log1p(failing / (running[1:] + odds_wild)) * measured, trust * measured

    def _rises(self, paths: Paths, days: Floats) -> Floats:
        mean, variance = self._as_judged(paths).at(days[:, None])
        # At a position that the car lacks there is nothing to add.
        clear = np.fmin(mean - self.threshold, np.inf)
        deviation = np.sqrt(np.fmax(variance, 0.0) + self.scatter**2)
        odds = _LOGISTIC_SCALE * clear / deviation
        # `log_expit`, several times quicker.
        log_clear = np.minimum(odds, 0.0) - np.log1p(np.exp(-np.minimum(np.abs(odds), 60.0)))
        weight = np.where(np.arange(len(paths.margin)) == 0, 1.0, self.others)
        crossing = weight @ np.maximum(-np.diff(log_clear, axis=0), 0.0)
        lengths, past = np.diff(days, axis=0), _midway(-np.expm1(weight @ log_clear))
        early = self.early_a_day * _midway(special.expit(-clear[:, 0] / self.early_reach))
        # Doubt about a path lasts: if it is past the threshold on one day, it is on the next.
        lasting = _midway(1 - (self.scatter / deviation[:, 0]) ** 2)
        found = _of_survivors(self.found_a_day * lengths, past, lasting**2)
        rises = self.crossing * crossing + found + early * lengths
        return np.asarray(np.minimum(rises, _MOST_HAZARD_A_DAY * lengths))

    def _as_judged(self, paths: Paths) -> Paths:
        """The paths as they bear on uncouplings."""
        uneven = self.unevenness * paths.below_car + self.skew * paths.below_axle
        rate = paths.usual_rate + self.persistence * (paths.rate - paths.usual_rate)
        evener = np.maximum(rate, paths.usual_rate) / np.maximum(paths.rate, paths.usual_rate)
        return replace(
            paths,
            margin=paths.margin + self.low_reading * paths.reading_excess - uneven,
            rate=rate,
            rate_variance=paths.rate_variance * self.persistence**2,
            diffusion=paths.diffusion * evener,
        )


def _midway(at_edges: Floats) -> Floats:
    return (at_edges[:-1] + at_edges[1:]) / 2


def _of_survivors(once_past: Floats, past: Floats, correlation: Floats) -> Floats:
    """The hazard in each step, from that `once_past` a threshold and the chance of being so.

    The paths that have failed were the likeliest to be past it, with the chance κ, and cannot fail
    again. So the share F that has failed follows dF = once_past × (past − κ F).
    """
    kappa = np.maximum(past + correlation * (1 - past), 1e-300)
    # The survival falls toward this, and no further.
    log_floor = np.log(np.maximum(1 - past / kappa, 1e-300))
    falls = -np.expm1(-np.minimum(once_past * kappa, 30.0))
    rises, total = np.empty(past.shape), np.zeros(past.shape[1])
    for step in range(len(rises)):
        exposed = -np.expm1(np.minimum(log_floor[step] + total, 0.0))
        rises[step] = -np.log1p(-exposed * falls[step])
        total += rises[step]
    return rises


@dataclass(frozen=True)
class WornSteps:
    """Arrays of shape (steps, cars). The hazard is `share` × the model's + `steady` + `of_wear`."""

    share: Floats
    steady: Floats
    by_measure: dict[str, Floats]

    @property
    def of_wear(self) -> Floats:
        return np.asarray(sum(self.by_measure.values(), np.zeros(self.share.shape)))

    def rises(self, of_model: Floats) -> Floats:
        return self.share * of_model + self.steady + self.of_wear


@dataclass(frozen=True)
class WearHazard:
    effects: Mapping[str, WearEffect] = field(default_factory=dict)
    other_causes: float = 1.0
    """The share of the model's hazard that is left once the wear is known."""
    steady_a_day: float = 0.0
    level_exponent: float = 0.0
    """How far failures from wear follow the fleet's level, which may itself be a wave of wear."""

    def ahead(self, paths: Mapping[str, Paths], edges: Floats, level: Floats) -> WornSteps:
        each = {name: effect.ahead(paths[name], edges) for name, effect in self.effects.items()}
        return self.together(each, edges, level)

    def together(
        self, each: Mapping[str, tuple[Floats, Floats]], edges: Floats, level: Floats
    ) -> WornSteps:
        """From what each effect's `ahead` gave."""
        trust = np.max([trust * self.effects[n].learnt for n, (_, trust) in each.items()], axis=0)
        scale = level**self.level_exponent
        return WornSteps(
            1 - trust * (1 - self.other_causes),
            trust * scale * self.steady_a_day * np.diff(edges, axis=0),
            {n: rises * (scale if self.effects[n].learnt else 1) for n, (rises, _) in each.items()},
        )
