"""Reading one log of uncouplings in several forms, against its clean form and DuckDB's CSV load.

    python -m benchmarks.reading [--rows 10000000] [--forms NAME ...] [--folder DIR]

Each file is read in a process of its own, so that its peak memory is its own.
"""

import argparse
import tempfile
from datetime import datetime
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.loading import apart, wagonlife_load
from transforms.options.reading import ReadingOptions
from transforms.reading import read_file
from wagonlife.cli.output import print_table
from warehouse.contracts import SOURCES

PIECE_ROWS = 1_000_000
CARS = 1_000_000
RUSSIAN_HEADER = "Номер вагона;Дата отцепки;Код неисправности;Станция отцепки;Пробег общий (км)"
FAULTS = {102: "Тонкий гребень", 107: "Выщербина", 150: "Грение буксы", 214: "Излом пружины"}


def piece(seed: int, rows: int) -> pl.DataFrame:
    random = np.random.default_rng(seed)
    seconds = pl.Series(random.integers(0, 3650 * 86_400, rows))
    return pl.select(
        car_id=pl.Series(50_000_000 + 7 * random.integers(0, CARS, rows)),
        uncoupled_at=pl.lit(datetime(2016, 1, 1)) + pl.duration(seconds=seconds),
        fault_code=pl.Series(random.choice(list(FAULTS), rows)),
        station_code=pl.Series(100_000 + 500 * random.integers(0, 1600, rows)),
        odometer_km=pl.Series(random.integers(0, 2_000_000, rows)),
    )


def clean(rows: pl.DataFrame, first: bool) -> bytes:
    return rows.write_csv(include_header=first, datetime_format="%F %T").encode()


def russian(rows: pl.DataFrame, first: bool, **style) -> bytes:
    names = {code: f"{code} {name}" for code, name in FAULTS.items()}
    text = rows.with_columns(pl.col("fault_code").replace_strict(names)).write_csv(
        include_header=False,
        separator=";",
        line_terminator="\r\n",
        datetime_format="%d.%m.%Y %H:%M:%S",
        **style,
    )
    return (f"Отцепки\r\n{RUSSIAN_HEADER}\r\n" * first + text).encode("cp1251")


def quoted(rows: pl.DataFrame, first: bool) -> bytes:
    return russian(rows, first, quote_style="always")


def from_spreadsheet(rows: pl.DataFrame, first: bool) -> bytes:
    spoilt = rows.with_columns(
        car_id=pl.format("{}.0", "car_id"), odometer_km=pl.format("{},0 км", "odometer_km")
    )
    return russian(spoilt, first)


def with_offsets(rows: pl.DataFrame, first: bool) -> bytes:
    return rows.write_csv(include_header=first, datetime_format="%FT%T.000+03:00").encode()


def json_lines(rows: pl.DataFrame, first: bool) -> bytes:
    return rows.write_ndjson().encode()


FORMS = {
    "utf-8": clean,
    "windows-1251": russian,
    "quoted": quoted,
    "spreadsheet": from_spreadsheet,
    "offsets": with_offsets,
    "json-lines": json_lines,
}


def write_home(home: Path, form: str, rows: int) -> int:
    for source in ("cars", "uncouplings", "repairs"):
        (home / "inbox" / source).mkdir(parents=True)
    cars = pl.select(car_id=50_000_000 + 7 * pl.int_range(CARS), built_on=2000)
    cars.write_parquet(home / "inbox/cars/register.parquet")
    (home / "inbox/repairs/log.csv").write_text(
        "car_id,repair_kind,started_at\n50000000,depot,2020-01-01\n"
    )
    with (home / "inbox/uncouplings/log.csv").open("wb") as file:
        for start in range(0, rows, PIECE_ROWS):
            file.write(FORMS[form](piece(start, min(PIECE_ROWS, rows - start)), start == 0))
        return file.tell()


def read(home: Path) -> tuple[int, int]:
    """How many records there are, and a digest of them."""
    count = digest = 0
    options = ReadingOptions(time_zone="Europe/Moscow")
    for chunk in read_file(home / "inbox/uncouplings/log.csv", SOURCES["uncouplings"], options):
        count += chunk.records.height
        digest += chunk.records.drop("line").hash_rows().sum()
    return count, digest % 2**64


def bare_load(home: Path) -> None:
    with duckdb.connect(home / "floor.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        log = str(home / "inbox/uncouplings/log.csv")
        connection.execute("CREATE TABLE log AS FROM read_csv(?)", [log])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=["windows-1251"])
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    options = parser.parse_args()
    table, baseline = [], {}
    for form in dict.fromkeys(["utf-8", *options.forms]):
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            home = Path(folder)
            size = apart(write_home, home, form, options.rows)[0]
            steps = {"read": apart(read, home), "read and store": apart(wagonlife_load, home)}
            if not baseline:
                baseline = dict(steps)
                steps["DuckDB alone"] = apart(bare_load, home)
        if steps["read"][0] != (options.rows, baseline["read"][0][1]):
            raise SystemExit(f"The {form} file did not give the records of the clean one.")
        for step, (_, wall, cpu, peak) in steps.items():
            table.append(
                {
                    "form": form,
                    "MB": round(size / 1e6),
                    "step": step,
                    "seconds": round(wall, 2),
                    "CPU seconds": round(cpu, 2),
                    "times utf-8": round(wall / baseline[step][1], 2) if step in baseline else None,
                    "peak GB": round(peak, 2),
                }
            )
    print_table(table, f"Reading {options.rows:,} uncouplings")


if __name__ == "__main__":
    main()
