"""What a real fleet's flange readings are worth: each month forecast from the months before it.

    python -m benchmarks.pgk_wear --data FOLDER [--months 2022-12 2023-01]

FOLDER is as for `benchmarks.pgk`. Outcomes and the rival ranking are counted from the raw files.
"""

import argparse
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from benchmarks.pgk import FILES, SETTINGS, raw_failures
from estimators.forecasting import auc
from flows.home import Home
from flows.loading import load, locked
from flows.pipeline import COMPUTING, started
from flows.settings import read_settings
from wagonlife.cli.output import print_table

STAGES = ("histories", "lives", "wear", "forecasts, availability", "resources, plan, capacity")


def thinnest_flanges(data: Path, month: date) -> pl.DataFrame:
    """At each car's last passage before the month."""
    return (
        pl.read_parquet(data / "kti_izm.parquet")
        .filter(pl.col("operation_date_dttm") < month)
        .sort("operation_date_dttm")
        .group_by(car_id=pl.col("wagnum").cast(pl.String))
        .agg(thinnest=pl.min_horizontal(pl.col("^axl.*_flange$")).last())
    )


def scores(data: Path, month: date, tables: dict[str, pl.LazyFrame]) -> dict[str, object]:
    failures = raw_failures(data).filter(month=month)
    failed = pl.col("car_id").is_in(failures["car_id"].implode())
    thin = pl.col("car_id").is_in(failures.filter(component="code_2")["car_id"].implode())
    thinnest, chance = thinnest_flanges(data, month), pl.col("failure_probability")
    parts = tables["residual_resource"].filter(component="code_2").collect()
    parts = parts.join(thinnest, on="car_id").with_columns(thin=thin)
    risks = tables["car_risk"].filter(horizon_days=31).collect()
    read = pl.col("car_id").is_in(thinnest["car_id"].implode())

    def foreseen_and_failed(cars: pl.DataFrame) -> str:
        deviation = (chance * (1 - chance)).sum().sqrt()
        figures = cars.select(chance.sum(), deviation.alias("deviation"), failed.sum()).row(0)
        return "{:.0f} ± {:.0f} / {}".format(*figures)

    def ranking(column: str) -> str:
        return f"{auc(-parts[column].to_numpy(), parts['thin'].to_numpy()):.4f}"

    return {
        "month": f"{month:%Y-%m}",
        "top 200": foreseen_and_failed(tables["watch_list"].collect()),
        "read cars": foreseen_and_failed(risks.filter(read)),
        "unread cars": foreseen_and_failed(risks.filter(~read)),
        "code 2 AUC": ranking("residual_days"),
        "of the thinnest flange": ranking("thinnest"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=SETTINGS.parent / "data")
    parser.add_argument("--months", nargs="+", default=["2022-12", "2023-01"], metavar="YYYY-MM")
    options, rows = parser.parse_args(), []
    if absent := [name for name in FILES if not (options.data / name).is_file()]:
        parser.error(f"{options.data} has no {absent[0]}. See examples/pgk/README.md.")
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        (home.root / "data").mkdir()
        for name in FILES:
            shutil.copyfile(options.data / name, home.root / "data" / name)
        shutil.copyfile(SETTINGS, home.settings_file)
        settings = read_settings(home)
        with locked(home):
            snapshot = load(home, settings)
            for month in (date.fromisoformat(f"{text}-01") for text in options.months):
                with started(home, settings, snapshot, month - timedelta(days=1)) as run:
                    for stage in STAGES:
                        COMPUTING[stage](run)
                    rows.append(scores(options.data, month, run.fleet().tables))
    print_table(rows, "Cars uncoupled in 31 days: foreseen ± a standard deviation / actual")


if __name__ == "__main__":
    main()
