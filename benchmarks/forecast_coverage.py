"""How often the 90% demand intervals hold the outcome, over many simulated fleets.

    python -m benchmarks.forecast_coverage [--fleets N] [--cars N] [--years N]

Each fleet is forecast a year before its logs end, and scored by the backtest's own table. In a
steady fleet every component follows its one law. In a drifting one, a share of the uncouplings
that wanders from month to month goes unrecorded, so the life laws no longer hold.
"""

import argparse
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from tests.fleets import build, make_fleet
from transforms import forecasts, lives
from transforms.backtest.demand import demand_backtest
from transforms.backtest.kept import kept_demand
from wagonlife.cli.output import print_table
from wagonlife.demo import simulate

MONTHLY_DRIFT = MONTHLY_SCATTER = 0.05


def drifting(uncouplings: pl.DataFrame, seed: int) -> pl.DataFrame:
    random = np.random.default_rng(seed)
    month = uncouplings["uncoupled_at"].dt.truncate("1mo").rank("dense").to_numpy() - 1
    steps, scatter = random.normal(size=(2, month.max() + 1))
    log_level = np.cumsum(MONTHLY_DRIFT * steps) + MONTHLY_SCATTER * scatter
    return uncouplings.filter(
        random.random(month.size) < np.exp(log_level - log_level.max())[month]
    )


def scored(cars: int, years: int, seed: int, *, drift: bool) -> pl.DataFrame:
    simulated = simulate(cars, years, seed, textbook=True)
    inputs = {name: simulated.frames[name] for name in ("cars", "uncouplings", "repairs")}
    if drift:
        inputs["uncouplings"] = drifting(inputs["uncouplings"], seed)
    inputs["history_starts"] = simulated.truth.history_starts
    made_on = simulated.truth.as_of - timedelta(days=365)
    earlier = make_fleet(as_of=made_on, **inputs)
    kept = build(earlier, lives.BUILDERS[0], *forecasts.BUILDERS, kept_demand)["kept_demand"]
    later = replace(
        make_fleet(as_of=simulated.truth.as_of, **inputs),
        stored_forecasts={"kept_demand": kept.lazy().with_columns(made_on=made_on)},
    )
    return build(later, demand_backtest)["demand_backtest"]


def summary(name: str, rows: pl.DataFrame) -> list[dict]:
    actual = pl.col("actual_demand")
    figures = {
        "intervals": pl.len(),
        "median count": actual.median(),
        "coverage %": (100 * pl.col("covered").mean()).round(1),
        "bias %": (100 * (pl.col("expected_demand").sum() / actual.sum() - 1)).round(1),
        "error ÷ last month's": (
            (pl.col("expected_demand") - actual).abs().sum()
            / (pl.col("last_month_demand") - actual).abs().sum()
        ).round(2),
    }
    by_horizon = rows.group_by("horizon_days").agg(**figures).sort("horizon_days")
    overall = rows.select(horizon_days=pl.lit("all"), **figures)
    return [{"fleets": name} | row for row in (*by_horizon.to_dicts(), *overall.to_dicts())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fleets", type=int, default=12, help="of each kind")
    parser.add_argument("--cars", type=int, default=8000)
    parser.add_argument("--years", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0, help="of the first fleet")
    parser.add_argument("--kind", choices=["steady", "drifting"], help="default: both")
    size = parser.parse_args()
    table = []
    for kind in [size.kind] if size.kind else ["steady", "drifting"]:
        rows = pl.concat(
            scored(size.cars, size.years, size.seed + fleet, drift=kind == "drifting")
            for fleet in range(size.fleets)
        )
        table += summary(kind, rows.filter(cohort="all"))
        table += summary(f"{kind}, by cohort", rows.filter(pl.col("cohort") != "all"))[-1:]
    print_table(table)


if __name__ == "__main__":
    main()
