"""The forecasts of fleets with winters, late records, steps and departures, against their truth.

python -m benchmarks.changing_fleets [--fleets N] [--only WORDS]
"""

import argparse
from datetime import datetime

import numpy as np

from tests.changing import Changing, World
from wagonlife.cli.output import print_table

PLAIN = World()
LATE = {"delay_days": (3, 10)}
WORLDS = {
    "plain": PLAIN,
    "winters": PLAIN.but(winter=3.3),
    "winters, 18 months": PLAIN.but(winter=3.3, logged_days=548, cutoff=datetime(2024, 11, 1)),
    "late, 6 months": PLAIN.but(logged_days=182, **LATE),
    "late and stamped, 6 months": PLAIN.but(logged_days=182, stamped=True, **LATE),
    "step": PLAIN.but(step=1.5),
    "step, late": PLAIN.but(step=1.5, **LATE),
    "step, late and stamped": PLAIN.but(step=1.5, stamped=True, **LATE),
    "40% left": PLAIN.but(left=0.4),
    "40% left unregistered": PLAIN.but(left=0.4, registered=False),
    "40% joined unregistered": PLAIN.but(joined=0.4, registered=False),
}


def scores(name: str, world: World, fleets: int) -> dict:
    runs = [Changing(world, seed) for seed in range(fleets)]
    row = {"fleet": name}
    for days in (30, 365):
        errors = np.array([run.demand_error(days) for run in runs])
        row[f"{days} days: mean, worst"] = f"{errors.mean():+.1%}, {max(errors, key=abs):+.0%}"
    held = (np.mean([run.interval_holds(days) for run in runs]) for days in (30, 90, 365))
    return row | {
        "inside 90%: 30, 90, 365 days": ", ".join(f"{share:.0%}" for share in held),
        "stock suffices": f"{np.mean([run.stock_suffices() for run in runs]):.0%}",
        "alerts": sum(run.tables["failure_alerts"].height for run in runs),
        "warnings": sum(len(run.warnings()) for run in runs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fleets", type=int, default=6, help="of each kind")
    parser.add_argument("--only", default="", help="the kinds with this in their name")
    given = parser.parse_args()
    print_table([scores(n, w, given.fleets) for n, w in WORLDS.items() if given.only in n])


if __name__ == "__main__":
    main()
