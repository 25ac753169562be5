"""A fitted hazard model, the state of a part under it, and that part's hazard from then on."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.forecasting.relativities import Relativities
from estimators.hazard.baseline import Baseline
from estimators.hazard.episodes import Cars, Episodes, RepairEffect
from estimators.hazard.unknown_ages import gap_classes

_PIECES_IN_CACHE = 16_384


@dataclass(frozen=True)
class Repeats:
    """A hazard that dies away after each repair of a failure, spread in time as a Weibull law."""

    total: float
    scale_days: float
    shape: float

    def remaining(self, since_days: Floats) -> Floats:
        """The cumulative hazard still to come."""
        return np.asarray(self.total * np.exp(-((since_days / self.scale_days) ** self.shape)))

    def hazard(self, since_days: Floats) -> Floats:
        days = np.clip(since_days, 1e-6, 1e6)
        return self.remaining(days) * self.shape * (days / self.scale_days) ** self.shape / days

    def share_within(self, days: float) -> float:
        """Of repairs, the share that come back so soon."""
        return float(-np.expm1(self.remaining(np.array(days)) - self.total))


@dataclass(frozen=True)
class Parts:
    """All that the model needs to know of each part at one moment."""

    curve: Ints
    age: Floats
    """The virtual age; on a curve for unknown ages, the time since observation began."""
    unseen_age: Floats
    """On such a curve, the mean age at which the part entered. Otherwise 0."""
    own_curve: Ints
    """The curve that it follows once its age is known."""
    since_repair_days: Floats
    relative_risk: Floats
    """From the car's lasting covariates."""
    failures: Floats
    """The car's so far, less the repeats."""
    expected: Floats
    """What an average car like it would have had."""

    def __len__(self) -> int:
        return self.age.size

    def take(self, which: Ints | Bools | slice) -> "Parts":
        return Parts(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, blocks: Sequence["Parts"]) -> "Parts":
        return cls(*(np.concatenate([getattr(b, f.name) for b in blocks]) for f in fields(cls)))

    def at_age(self, age: Floats) -> "Parts":
        return replace(self, curve=self.own_curve, age=age, unseen_age=np.zeros(len(self)))

    def renewed(self) -> "Parts":
        new = self.at_age(np.zeros(len(self)))
        return replace(new, since_repair_days=np.full(len(self), np.inf))


@dataclass(frozen=True)
class HazardModel:
    baseline: Baseline
    curve_of_cohort: Ints
    repair: RepairEffect
    unknown_curves: Ints
    """For parts of unknown age: by cohort under the plain law, else by class of gap."""
    unseen_ages: Floats | None = None
    """The mean age in each class of gap. None under the plain law, which averages over none."""
    covariates: Relativities | None = None
    frailty_variance: float = 0.0
    repeats: Repeats | None = None

    @property
    def is_plain(self) -> bool:
        return self.unseen_ages is None

    @property
    def failures_change_nothing(self) -> bool:
        """Whether a part's failures are a Poisson process."""
        return self.repair.factor == 1 and not self.frailty_variance and self.repeats is None

    def states(self, episodes: Episodes) -> Parts:
        """The part as each episode starts, known from the episodes before it alone."""
        cars, car = episodes.cars, episodes.car
        unknown, unknown_curve, entry_age = self._entries(cars)
        unseen = episodes.as_entered(self.repair) & unknown[car]
        own_curve = self.curve_of_cohort[cars.cohort][car]
        risk = self.covariates.of(cars.factors) if self.covariates else np.ones(len(cars))
        ages = episodes.virtual_ages(self.repair, entry_age)
        parts = Parts(
            curve=np.where(unseen, unknown_curve[car], own_curve),
            age=np.where(unseen, episodes.observed_days, ages),
            unseen_age=unseen * entry_age[car],
            own_curve=own_curve,
            since_repair_days=episodes.since_repair_days,
            relative_risk=risk[car],
            failures=np.zeros(car.size),
            expected=np.zeros(car.size),
        )
        return self._with_frailty(parts, episodes) if self.frailty_variance else parts

    def ahead(self, parts: Parts) -> "HazardAhead":
        return HazardAhead(self, parts, self.baseline.cumulative(parts.curve, parts.age))

    def expected(self, parts: Parts, row: Ints, start: Floats, stop: Floats) -> Floats:
        """The cumulative hazard of each row's part between two days. Rows are in order."""
        rises = np.empty(row.size)
        for first in range(0, row.size, _PIECES_IN_CACHE):
            block = slice(first, first + _PIECES_IN_CACHE)
            rows, starts, stops = row[block], start[block], stop[block]
            ahead = self.ahead(parts.take(slice(rows[0], rows[-1] + 1)))
            reached = ahead.take(rows - rows[0])(stops)
            # Most pieces start where the one before them stopped.
            before = np.roll(reached, 1)
            opens = np.flatnonzero((np.diff(rows, prepend=-1) > 0) | (starts != np.roll(stops, 1)))
            before[opens] = ahead.take(rows[opens] - rows[0])(starts[opens])
            rises[block] = reached - before
        return rises

    def survived(self, parts: Parts, days: Floats) -> Parts:
        expected = self.ahead(parts).average_car(days) if self.frailty_variance else 0.0
        return replace(
            parts,
            age=parts.age + days,
            since_repair_days=parts.since_repair_days + days,
            expected=parts.expected + expected,
        )

    def repaired(self, failed: Parts) -> Parts:
        """The parts after the repair of a failure that they have just had."""
        mended = failed
        if self.repair.factor < 1:
            since_last = np.minimum(failed.since_repair_days, failed.age)
            mended = failed.at_age(
                self.repair.age_after(failed.age + failed.unseen_age, since_last)
            )
        failures = failed.failures + self._not_a_repeat(failed)
        return replace(mended, since_repair_days=np.zeros(len(failed)), failures=failures)

    def frailty(self, failures: Floats, expected: Floats) -> Floats:
        """The mean of a car's gamma multiplier, given its record."""
        return (1 + self.frailty_variance * failures) / (1 + self.frailty_variance * expected)

    def _entries(self, cars: Cars) -> tuple[Bools, Ints, Floats]:
        if self.unseen_ages is None:
            entry_age = np.where(cars.age_known, cars.gap_days, 0.0)
            return ~cars.age_known, self.unknown_curves[cars.cohort], entry_age
        unknown, classes = gap_classes(cars.gap_days, self.repair, self.unseen_ages.size)
        entry_age = np.where(unknown, self.unseen_ages[classes], cars.gap_days)
        return unknown, self.unknown_curves[classes], entry_age

    def _with_frailty(self, parts: Parts, episodes: Episodes) -> Parts:
        expected = self.ahead(parts).average_car(episodes.days)
        parts = replace(parts, expected=episodes.before(expected))
        failed = np.flatnonzero(episodes.failed)
        own = episodes.failed.astype(np.float64)
        if self.repeats:
            at_failure = self.survived(parts.take(failed), episodes.days[failed])
            # Whether a failure was a repeat turns on the frailty, which turns on the earlier ones.
            for _ in range(2):
                so_far = episodes.before(own)[failed]
                own[failed] = self._not_a_repeat(replace(at_failure, failures=so_far))
        return replace(parts, failures=episodes.before(own))

    def _not_a_repeat(self, failed: Parts) -> Floats | float:
        if self.repeats is None:
            return 1.0
        _, hazard = self.baseline.cumulative_and_hazard(failed.curve, np.maximum(failed.age, 1e-3))
        own = hazard * failed.relative_risk * self.frailty(failed.failures, failed.expected)
        return own / (own + self.repeats.hazard(failed.since_repair_days) + 1e-300)


@dataclass(frozen=True)
class HazardAhead:
    """Each part's cumulative hazard from now until its next failure, if nothing renews it.

    The last axis of any array of days runs over the parts.
    """

    model: HazardModel
    parts: Parts
    _so_far: Floats
    """The baseline's cumulative hazard at each part's age."""

    def take(self, which: Ints) -> "HazardAhead":
        return HazardAhead(self.model, self.parts.take(which), self._so_far[which])

    def __call__(self, days: Floats) -> Floats:
        return self._over_frailty(self.average_car(days)) + self._of_repeats(days)

    def with_hazard(self, days: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard, and the hazard on that day, which must be after now."""
        model, parts = self.model, self.parts
        cumulative, hazard = model.baseline.cumulative_and_hazard(parts.curve, parts.age + days)
        expected = np.maximum(cumulative - self._so_far, 0.0) * parts.relative_risk
        hazard *= parts.relative_risk
        if model.frailty_variance:
            hazard *= model.frailty(parts.failures, parts.expected + expected)
        if model.repeats:
            recent = self._recently_repaired
            hazard[recent] += model.repeats.hazard(parts.since_repair_days[recent] + days[recent])
        return self._over_frailty(expected) + self._of_repeats(days), hazard

    def average_car(self, days: Floats) -> Floats:
        """The baseline and the covariates alone."""
        cumulative = self.model.baseline.cumulative(self.parts.curve, self.parts.age + days)
        return np.asarray(np.maximum(cumulative - self._so_far, 0.0) * self.parts.relative_risk)

    def _over_frailty(self, expected: Floats) -> Floats:
        if not self.model.frailty_variance:
            return expected
        prior = 1 / self.model.frailty_variance
        return (prior + self.parts.failures) * np.log1p(expected / (prior + self.parts.expected))

    @cached_property
    def _recently_repaired(self) -> Ints:
        repeats = self.model.repeats
        # Beyond this, under a millionth of the repeats remain.
        over_days = repeats.scale_days * 14 ** (1 / repeats.shape) if repeats else 0.0
        return np.flatnonzero(self.parts.since_repair_days < over_days)

    def _of_repeats(self, days: Floats) -> Floats | float:
        if self.model.repeats is None:
            return 0.0
        recent, remaining = self._recently_repaired, self.model.repeats.remaining
        since = self.parts.since_repair_days[recent]
        rise = np.zeros((*days.shape[:-1], len(self.parts)))
        later = since + np.broadcast_to(days, rise.shape)[..., recent]
        rise[..., recent] = remaining(since) - remaining(later)
        return rise
