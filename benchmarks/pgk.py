"""Forecasts of a real fleet's months from the months before each, beside the naive forecasts.

    python -m benchmarks.pgk --data FOLDER

FOLDER holds the four files that examples/pgk/README.md describes. The forecasts are those
of `wagonlife backtest` with the example's settings. The outcomes and the naive forecasts are
counted here from the raw files, so they include records that the pipeline sets aside.
"""

import argparse
import re
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from estimators.forecasting import auc, count_interval, interval_score
from flows.backtest import store_forecasts
from flows.home import Home
from wagonlife.cli.output import print_table
from warehouse.forecasts import ForecastStore

SETTINGS = Path(__file__).parents[1] / "examples" / "pgk" / "wagonlife.toml"
MADE_ON = (date(2022, 9, 30), date(2022, 10, 31), date(2022, 11, 30), date(2022, 12, 31))
FILES = ("wag_params.parquet", "tr_rems.parquet", "pr_rems.parquet", "kti_izm.parquet")


def stored_forecasts(data: Path, home: Home, first: date | None) -> dict[str, pl.DataFrame]:
    (home.root / "data").mkdir()
    for name in FILES:
        shutil.copyfile(data / name, home.root / "data" / name)
    every_month_length = "horizons_days = [28, 29, 30, 31]"
    settings = re.sub(r"(?m)^horizons_days.*", every_month_length, SETTINGS.read_text("utf-8"))
    home.settings_file.write_text(settings, "utf-8")
    store_forecasts(home, [day for day in MADE_ON if day >= (first or day)])
    month_long = pl.col("horizon_days") == pl.col("period_start").dt.month_end().dt.day()
    stored = ForecastStore(home.forecasts).before(date.max)
    return {n: stored[n].filter(month_long).collect() for n in ("kept_demand", "kept_car_risk")}


def raw_failures(data: Path) -> pl.DataFrame:
    return (
        pl.read_parquet(data / "tr_rems.parquet")
        .filter(pl.col("kod_vrab") == 3, pl.col("neis1_kod") != 0)
        .select(
            car_id=pl.col("wagnum").cast(pl.String),
            month=pl.col("rem_month").dt.date(),
            component=pl.format("code_{}", "neis1_kod"),
        )
        .unique()
    )


def demand_scores(month: date, demand: pl.DataFrame, failures: pl.DataFrame) -> list[dict]:
    own = demand.filter(pl.col("component") != "other_codes", period_start=month, cohort="all")
    days = own["horizon_days"][0]

    def counts(first: date, end: date) -> np.ndarray:
        within = failures.filter(pl.col("month").is_between(first, end, closed="left"))
        return np.array([(within["component"] == name).sum() for name in own["component"]])

    def at_the_rate_since(first: date) -> tuple[np.ndarray, ...]:
        mean = counts(first, month) / (month - first).days * days
        return mean, *count_interval(mean, mean)

    actual = counts(month, month + timedelta(days=days))
    forecasts = {
        "wagonlife": own.select("expected_demand", "demand_lower", "demand_upper").to_numpy().T,
        "last month's rate": at_the_rate_since((month - timedelta(days=1)).replace(day=1)),
        "mean rate so far": at_the_rate_since(failures["month"].min()),
    }
    return [
        {
            "month": f"{month:%Y-%m}",
            "forecast": name,
            "error": f"{np.abs(mean - actual).sum() / actual.sum():.1%}",
            "inside 90%": f"{np.sum((lower <= actual) & (actual <= upper))} of {actual.size}",
            "mean width": round(np.mean(upper - lower)),
            "interval score": round(interval_score(lower, upper, actual).mean()),
        }
        for name, (mean, lower, upper) in forecasts.items()
    ]


def car_scores(month: date, risks: pl.DataFrame, failures: pl.DataFrame) -> dict:
    so_far = failures.filter(pl.col("month") < month).group_by("car_id").len()
    cars = risks.filter(period_start=month).join(so_far, on="car_id", how="left").fill_null(0)
    failed = cars["car_id"].is_in(failures.filter(month=month)["car_id"].implode()).to_numpy()
    return {
        "month": f"{month:%Y-%m}",
        "cars": cars.height,
        "expected to fail": round(cars["failure_probability"].sum()),
        "failed": failed.sum(),
        "AUC": f"{auc(cars['failure_probability'].to_numpy(), failed):.3f}",
        "AUC of the count so far": f"{auc(cars['len'].to_numpy(), failed):.3f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=SETTINGS.parent / "data")
    parser.add_argument("--from", dest="first", type=date.fromisoformat, metavar="DATE")
    arguments = parser.parse_args()
    if absent := [name for name in FILES if not (arguments.data / name).is_file()]:
        parser.error(f"{arguments.data} has no {absent[0]}. See examples/pgk/README.md.")
    with tempfile.TemporaryDirectory() as folder:
        stored = stored_forecasts(arguments.data, Home(Path(folder)), arguments.first)
    failures = raw_failures(arguments.data)
    demand, risks = stored["kept_demand"], stored["kept_car_risk"]
    months = demand["period_start"].unique().sort()
    rows = [row for month in months for row in demand_scores(month, demand, failures)]
    print_table(rows, "Failures under the ten most frequent codes")
    print()
    print_table([car_scores(month, risks, failures) for month in months], "Which cars fail")


if __name__ == "__main__":
    main()
