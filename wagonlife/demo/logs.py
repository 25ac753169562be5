"""What befell the cars, written down as the records that a railway keeps."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from wagonlife.demo import parameters as given
from wagonlife.demo.calendar import (
    CUTOFF,
    LAST_DAY,
    Integers,
    as_dates,
    as_timestamps,
    day_number,
    if_past,
)
from wagonlife.demo.network import Network
from wagonlife.demo.odometer import Odometers
from wagonlife.demo.outages import Outages, Service
from wagonlife.demo.parameters import COMPONENTS, REPAIRS
from wagonlife.demo.register import Cars
from wagonlife.demo.stays import STAY_STATES, Stays

_SECOND_CODE_SHARE = 0.1
_CLAIM_SHARE = 0.06


def uncoupling_log(
    rng: np.random.Generator, cars: Cars, service: Service, network: Network, odometers: Odometers
) -> pl.DataFrame:
    outages, failures = service.outages, service.failures
    scheduled = np.isin(outages.kind, list(given.SCHEDULE_CODE_SHARES))
    reasons = [given.SCHEDULE_CODE_SHARES.get(kind, {}) for kind in range(len(REPAIRS))]
    schedule_code = _draw_codes(rng, reasons, outages.kind[scheduled])
    fault_codes = _fault_codes(rng, failures.component)
    codes = np.hstack([fault_codes, np.pad(schedule_code[None], ((0, 2), (0, 0)))])

    car = np.concatenate([failures.car, outages.car[scheduled]])
    at = np.concatenate([failures.at, outages.began[scheduled]])
    station = np.concatenate([failures.station, outages.station[scheduled]])
    order = np.lexsort((at, car))
    car, at = car[order], at[order]
    as_text = pl.Series([None, *map(str, range(1, 1000))])
    first, second, third = (as_text.gather(code) for code in codes[:, order])
    return pl.DataFrame(
        {
            "car_id": cars.car_id.gather(car),
            "uncoupled_at": as_timestamps(at),
            "fault_code": first,
            "fault_code_2": second,
            "fault_code_3": third,
            "station_code": network.stations["station_code"].gather(station[order]),
            "odometer_km": odometers.read(car, at),
        },
        nan_to_null=True,
    )


def _fault_codes(rng: np.random.Generator, component: Integers) -> Integers:
    """Shape (3, failures), with 0 for no code.

    A second fault lies in the same component, since one in another would be a failure that its
    own law had not produced.
    """
    shares = [component.code_shares for component in COMPONENTS]
    first, other = (_draw_codes(rng, shares, component) for _ in range(2))
    has_other = (rng.random(first.size) < _SECOND_CODE_SHARE) & (other != first)
    claim = rng.choice(given.CLAIM_CODES, first.size) * (rng.random(first.size) < _CLAIM_SHARE)
    return np.stack([first, np.where(has_other, other, claim), np.where(has_other, claim, 0)])


def _draw_codes(
    rng: np.random.Generator, shares_by_group: Sequence[dict[int, float]], group: Integers
) -> Integers:
    codes = np.zeros_like(group)
    for index, shares in enumerate(shares_by_group):
        if (members := np.flatnonzero(group == index)).size:
            codes[members] = rng.choice(list(shares), members.size, p=list(shares.values()))
    return codes


def repair_log(
    rng: np.random.Generator, cars: Cars, outages: Outages, network: Network
) -> pl.DataFrame:
    usual_days, usual_hours, usual_materials = np.array(
        [(repair.work_days, repair.labour_hours, repair.materials_cost) for repair in REPAIRS]
    ).T[:, outages.kind]
    released = if_past(outages.released)
    # A long repair is partly more work and partly standing about. An open one has no figures yet.
    hours = usual_hours * np.sqrt((released - outages.started) / usual_days)
    hours *= rng.lognormal(0, 0.15, hours.size)
    cost = given.COST_PER_LABOUR_HOUR * hours + usual_materials * rng.lognormal(0, 0.4, hours.size)
    return pl.DataFrame(
        {
            "car_id": cars.car_id.gather(outages.car),
            "repair_kind": pl.Series([repair.kind for repair in REPAIRS]).gather(outages.kind),
            "started_at": as_timestamps(outages.started),
            "released_at": as_timestamps(released),
            "depot_code": network.depot_codes.gather(network.nearest_depot[outages.station]),
            "labour_hours": np.round(hours, 1),
            "cost": np.round(cost),
        },
        nan_to_null=True,
    ).filter(outages.started < CUTOFF)


def state_log(cars: Cars, stays: Stays) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "car_id": cars.car_id.gather(stays.car),
            "state": pl.Series(STAY_STATES).gather(stays.state),
            "started_at": as_timestamps(stays.began),
            "ended_at": as_timestamps(if_past(stays.ended)),
        }
    )


def mileage_log(cars: Cars, service: Service, odometers: Odometers, years: int) -> pl.DataFrame:
    """A reading on every first of December."""
    last = LAST_DAY.year
    days = np.array([day_number(date(year, 12, 1)) for year in range(last - years + 1, last + 1)])
    watched = (cars.watched_from[:, None] <= days) & (days < service.retired[:, None])
    car, reading = np.nonzero(watched & cars.has_odometer[:, None])
    return pl.DataFrame(
        {
            "car_id": cars.car_id.gather(car),
            "read_on": as_dates(days[reading]),
            "odometer_km": odometers.read(car, days[reading]),
        }
    )
