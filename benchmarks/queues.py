"""The usual queue model beside Ciw's simulation of the same shop: `python -m benchmarks.queues`.

Service times are lognormal, which the model only approximates. The errors include the simulation's
own noise, which the rows with exponential service, where the model is exact, show alone.
"""

import argparse
import math
import random
from dataclasses import dataclass

import ciw
import numpy as np

from estimators.queues import Workload, separate_crews
from wagonlife.cli.output import print_table

WARM_UP_SHARE = 0.05


@dataclass(frozen=True)
class Simulated:
    service_probability: float
    refusal_probability: float
    mean_wait: float


def simulate(workload: Workload, crews: int, capacity: int | None, arrivals: int) -> Simulated:
    """Service is exponential at a variation of 1, and lognormal at any other."""
    ciw.seed(crews)
    service = ciw.dists.Exponential(workload.service_rate)
    if workload.service_variation != 1:
        spread = math.log1p(workload.service_variation**2)
        service = ciw.dists.Lognormal(-math.log(workload.service_rate) - spread / 2, spread**0.5)
    patience = ciw.dists.Exponential(workload.leave_rate) if workload.leave_rate else None
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(workload.arrival_rate / workload.mean_group)],
        batching_distributions=[_Groups(workload.mean_group)],
        service_distributions=[service],
        reneging_time_distributions=[patience],
        number_of_servers=[crews],
        queue_capacities=[math.inf if capacity is None else capacity - crews],
    )
    simulation, until = ciw.Simulation(network), arrivals / workload.arrival_rate
    simulation.simulate_until_max_time(until)
    records = [r for r in simulation.get_all_records() if r.arrival_date > WARM_UP_SHARE * until]
    kinds = np.array([record.record_type for record in records])
    waits = np.array([record.waiting_time for record in records])
    return Simulated(
        service_probability=float(np.mean(kinds == "service")),
        refusal_probability=float(np.mean(kinds == "rejection")),
        mean_wait=float(waits[kinds != "rejection"].mean()),
    )


class _Groups(ciw.dists.Distribution):
    def __init__(self, mean_size: float) -> None:
        self._ends = 1 / mean_size

    def sample(self, t: object = None, ind: object = None) -> int:
        size = 1
        while random.random() >= self._ends:
            size += 1
        return size


def compare(label: str, workload: Workload, crews: int, yard: int | None, arrivals: int) -> dict:
    capacity = None if yard is None else crews + yard
    simulated = simulate(workload, crews, capacity, arrivals)
    model = separate_crews(workload, crews, capacity)
    plain = Workload(workload.arrival_rate, workload.service_rate, workload.leave_rate)
    return {
        "case": label,
        "crews": crews,
        "yard": yard,
        "service error": round(model.service_probability - simulated.service_probability, 3),
        "wait ÷ simulated": round(model.mean_wait / simulated.mean_wait, 2),
        "the same for M/M/c": round(
            separate_crews(plain, crews, capacity).mean_wait / simulated.mean_wait, 2
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arrivals", type=int, default=60_000)
    arrivals = parser.parse_args().arrivals
    cases = {
        "exponential, in groups": {"dispersion": 3},
        "variation 0.4": {"service_variation": 0.4},
        "variation 2": {"service_variation": 2},
        "variation 2, groups, patience": {
            "service_variation": 2,
            "dispersion": 2,
            "leave_rate": 0.3,
        },
        "variation 4": {"service_variation": 4},
    }
    print_table(
        [
            compare(label, Workload(0.8 * crews, 1.0, **traits), crews, yard, arrivals)
            for label, traits in cases.items()
            for crews, yard in ((3, 4), (4, None), (12, 24))
        ],
        "Shops loaded to 80%",
    )


if __name__ == "__main__":
    main()
