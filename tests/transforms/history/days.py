"""A shorthand for tiny fleets, in which every time is a number of days from the history's start."""

from datetime import datetime, timedelta

import polars as pl

from tests.fleets import make_fleet

START = datetime(2020, 1, 1)
COMPONENTS = {
    "axle": {"codes": [150, 151], "on_failure": "renew", "renewed_by": ["depot"]},
    "brake": {"codes": ["400-499"], "on_failure": "minimal"},
}


def day(number):
    return None if number is None else START + timedelta(days=number)


def car(car_id="A", built=0, **dates_and_more):
    more = {
        name: day(value).date() if name.endswith(("_on", "_from")) else value
        for name, value in dates_and_more.items()
    }
    return {"car_id": car_id, "built_on": day(built).date()} | more


def uncoupling(at, code, car_id="A", **more):
    return {"car_id": car_id, "uncoupled_at": day(at), "fault_code": str(code)} | more


def repair(started, released, kind="current_2", car_id="A", **more):
    times = {"started_at": day(started), "released_at": day(released)}
    return {"car_id": car_id, "repair_kind": kind} | times | more


def stay(state, started, ended, car_id="A"):
    return {"car_id": car_id, "state": state, "started_at": day(started), "ended_at": day(ended)}


def fleet_until(days, cars=None, **rest):
    """The fleet as at the midnight that ends `days` whole days."""
    defaults = {"history_starts": START.date(), "components": COMPONENTS}
    return make_fleet(as_of=day(days - 1).date(), cars=cars or [car()], **defaults | rest)


def spells(fleet, component, clock="days", car_id="A"):
    """(entry, time, failed) in order of time."""
    rows = _of(fleet, fleet.spells, car_id).filter(component=component).sort("began_at")
    ages = pl.col(f"entry_{clock}", f"time_{clock}").round(9)
    return rows.select(ages, "failed").rows()


def age(fleet, component, car_id="A"):
    return _of(fleet, fleet.component_ages, car_id).filter(component=component).row(0, named=True)


def timeline(fleet, car_id="A"):
    """(state, first day, last day) in order of time."""
    number = (pl.col("began_at", "ended_at") - START).dt.total_seconds() / 86_400
    return _of(fleet, fleet.timeline, car_id).select("state", number).rows()


def count(fleet, check, detail=""):
    return fleet.checks.filter(check=check, detail=detail).collect()["count"].sum()


def _of(fleet, rows, car_id):
    return rows.join(
        fleet.cars.filter(car_id=car_id), on="car", how="semi", maintain_order="left"
    ).collect()
