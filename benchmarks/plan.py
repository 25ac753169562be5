"""The plan, the budget and the depot scorecard against simulated truth, and due dates on PGK.

python -m benchmarks.plan budget --fleets 10
python -m benchmarks.plan depots --fleets 80
python -m benchmarks.plan pgk --data FOLDER
"""

import argparse
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import wagonlife
from benchmarks.pgk import FILES, SETTINGS
from estimators.forecasting import auc
from tests.owners import CUTOFF, Owner, Simulated
from wagonlife.cli.output import print_table

USUAL = Owner()
PRACTICES = {
    "time and distance, monthly runs": USUAL,
    "the same, odometers twice a year": USUAL.but(readings="odometer_km", read_every_days=180),
    "time alone, prices rise 12% a year": USUAL.but(
        by_distance=False, readings=None, inflation=0.12
    ),
    "time and distance, no norms set": USUAL.but(norms_set=False, readings=None),
}
DEPOTS = {
    "equal depots": (USUAL, None),
    "one fails 1.6 times as often": (USUAL.but(bad_depot=1.6), "D0"),
    "one gets a model twice as weak": (USUAL.but(weak_model=2.0), "D1"),
    "one gets the cars that failed most": (USUAL.but(frailty=0.5), "D1"),
}


def budget(fleets: int, first_seed: int) -> list[dict]:
    rows = []
    for number, (name, owner) in enumerate(PRACTICES.items()):
        errors, inside = [], {"counts": [], "cost": [], "totals": []}
        for seed in range(first_seed, first_seed + fleets):
            world = Simulated(owner, 1000 * number + seed)
            tables = world.planned()
            for row in tables["plan_totals"].filter(pl.col("months").is_in([6, 12])).to_dicts():
                actual = world.to_come(0, row["to_day"])[row["forecast"] == "budget"]
                inside["totals"].append(row["lower"] <= actual <= row["upper"])
                errors += [row["expected"] / actual - 1] * (row["months"] == 6)
            for row in tables["repair_budget"].filter(repair_kind="all").to_dicts():
                start = (row["month"] - CUTOFF.date()).days
                cost = world.to_come(start, start + row["days"])[1]
                inside["cost"].append(row["cost_lower"] <= cost <= row["cost_upper"])
            for row in tables["planned_repair_forecast"].filter(repair_kind="depot").to_dicts():
                start = (row["month"] - CUTOFF.date()).days
                month = pl.col("day").is_between(start, start + row["days"], "left")
                count = world.repairs.filter(month, repair_kind="depot").height
                inside["counts"].append(row["repairs_lower"] <= count <= row["repairs_upper"])
        cost, count = np.abs(np.reshape(errors, (-1, 2))).T
        rows.append(
            {
                "fleet": name,
                "6 months' repairs: mean, worst error": f"{count.mean():.1%}, {count.max():.1%}",
                "cost": f"{cost.mean():.1%}, {cost.max():.1%}",
            }
            | {f"covered: {what}": f"{np.mean(hits):.0%}" for what, hits in inside.items()}
        )
    return rows


def depots(fleets: int, first_seed: int) -> list[dict]:
    rows = []
    for name, (owner, watched) in DEPOTS.items():
        # A rare false flag needs more fleets to be measured.
        seeds = range(first_seed, first_seed + (fleets if watched is None else fleets // 4))
        cards = pl.concat(
            Simulated(owner, seed).scorecard()["depot_scorecard"].with_columns(seed=seed)
            for seed in seeds
        ).filter(component="all")
        own = cards.filter(depot_code=watched or "D0")
        others = cards.filter(pl.col("depot_code") != (watched or ""))
        sound = (pl.col("depot_code") != "D0") | (owner.bad_depot == 1)
        level = (pl.col("failures") * sound).sum() / (pl.col("expected_failures") * sound).sum()
        truth = level.over("seed") * pl.when(sound).then(1.0).otherwise(owner.bad_depot)
        inside = cards.select(truth.is_between("ratio_lower", "ratio_upper").mean()).item()
        rows.append(
            {
                "fleets with": name,
                "fleets": len(seeds),
                "its ratio": f"{own['ratio'].mean():.2f}",
                "it is flagged": own["outlier"].sum() if watched else None,
                "another is flagged": others.filter("outlier")["seed"].n_unique(),
                "95% limits hold": f"{inside:.0%}",
                "others with p < 0.05": f"{(others['p_value'] < 0.05).mean():.1%}",
            }
        )
    return rows


def pgk(data: Path, months: list[date]) -> list[dict]:
    """Each month from the night before it. The outcomes are counted from the raw files."""
    car_id = pl.col("wagnum").cast(pl.String).alias("car_id")
    repairs = pl.read_parquet(data / "pr_rems.parquet").select(
        car_id, month=pl.col("rem_month").dt.truncate("1mo").dt.date()
    )
    readings = pl.read_parquet(data / "kti_izm.parquet").select(car_id, at="operation_date_dttm")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        (home / "data").mkdir()
        shutil.copyfile(SETTINGS, home / "wagonlife.toml")
        for name in FILES:
            shutil.copyfile(data / name, home / "data" / name)
        for month in months:
            day = wagonlife.run(home, month - timedelta(days=1))
            measured = readings.filter(pl.col("at").dt.date() < month)
            due = wagonlife.read("planned_repairs_due", home, day).join(measured, "car_id", "semi")
            done = repairs.filter(month=month)["car_id"]
            soon = -due["due_on"].fill_null(date.max).to_physical().to_numpy()
            counts = wagonlife.read("planned_repair_forecast", home, day).filter(month=month)
            rows.append(
                {
                    "month": f"{month:%Y-%m}",
                    "measured cars": due.height,
                    "AUC": f"{auc(soon, due['car_id'].is_in(done.implode()).to_numpy()):.3f}",
                    "planned repairs forecast": round(counts["expected_repairs"].sum()),
                    "done": done.len(),
                }
            )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["budget", "depots", "pgk"])
    parser.add_argument("--fleets", type=int, default=8)
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--data", type=Path, default=SETTINGS.parent / "data")
    parser.add_argument("--month", type=date.fromisoformat, action="append", metavar="FIRST_DAY")
    given = parser.parse_args()
    if given.what == "pgk":
        if absent := [name for name in FILES if not (given.data / name).is_file()]:
            parser.error(f"{given.data} has no {absent[0]}. See examples/pgk/README.md.")
        print_table(pgk(given.data, given.month or [date(2022, 12, 1), date(2023, 1, 1)]))
    else:
        print_table(
            {"budget": budget, "depots": depots}[given.what](given.fleets, given.first_seed)
        )


if __name__ == "__main__":
    main()
