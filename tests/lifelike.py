"""Fleets that break the textbook, simulated day by day with no code of the product's.

One component, `part`, fails under code 150. A planned repair renews it about every three years.
"""

from dataclasses import dataclass, fields, replace
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

CUTOFF = datetime(2025, 1, 1)
AS_OF = date(2024, 12, 31)
PLANNED_DAYS = 1095


@dataclass(frozen=True)
class Kind:
    modes: tuple = ((2.5, 1500.0),)
    """Weibull shapes and scales of the ways to fail, whose hazards add."""
    age_left: float = 0.0
    """The share of its age that a repair leaves."""
    mends_latest_wear: bool = False
    """Whether that is a share of the age gained since the last repair, and the rest all stays."""
    comebacks: float = 0.0
    """The share of repairs that fail again, after 14 days on average."""
    bad_batch: float = 0.0
    """The share of fitted parts that live for about 120 days."""
    positions: int = 1
    """Like parts on a car, of which a repair changes the failed one alone."""
    frailty: float = 0.0
    """The variance of a gamma multiplier for each car."""
    second_model: float = 1.0
    """What multiplies the hazard of the older half of the cars."""
    planned: bool = True
    years: int = 6
    older_by_years: int = 6
    """How long before the logs the oldest car was built."""
    built_together: bool = False
    """Whether all the cars are new as the logs begin, so that they age with the calendar."""
    cars: int = 4000

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def hides_nothing(self):
        """Whether the logs show all that sets a part's hazard."""
        return not (self.comebacks or self.bad_batch or self.frailty or self.positions > 1)


PLAIN = Kind()
KINDS = {
    "as assumed": PLAIN,
    "half the age": PLAIN.but(modes=((2.5, 900.0),), age_left=0.5),
    "comebacks": PLAIN.but(comebacks=0.15),
    "bad batch": PLAIN.but(bad_batch=0.05),
    "two modes": PLAIN.but(modes=((0.6, 20_000.0), (5.0, 1200.0))),
    "four wheelsets": PLAIN.but(modes=((3.0, 1200.0),), positions=4),
    "two years": PLAIN.but(modes=((2.5, 900.0),), years=2),
    "unequal cars": PLAIN.but(modes=((2.0, 1100.0),), frailty=1.0),
    "half the age, built together": PLAIN.but(
        modes=((2.5, 900.0),), age_left=0.5, built_together=True, years=5
    ),
    "comebacks, half the age, unequal": PLAIN.but(
        modes=((2.5, 1100.0),), age_left=0.5, comebacks=0.15, frailty=0.5
    ),
    "bad batch, wheelsets, three years": PLAIN.but(
        modes=((3.0, 1400.0),), positions=4, bad_batch=0.02, years=3
    ),
    "latest wear halved, comebacks, bad batch, unequal, three years": PLAIN.but(
        modes=((2.5, 1100.0),),
        age_left=0.5,
        mends_latest_wear=True,
        comebacks=0.15,
        bad_batch=0.03,
        frailty=1.0,
        years=3,
        older_by_years=20,
    ),
}


@dataclass
class State:
    """The hidden truth. The first three have a column for each position."""

    age: np.ndarray
    kept_age: np.ndarray
    bad: np.ndarray
    coming_back: np.ndarray
    multiplier: np.ndarray
    days_to_planned: np.ndarray

    def copies(self, times):
        return State(*(np.concatenate([getattr(self, f.name)] * times) for f in fields(self)))


class Process:
    def __init__(self, kind, seed):
        self.kind, self.random = kind, np.random.default_rng(seed)
        days = np.arange(40_000.0)
        sound = sum(np.diff((days / scale) ** shape) for shape, scale in kind.modes)
        self.daily = np.stack([sound, sound + np.diff((days / 135) ** 2)])

    def new(self, cars):
        kind, random = self.kind, self.random
        spread = random.gamma(1 / kind.frailty, kind.frailty, cars) if kind.frailty else 1.0
        state = State(
            np.zeros((cars, kind.positions), int),
            np.zeros((cars, kind.positions), int),
            np.zeros((cars, kind.positions), int),
            np.zeros(cars, bool),
            np.ones(cars) * spread,
            np.zeros(cars, int),
        )
        self.renew(state, np.arange(cars))
        return state

    def renew(self, state, cars):
        kind = self.kind
        state.age[cars], state.kept_age[cars], state.coming_back[cars] = 0, 0, False
        state.bad[cars] = self.random.random((cars.size, kind.positions)) < kind.bad_batch
        waits = PLANNED_DAYS + self.random.integers(-45, 46, cars.size)
        state.days_to_planned[cars] = waits if kind.planned else 10**6

    def hazards(self, state, days_on=0):
        """Of each position, and of a comeback, over one day."""
        own = self.daily[state.bad, state.age + days_on] * state.multiplier[:, None]
        return own, state.coming_back / 14

    def day(self, state):
        """One day. Returns the cars that failed, those renewed, and the failures expected."""
        kind, random = self.kind, self.random
        own, comeback = self.hazards(state)
        total = own.sum(axis=1) + comeback
        chance = -np.expm1(-total)
        failed = np.flatnonzero(random.random(chance.size) < chance)
        state.age += 1
        cause = random.random(failed.size) * total[failed]
        position = (own[failed].cumsum(axis=1) < cause[:, None]).sum(axis=1)
        position = np.minimum(position, kind.positions - 1)
        part = failed, position
        kept = state.kept_age[part]
        state.age[part] = kept + np.rint(kind.age_left * (state.age[part] - kept))
        state.kept_age[part] = state.age[part] * kind.mends_latest_wear
        state.bad[failed, position] = random.random(failed.size) < kind.bad_batch
        state.coming_back[failed] = random.random(failed.size) < kind.comebacks
        state.days_to_planned -= 1
        renewed = np.flatnonzero(state.days_to_planned == 0)
        self.renew(state, renewed)
        return failed, renewed, chance.sum()


class Lifelike:
    """A fleet's records, and the true answers to what is asked of them."""

    def __init__(self, kind, seed=0):
        self.kind, self.process = kind, Process(kind, seed)
        logged = 365 * kind.years
        first = -logged - 365 * kind.older_by_years
        built = np.sort(self.process.random.integers(first, -logged // 2, kind.cars))
        if kind.built_together:
            first = built[:] = -logged
        state = self.state = self.process.new(kind.cars)
        older = np.arange(kind.cars) < kind.cars // 2
        state.multiplier[older] *= kind.second_model
        failures, renewals = [], []
        for day in range(first, 0):
            there = np.searchsorted(built, day, "right")
            failed, renewed, _ = self.process.day(State(*(v[:there] for v in vars(state).values())))
            failures += [(car, day) for car in failed if day >= -logged]
            renewals += [(car, day) for car in renewed]
        self.history_starts = (CUTOFF - timedelta(days=logged)).date()
        self.records = _records(built, older, failures, renewals, logged, self.process.random)

    def risk_within(self, days):
        """Each part's true chance of failing so soon, if it is left to run."""
        hazard, days = np.zeros(days.size), np.minimum(days, 3000)
        for day in range(int(days.max()) + 1):
            own, comeback = self.process.hazards(self.state, day)
            hazard += (own.sum(axis=1) + comeback) * np.clip(days - day, 0, 1)
        return -np.expm1(-hazard)

    def demand(self, days, copies):
        """The fleet's expected failures by the end of each coming day."""
        state = self.state.copies(copies)
        return np.cumsum([self.process.day(state)[2] for _ in range(days)]) / copies

    def failures_within(self, days, copies=100):
        """The failures in each of many futures."""
        state = self.state.copies(copies)
        failed = np.concatenate([self.process.day(state)[0] for _ in range(days)])
        return np.bincount(failed // self.kind.cars, minlength=copies)

    def cost_rates(self, planned_cost, failure_cost, cars, days=1800):
        """By T from 1: renewing T days after the last planned renewal, and after any repair."""
        process = Process(self.kind.but(planned=False), 99)
        state, failures, first = process.new(cars), [], np.full(cars, days)
        for day in range(days):
            failed, _, expected = process.day(state)
            failures.append(expected / cars)
            first[failed] = np.minimum(first[failed], day)
        by_interval = (planned_cost + failure_cost * np.cumsum(failures)) / np.arange(1, days + 1)
        failed = np.cumsum(np.bincount(first, minlength=days + 1)[:-1]) / cars
        by_age = (planned_cost + (failure_cost - planned_cost) * failed) / np.cumsum(1 - failed)
        return by_interval, by_age


def _records(built, older, failures, renewals, logged, random):
    def at(day):
        return pl.lit(CUTOFF) + pl.duration(seconds=(day * 86_400).cast(pl.Int64))

    car_id, day = pl.col("car").cast(pl.String).str.zfill(6).alias("car_id"), pl.col("day")
    schema = {"car": pl.Int64, "day": pl.Int64}
    failed, renewed = (pl.DataFrame(rows, schema, orient="row") for rows in (failures, renewals))
    failed = failed.with_columns(day + random.uniform(0.01, 0.98, failed.height))
    last = renewed.group_by("car").agg(last=day.max())
    repairs = pl.concat(
        [
            failed.with_columns(repair_kind=pl.lit("current_2")),
            renewed.filter(day >= -logged).with_columns(day + 0.995, repair_kind=pl.lit("depot")),
        ]
    )
    cars = pl.DataFrame({"car": np.arange(built.size), "day": built, "older": older})
    return {
        "cars": cars.join(last, "car", "left").select(
            car_id,
            built_on=at(day),
            model=pl.when("older").then(pl.lit("old")).otherwise(pl.lit("new")),
            last_depot_repair_on=at(pl.col("last")),
        ),
        "uncouplings": failed.select(car_id, uncoupled_at=at(day), fault_code=pl.lit("150")),
        "repairs": repairs.select(
            car_id, "repair_kind", started_at=at(day), released_at=at(day + 0.001)
        ),
    }
