"""Learning what measured wear does to the hazard, by landmark analysis.

A row is a car over one month, with its wear as projected from the readings made before that month
began. So no reading made after a failure helps to predict it, however roughly it is dated.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.selection import LEAST_GAIN
from estimators.wear.effect import WearEffect, WearHazard
from estimators.wear.paths import Paths

FEWEST_FAILURES = 30
_MOST_FAILED, _MOST_SURVIVING = 1500, 4000
_SHARED, _PER_MEASURE = 3, 14
_MOST_ITERATIONS, _TOLERANCE, _NUDGE = 30, 0.02, 1e-4


@dataclass(frozen=True)
class CarMonths:
    paths: Mapping[str, Paths]
    days: Floats
    """Until the month ends, or a planned repair or retirement comes first."""
    expected: Floats
    """The hazard over those days without the readings, at the month's level."""
    level: Floats
    failed: Bools
    weight: Floats

    def take(self, which: Ints) -> "CarMonths":
        paths = {name: each.take(which) for name, each in self.paths.items()}
        return CarMonths(paths, *(getattr(self, field.name)[which] for field in fields(self)[1:]))

    @cached_property
    def edges(self) -> Floats:
        return np.array([[0.0], [0.5], [1.0]]) * self.days

    def log_likelihood(self, hazard: Floats) -> float:
        return float(self.weight @ np.where(self.failed, np.log(-np.expm1(-hazard)), -hazard))


@dataclass(frozen=True)
class WearFit:
    hazard: WearHazard
    """With the measures that bear on the failures, and those that fall back on their limit."""
    nudged: tuple[WearHazard, ...]
    """The same, a tenth of a standard error away in each independent direction."""
    other_limits: tuple[WearHazard, ...]
    """If any measure falls back on its limit, the same with that a standard error either way."""
    evidence: float | None
    """The log Bayes factor of the learnt measures; if none entered, that of the best one tried."""
    wear_share: float
    """Of the measured cars' failures, the share that the learnt measures account for."""


def fit_wear(months: CarMonths, spreads: Mapping[str, float]) -> WearFit:
    """Measures enter one by one, while the evidence is clear. `spreads` gives each one's scale."""
    tried = [
        name
        for name, paths in months.paths.items()
        if np.count_nonzero(months.failed & ~np.isnan(paths.margin[0])) >= FEWEST_FAILURES
    ]
    chosen: list[str] = []
    best, gains, sample = None, [], _thinned(months, tried)
    while left := [name for name in tried if name not in chosen]:
        trials = {}
        for name in left:
            scales = {each: spreads[each] for each in (*chosen, name)}
            with_it, without = (_Fit.of(sample, months, scales, mute) for mute in (None, name))
            trials[name] = with_it.evidence - without.evidence, with_it
        name = max(trials, key=lambda each: trials[each][0])
        gains.append(trials[name][0])
        if gains[-1] <= LEAST_GAIN:
            break
        chosen.append(name)
        best = trials[name][1]

    def with_limits(learnt: WearHazard, shift: float = 0.0) -> WearHazard:
        limits = {
            name: replace(WearEffect.at_the_limit(spread), threshold=shift * spread)
            for name, spread in spreads.items()
            if name not in tried
        }
        return replace(learnt, effects={**learnt.effects, **limits})

    learnt = best.hazard if best else WearHazard()
    # How far from the limit cars really go is then unknown: say a quarter of the fleet's spread.
    doubts = [with_limits(learnt, s) for s in (0.025, -0.25, 0.25) if len(tried) < len(spreads)]
    nudged = (*map(with_limits, best.nudged if best else ()), *doubts[:1])
    evidence = sum(gains[: len(chosen) or 1]) if gains else None
    share = best.wear_share if best else 0.0
    return WearFit(with_limits(learnt), nudged, tuple(doubts[1:]), evidence, share)


def _hazard_at(normals: Floats, spreads: Mapping[str, float], mute: str | None) -> WearHazard:
    """The parameters, from the standard normal deviates of their priors."""
    other, steady, exponent = normals[:_SHARED].tolist()
    each = zip(spreads, normals[_SHARED:].reshape(-1, _PER_MEASURE), strict=True)
    return WearHazard(
        {name: _effect_at(own, spreads[name], float(name != mute)) for name, own in each},
        other_causes=0.5 * np.exp(1.5 * other),
        steady_a_day=1e-5 * np.exp(2 * steady),
        level_exponent=special.expit(1.5 * exponent),
    )


def _effect_at(normals: Floats, spread: float, strength: float) -> WearEffect:
    deviates = iter(normals.tolist())

    def normal(deviation: float) -> float:
        return deviation * float(next(deviates))

    def lognormal(median: float, deviation: float) -> float:
        return median * math.exp(normal(deviation))

    def share(median: float, deviation: float) -> float:
        return 1 / (1 + (1 / median - 1) * math.exp(-normal(deviation)))

    return WearEffect(
        memory_days=lognormal(700, 1),
        threshold=normal(spread),
        scatter=lognormal(0.3 * spread, 1),
        crossing=strength * share(0.25, 2.5),
        found_a_day=strength * lognormal(1 / 100, 2),
        others=share(0.5, 1.5),
        early_a_day=strength * lognormal(1 / 5000, 2),
        early_reach=lognormal(0.6 * spread, 0.5),
        persistence=share(0.75, 2),
        low_reading=normal(0.3),
        unevenness=normal(0.15),
        skew=normal(0.15),
        silence=lognormal(0.05, 1.5),
        lone_reading=share(0.75, 1.5),
    )


@dataclass(frozen=True)
class _Fit:
    hazard: WearHazard
    nudged: tuple[WearHazard, ...]
    evidence: float
    wear_share: float

    @classmethod
    def of(
        cls, sample: CarMonths, months: CarMonths, spreads: Mapping[str, float], mute: str | None
    ) -> "_Fit":
        """Fitted on the sample and judged on all rows. A `mute` measure shows only who is read."""

        @lru_cache(4 * len(spreads))
        def ahead(name: str, effect: WearEffect) -> tuple[Floats, Floats]:
            return effect.ahead(sample.paths[name], sample.edges)

        def of_rows(normals: Floats) -> Floats:
            hazard = _hazard_at(normals, spreads, mute)
            each = {name: ahead(name, effect) for name, effect in hazard.effects.items()}
            steps = hazard.together(each, sample.edges, sample.level)
            return np.asarray(steps.rises(sample.expected / 2).sum(axis=0) + 1e-12)

        size = _SHARED + _PER_MEASURE * len(spreads)
        # Of a mute measure, which is the last, only the memory matters, which is its first.
        free = range(size - _PER_MEASURE + 1 if mute else size)
        normals, precision = _posterior_mode(of_rows, sample, size, free)
        hazard = _hazard_at(normals, spreads, mute)
        steps = hazard.ahead(months.paths, months.edges, months.level)
        total = steps.rises(months.expected / 2).sum(axis=0) + 1e-12
        occam = normals @ normals + np.linalg.slogdet(precision).logabsdet
        variances, directions = np.linalg.eigh(np.linalg.inv(precision))
        errors = (directions * np.sqrt(variances)).T
        return cls(
            hazard,
            tuple(_hazard_at(normals + error / 10, spreads, mute) for error in errors),
            months.log_likelihood(total) - float(occam) / 2,
            float(np.mean((steps.of_wear.sum(axis=0) / total)[months.failed])),
        )


def _posterior_mode(
    of_rows: Callable[[Floats], Floats], rows: CarMonths, size: int, free: Sequence[int]
) -> tuple[Floats, Floats]:
    """And its precision. Fisher scoring with step halving, until a step gains next to nothing."""
    normals, slopes = np.zeros(size), np.zeros((size, rows.days.size))
    hazard = of_rows(normals)
    height = rows.log_likelihood(hazard)
    for _ in range(_MOST_ITERATIONS):
        for k in free:
            slopes[k] = (of_rows(normals + _NUDGE * np.eye(size)[k]) - hazard) / _NUDGE
        odds = 1 / np.expm1(np.minimum(hazard, 50.0))
        gradient = slopes @ (rows.weight * np.where(rows.failed, odds, -1.0)) - normals
        precision = np.eye(size) + (slopes * rows.weight * odds) @ slopes.T
        step = np.linalg.solve(precision, gradient)
        step /= max(1.0, np.abs(step).max())
        for _ in range(12):
            hazard = of_rows(normals + step)
            gain = rows.log_likelihood(hazard) - np.sum((normals + step) ** 2) / 2 - height
            if gain > 0:
                normals, height = normals + step, height + gain
                break
            step /= 2
        if gain < _TOLERANCE:
            break
    return normals, precision


def _thinned(months: CarMonths, names: Sequence[str]) -> CarMonths:
    """A weighted sample that keeps most of the failures, and of the survivors near a limit."""
    if not names:
        return months
    margins = [np.nan_to_num(months.paths[name].at(15.0)[0][0], nan=np.inf) for name in names]
    rank = np.min([np.argsort(np.argsort(each, kind="stable")) for each in margins], axis=0)
    interest = 1 / (rank / rank.size + 0.05)
    chance = np.where(
        months.failed,
        _MOST_FAILED / months.failed.sum(),
        _MOST_SURVIVING * interest / max(interest[~months.failed].sum(), 1.0),
    ).clip(max=1.0)
    order = np.lexsort((rank, months.failed))
    kept = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    sample = months.take(kept)
    return replace(sample, weight=sample.weight / chance[kept])
