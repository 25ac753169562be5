"""The wear model on simulated fleets: its intervals, and its risks against what truly follows.

python -m benchmarks.wear_model [--cars 3000] [--seed 0]
"""

import argparse

import numpy as np
import polars as pl

from estimators.forecasting import auc
from tests.wearing import KINDS, Kind, WearingFleet, coverage, decisions
from wagonlife.cli.output import print_table

FUTURES, YEARS = 8, 2


def scores(kind: Kind, seed: tuple[int, int]) -> dict[str, str]:
    simulated = WearingFleet(kind, seed)
    tables = decisions(simulated.fleet())
    early, inside, _ = coverage(simulated, tables["wear_forecasts"])
    futures = np.array([simulated.future_failures(90) for _ in range(FUTURES)])
    failed, read = futures[:, :30].any(axis=1), simulated.is_read
    risk = tables["car_risk"].filter(horizon_days=30)["failure_probability"].to_numpy()
    top = np.argsort(-risk)[: kind.cars // 30]
    curve = tables["demand_curves"].filter(pl.col("cohort") == "all")
    demand = dict(curve.select("horizon_days", "expected_demand").rows())
    in_a_year = sum(simulated.future_failures(365).sum() for _ in range(YEARS)) / YEARS

    def against(cars: np.ndarray) -> str:
        return f"{risk[cars].sum():.0f} / {failed[:, cars].sum() / FUTURES:.0f}"

    return {
        "inside 90%": f"{inside:.1%}",
        "sooner": f"{early:.1%}",
        "AUC, read": f"{auc(np.tile(risk[read], FUTURES), failed[:, read].ravel()):.3f}",
        "riskiest": against(top),
        "read": against(read),
        "unread": against(~read),
        "demand, 90 days": f"{demand[90]:.0f} / {futures.sum() / FUTURES:.0f}",
        "a year": f"{demand[365]:.0f} / {in_a_year:.0f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cars", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rows = [
        {"fleet": name} | scores(kind.but(cars=options.cars), (options.seed, place))
        for place, (name, kind) in enumerate(KINDS.items())
    ]
    print_table(rows, "Time to the limit, and failures foreseen / true in 30 days")


if __name__ == "__main__":
    main()
