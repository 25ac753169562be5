"""The backtest of a real subway fleet: each forecast beside its naive rivals.

    python -m benchmarks.toronto --data FOLDER [--from DATE] [--every month]

FOLDER holds the logs and the register that examples/toronto/README.md describes.
"""

import argparse
import shutil
import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from flows.backtest import rebuild_forecasts
from flows.home import Home
from wagonlife.cli.output import print_table

SETTINGS = Path(__file__).parents[1] / "examples" / "toronto" / "wagonlife.toml"
FORMATS = {"error": ".1%", "bias": "+.1%", "coverage": ".0%", "interval_score": ".1f", "auc": ".3f"}


def summary(data: Path, home: Home, first: date | None, every: str) -> pl.DataFrame:
    (home.root / "data").mkdir()
    for file in (data / "register.csv", *data.glob("*.xlsx")):
        shutil.copyfile(file, home.root / "data" / file.name)
    shutil.copyfile(SETTINGS, home.settings_file)
    rebuild_forecasts(home, first, None, every)
    return pl.read_parquet(home.latest / "backtest_summary.parquet")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=SETTINGS.parent / "data")
    parser.add_argument("--from", dest="first", type=date.fromisoformat, metavar="DATE")
    parser.add_argument("--every", choices=["month", "quarter"], default="quarter")
    given = parser.parse_args()
    if not (given.data / "register.csv").is_file():
        parser.error(f"{given.data} has no register.csv. See examples/toronto/README.md.")
    with tempfile.TemporaryDirectory() as folder:
        rows = summary(given.data, Home(Path(folder)), given.first, given.every)
    print_table(
        [
            {name: row[name] for name in ("forecast", "horizon_days", "method", "dates")}
            | {n: None if row[n] is None else format(row[n], form) for n, form in FORMATS.items()}
            for row in rows.to_dicts()
        ]
    )


if __name__ == "__main__":
    main()
