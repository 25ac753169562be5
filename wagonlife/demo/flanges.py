"""Wayside readings of some cars' flanges, drawn to agree with the failures already simulated.

Where a wheelset's life ends in a thin flange, its worst wheel wears so as to be near the limit on
that day. Any other life ends before such a failure would have come.
"""

import numpy as np
import polars as pl

from wagonlife.demo.calendar import CUTOFF, Flags, Floats, Integers, as_timestamps
from wagonlife.demo.outages import Service
from wagonlife.demo.parameters import COMPONENTS, DEPOT, MODELS
from wagonlife.demo.register import Cars

THIN_FLANGE = 102
_WHEELSET = next(k for k, part in enumerate(COMPONENTS) if THIN_FLANGE in part.code_shares)
_WHEELS = [f"{axle}{side}" for axle in range(1, 5) for side in "LR"]
_READ_SHARE, _MOST_CARS_READ = 0.2, 2000
_READ_FOR_DAYS, _DAYS_BETWEEN_PASSAGES = 540, 22
_NEW_MM, _STOPPED_AT_MM, _STOPPED_WITHIN_MM = 33.0, 24.2, 0.45
_MM_A_DAY, _RATE_SIGMA = 0.013, 0.3
_NOISE_MM, _WILD_SHARE = 0.3, 0.004
# The cars' calendars lie end to end on one axis.
_LANE_DAYS = 2 * CUTOFF


def flange_log(
    rng: np.random.Generator,
    cars: Cars,
    service: Service,
    uncouplings: pl.DataFrame,
    fleet_size: int,
) -> pl.DataFrame:
    car, at = _passages(rng, cars, service, min(_READ_SHARE, _MOST_CARS_READ / fleet_size))
    ends, by_flange = _ends_of_lives(cars, service, uncouplings)
    lives, life = np.unique(np.searchsorted(ends, car * _LANE_DAYS + at), return_inverse=True)
    owner, ended = np.divmod(ends[lives], _LANE_DAYS)
    owner = owner.astype(np.int64)
    began = np.maximum(np.append(0.0, ends)[lives] - owner * _LANE_DAYS, cars.last_renewed[owner])

    wheelset = COMPONENTS[_WHEELSET]
    scale = np.array([model.scale_days(wheelset) for model in MODELS])[cars.model[owner]]
    unspent = rng.exponential(1 / wheelset.code_shares[THIN_FLANGE], lives.size)
    spent = ((ended - began) / scale) ** wheelset.shape
    days = scale * (spent + unspent * ~by_flange[lives]) ** (1 / wheelset.shape)
    stopped_at = rng.normal(_STOPPED_AT_MM, _STOPPED_WITHIN_MM, lives.size)
    # A short life is mostly that of a wheelset which was fitted part worn.
    rate = _MM_A_DAY * rng.lognormal(0, _RATE_SIGMA, lives.size)
    rate = np.minimum(rate, (_NEW_MM - stopped_at) / days)[:, None]
    fitted = stopped_at[:, None] + rate * days[:, None]

    shape = (lives.size, len(_WHEELS))
    others = np.arange(len(_WHEELS)) != rng.integers(len(_WHEELS), size=(lives.size, 1))
    fitted = fitted + (_NEW_MM - fitted) * rng.random(shape) * others
    rate = rate * (1 - rng.uniform(0.1, 0.5, shape) * others)
    value = rng.normal(fitted[life] - rate[life] * (at - began[life])[:, None], _NOISE_MM)
    value = np.where(rng.random(value.shape) < _WILD_SHARE, rng.uniform(20, 35, value.shape), value)
    return pl.DataFrame(
        {
            "car_id": cars.car_id.gather(np.repeat(car, len(_WHEELS))),
            "measured_at": as_timestamps(np.repeat(at, len(_WHEELS))),
            "position": pl.Series(_WHEELS).gather(np.arange(value.size) % len(_WHEELS)),
            "value": value.ravel().round(1),
        }
    ).select("car_id", "measured_at", pl.lit("flange").alias("measure"), "position", "value")


def _passages(
    rng: np.random.Generator, cars: Cars, service: Service, share: float
) -> tuple[Integers, Floats]:
    """In order of car and time, while the car is watched and is not out of service."""
    read = np.flatnonzero(rng.random(cars.model.size) < share)
    car = np.repeat(read, rng.poisson(_READ_FOR_DAYS / _DAYS_BETWEEN_PASSAGES, read.size))
    moment = np.unique(
        np.round(car * _LANE_DAYS + CUTOFF - _READ_FOR_DAYS * rng.random(car.size), 3)
    )
    car, at = (moment // _LANE_DAYS).astype(np.int64), moment % _LANE_DAYS
    outages = service.outages
    begun, over = (
        np.searchsorted(outages.car * _LANE_DAYS + times, moment)
        for times in (outages.began, outages.released)
    )
    watched = (at > cars.watched_from[car] + 1) & (at < np.minimum(service.retired[car], CUTOFF))
    return car[watched & (begun == over)], at[watched & (begun == over)]


def _ends_of_lives(cars: Cars, service: Service, uncouplings: pl.DataFrame) -> tuple[Floats, Flags]:
    """In order on the axis, and whether each is a thin flange. The cut-off ends the last."""
    failures, outages = service.failures, service.outages
    car, at = (each[failures.component == _WHEELSET] for each in (failures.car, failures.at))
    thin = uncouplings.filter(pl.col("fault_code").cast(pl.String) == str(THIN_FLANGE))
    matched = pl.DataFrame({"car_id": cars.car_id.gather(car), "uncoupled_at": as_timestamps(at)})
    by_flange = matched.with_row_index().join(thin, on=matched.columns, how="semi")["index"]
    planned = (outages.kind >= DEPOT) & (outages.began < CUTOFF)
    ends = np.concatenate(
        [
            car * _LANE_DAYS + at,
            (outages.car * _LANE_DAYS + outages.began)[planned],
            np.arange(cars.model.size) * _LANE_DAYS + CUTOFF,
        ]
    )
    order = np.argsort(ends, kind="stable")
    return ends[order], np.isin(order, by_flange.to_numpy())
