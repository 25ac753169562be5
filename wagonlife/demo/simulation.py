"""The whole simulation, a batch of cars at a time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from flows.progress import track
from wagonlife.demo import logs
from wagonlife.demo.calendar import day_number, first_day
from wagonlife.demo.flanges import flange_log
from wagonlife.demo.network import draw_network
from wagonlife.demo.odometer import Odometers
from wagonlife.demo.outages import simulate_service
from wagonlife.demo.parameters import COMPONENTS, DEPARTURES
from wagonlife.demo.parts import parts_list
from wagonlife.demo.register import MOST_CARS, car_numbers, draw_cars, register
from wagonlife.demo.stays import simulate_stays
from wagonlife.demo.truth import Tally, Truth
from warehouse.contracts import SOURCES, UserError

MOST_YEARS = 30
CARS_PER_BATCH = 25_000


@dataclass(frozen=True)
class Simulation:
    frames: dict[str, pl.DataFrame]
    """Every source's records, free of faults, in its schema and in order of its key."""
    truth: Truth


def simulate(
    cars: int = 20_000,
    years: int = 8,
    seed: int = 0,
    *,
    textbook: bool = False,
    readings: bool = False,
) -> Simulation:
    """A register of so many cars, and the logs of the whole years up to `LAST_DAY`.

    In a `textbook` fleet every component follows its one law, with none of the `DEPARTURES`.
    `readings` adds measurements of flanges, and changes no other record.
    """
    pieces = defaultdict(list)
    truth = simulate_into(
        lambda source, frame: pieces[source].append(frame),
        cars,
        years,
        seed,
        textbook=textbook,
        readings=readings,
    )
    frames = {
        name: pl.concat(pieces[name])
        .with_columns(precision=pl.lit("exact"))
        .match_to_schema(source.schema, missing_columns="insert", extra_columns="ignore")
        for name, source in SOURCES.items()
        if name in pieces
    }
    return Simulation(frames, truth)


def check_size(cars: int, years: int, seed: int) -> None:
    if not 1 <= cars <= MOST_CARS:
        raise UserError(f"The demo cannot have {cars:,} cars. Choose from 1 to {MOST_CARS:,}.")
    if not 1 <= years <= MOST_YEARS:
        raise UserError(f"The demo cannot cover {years} years. Choose from 1 to {MOST_YEARS}.")
    if seed < 0:
        raise UserError(f"The seed {seed} is negative. Choose a whole number from 0 upward.")


def simulate_into(
    keep: Callable[[str, pl.DataFrame], None],
    cars: int,
    years: int,
    seed: int,
    *,
    textbook: bool = False,
    readings: bool = False,
) -> Truth:
    """Hand each source's records to `keep`, in pieces of bounded size."""
    check_size(cars, years, seed)
    rng = np.random.default_rng(seed)
    network = draw_network(rng, cars)
    tally = Tally(network)
    for first in track(range(0, cars, CARS_PER_BATCH), "Simulating the fleet"):
        numbers = car_numbers(np.arange(first, min(first + CARS_PER_BATCH, cars)), cars)
        batch = draw_cars(rng, numbers, day_number(first_day(years)))
        service = simulate_service(rng, batch, network, textbook=textbook)
        stays = simulate_stays(rng, batch, service)
        odometers = Odometers(batch, service.outages, stays)
        tally.add(batch, service, stays)
        keep("cars", register(rng, batch, service.retired, service.next_planned))
        uncouplings = logs.uncoupling_log(rng, batch, service, network, odometers)
        keep("uncouplings", uncouplings)
        keep("repairs", logs.repair_log(rng, batch, service.outages, network))
        keep("states", logs.state_log(batch, stays))
        keep("mileage", logs.mileage_log(batch, service, odometers, years))
        if readings:
            apart = np.random.default_rng([seed, first, 1])
            keep("measurements", flange_log(apart, batch, service, uncouplings, cars))

    names = (component.name for component in COMPONENTS)
    keep("parts", parts_list(dict(zip(names, tally.failures_last_year.tolist(), strict=True))))
    keep("stations", network.stations)
    keep("links", network.links)
    keep("depots", network.depots(tally.cars_in_work))
    return tally.truth(cars, years, seed, {} if textbook else DEPARTURES)
