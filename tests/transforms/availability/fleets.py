"""A fleet worked out by hand, and a simulated one whose truth is known."""

import numpy as np
import polars as pl

from tests.transforms.history.days import START, car, fleet_until, repair, stay, uncoupling


def by_hand(**changes):
    """100 days from 1 January 2020, and 260 car-days.

    A (model X): waits 10-12, current_2 12-15, stored 40-60, depot repair 70-80.
    B (model X): current_2 29-33 for both components, then waits 94-95 and is still in repair.
    C (model Y): built on day 20, trials until 25, retired on day 80.
    """
    records = {
        "cars": [
            car("A", model="X"),
            car("B", model="X"),
            car("C", built=20, retired_on=80, model="Y"),
        ],
        "uncouplings": [
            uncoupling(10, 150),
            uncoupling(29, 150, "B", fault_code_2="403"),
            uncoupling(94, 150, "B"),
        ],
        "repairs": [
            repair(12, 15, depot_code="N"),
            repair(70, 80, "depot", depot_code="N"),
            repair(29, 33, car_id="B", depot_code="S"),
            repair(95, None, car_id="B", depot_code="S"),
        ],
        "states": [stay("storage", 40, 60), stay("initial", 20, 25, "C")],
    }
    return fleet_until(100, **records | changes)


def simulated(draw_repair_days, *, cars=1500, days=1000, lost=0.0, seed=1, **options):
    """Axles fail once in 100 running days and are repaired at once. Some releases are `lost`."""
    rng = np.random.default_rng(seed)
    repairs = draw_repair_days(rng, (cars, 30))
    released = np.cumsum(rng.exponential(100, repairs.shape) + repairs, axis=1)

    def moments(numbers):
        return np.datetime64(START, "us") + (numbers.ravel() * 86_400e6).astype("timedelta64[us]")

    ids = np.arange(cars).astype(str)
    log = pl.DataFrame(
        {
            "car_id": ids.repeat(30),
            "started_at": moments(released - repairs),
            "released_at": moments(released),
            "kept": rng.random(released.size) >= lost,
        }
    ).with_columns(pl.when("kept").then("released_at"), repair_kind=pl.lit("current_2"))
    register = [car(name, model=f"M{int(name) % 3}") for name in ids.tolist()]
    uncouplings = log.select("car_id", uncoupled_at="started_at", fault_code=pl.lit("150"))
    return fleet_until(days, register, uncouplings=uncouplings, repairs=log.drop("kept"), **options)


def row(table, **key):
    (found,) = table.filter(**key).to_dicts()
    return found
