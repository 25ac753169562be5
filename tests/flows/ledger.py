"""A small random fleet, and its figures worked out car by car with no code of the product's."""

import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

STARTS, CUTOFF = datetime(2019, 1, 1), datetime(2022, 1, 1)
CODES = {"box": 150, "bogie": 205}
SETTINGS = """
history_starts = 2019-01-01
families = ["exponential"]
horizons_days = [30]

[components.box]
codes = [150]
renewed_by = ["depot"]

[components.bogie]
codes = [205]
on_failure = "minimal"

[fitting]
bootstrap_spells = 0
"""
_DAY = timedelta(days=1)
_DEPOT_REPAIR_DUE = 570


@dataclass
class Outage:
    code: int
    uncoupled: datetime
    started: datetime
    released: datetime

    @property
    def kind(self):
        return "depot" if self.code == _DEPOT_REPAIR_DUE else "current_2"


@dataclass
class Car:
    id: str
    model: str
    built: datetime
    retired: datetime | None
    outages: list[Outage] = field(default_factory=list)

    @property
    def window(self):
        return max(self.built, STARTS), self.retired or CUTOFF


def random_fleet():
    draw = random.Random(1)
    cars = []
    for place, name in enumerate(["007", "7", "A-1", "NA", *map(str, range(100, 126))]):
        built = datetime(2017, 1, 1) + draw.randrange(1000) * _DAY
        retired = built + 800 * _DAY if place % 7 == 6 else None
        car = Car(name, draw.choice(["[bold]", "Б / 2"]), built, retired)
        now, until = car.window
        while True:
            uncoupled = now + timedelta(minutes=1 + int(draw.expovariate(1 / 300_000)))
            started = uncoupled + timedelta(minutes=draw.randrange(10, 3000))
            now = started + timedelta(minutes=draw.randrange(60, 40_000))
            if now >= until:
                break
            code = draw.choice([*CODES.values(), _DEPOT_REPAIR_DUE])
            car.outages.append(Outage(code, uncoupled, started, now))
        cars.append(car)
    return cars


def exports(cars, since=STARTS, until=CUTOFF):
    """Each source's text as exported at `until`, with what has changed `since`."""
    lines = {
        "cars": ["car_id,built_on,model,retired_on"],
        "uncouplings": ["car_id,uncoupled_at,fault_code"],
        "repairs": ["car_id,repair_kind,started_at,released_at"],
    }
    for car in cars:
        retired = car.retired if car.retired and car.retired < until else ""
        lines["cars"] += [f"{car.id},{car.built},{car.model},{retired}"] * (car.built < until)
        for outage in car.outages:
            if since <= outage.uncoupled < until:
                lines["uncouplings"].append(f"{car.id},{outage.uncoupled},{outage.code}")
            if outage.started < until and outage.released >= since:
                released = outage.released if outage.released < until else ""
                lines["repairs"].append(f"{car.id},{outage.kind},{outage.started},{released}")
    return {source: "\n".join(rows) + "\n" for source, rows in lines.items()}


def availability(cars):
    observed = sum((car.window[1] - car.window[0]) / _DAY for car in cars)
    lost = sum((one.released - one.uncoupled) / _DAY for car in cars for one in car.outages)
    return 1 - lost / observed


def spells(cars, component):
    """(days at risk, whether it failed) for each spell, and each running part's age in days."""
    found, ages = [], {}
    for car in cars:
        (since, until), new_at = car.window, car.built
        for outage in car.outages:
            failed = outage.code == CODES[component]
            if failed or (component, outage.kind) == ("box", "depot"):
                ended = outage.uncoupled if failed else outage.started
                found.append(((ended - since) / _DAY, failed))
                since = outage.released
                new_at = since if component == "box" else new_at
        found.append(((until - since) / _DAY, False))
        if not car.retired:
            ages[car.id] = (until - new_at) / _DAY
    return found, ages
