"""Writing the simulated fleet into a home, as the raw files that a railway would export."""

import json
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from string import Template

import polars as pl

from flows.home import LABEL_FILE, Home
from flows.loading import locked
from flows.settings import Settings
from wagonlife.demo.bad_rows import bad_rows
from wagonlife.demo.calendar import LAST_DAY
from wagonlife.demo.ownership import (
    TRUTH_FILE,
    checksums,
    clear,
    refuse_users_changes,
    refuse_users_home,
)
from wagonlife.demo.simulation import check_size, simulate_into
from wagonlife.demo.truth import Truth
from warehouse.disk import remove

_SPLIT_BY_YEAR_OF = {"uncouplings": "uncoupled_at", "repairs": "started_at"}
# In a smaller fleet they could be most of a file, and the quality gates would stop the run.
_FEWEST_CARS_WITH_BAD_ROWS = 100
# In a smaller fleet too few measured cars would fail to show what the readings are worth.
_FEWEST_CARS_WITH_READINGS = 500


def write_demo(
    home: Home | Path, cars: int = 20_000, years: int = 8, seed: int = 0, *, readings: bool = True
) -> Truth:
    """Fill a home with `simulate`'s records, a few bad rows, settings, the truth and a label.

    An earlier demo there is replaced, with its results. Any other contents raise `UserError`.
    """
    home = home if isinstance(home, Home) else Home(home)
    check_size(cars, years, seed)
    refuse_users_home(home)
    home.root.mkdir(parents=True, exist_ok=True)
    draft = Home(home.root / ".unfinished-demo")
    with locked(home, Settings().lock_wait_seconds):
        refuse_users_changes(home)
        remove(draft.root)
        try:
            truth = _write_draft(draft, cars, years, seed, readings=readings)
            clear(home)
            _move_in(draft, home)
        finally:
            remove(draft.root)
    return truth


def _move_in(draft: Home, home: Home) -> None:
    # The truth lists the other files. It moves first, so that an interrupted demo is still known.
    names = [path.relative_to(draft.root) for path in draft.root.rglob("*.*")]
    for name in sorted(names, key=lambda name: name != Path(TRUTH_FILE)):
        (home.root / name).parent.mkdir(parents=True, exist_ok=True)
        (draft.root / name).replace(home.root / name)


def _write_draft(draft: Home, cars: int, years: int, seed: int, *, readings: bool) -> Truth:
    first_records: dict[str, pl.DataFrame] = {}

    def export(source: str, records: pl.DataFrame) -> None:
        first_records.setdefault(source, records.head(1))
        if (time := _SPLIT_BY_YEAR_OF.get(source)) and not records.is_empty():
            for (year,), of_year in records.group_by(pl.col(time).dt.year().alias("year")):
                _append(_file(draft, source, year), of_year)
        else:
            _append(_file(draft, source), records)

    readings &= cars >= _FEWEST_CARS_WITH_READINGS
    truth = simulate_into(export, cars, years, seed, readings=readings)
    if cars >= _FEWEST_CARS_WITH_BAD_ROWS:
        _add_bad_rows(draft, first_records)

    facts = asdict(truth)
    for template, path in (
        ("settings.toml", draft.settings_file),
        ("label.txt", draft.root / LABEL_FILE),
    ):
        text = files(__package__).joinpath(template).read_text("utf-8")
        path.write_bytes(Template(text).substitute(facts, truth_file=TRUTH_FILE).encode())
    record = {"simulated": True, **facts, "files": checksums(draft)}
    (draft.root / TRUTH_FILE).write_text(json.dumps(record, indent=2, default=str) + "\n")
    return truth


def _add_bad_rows(draft: Home, first_records: dict[str, pl.DataFrame]) -> None:
    for source, rows in bad_rows(first_records["cars"]["car_id"].item()).items():
        as_text = dict.fromkeys(first_records[source].columns, pl.String)
        _append(_file(draft, source), pl.DataFrame(rows, schema=as_text))
    # Exports overlap, so a record comes twice.
    _append(_file(draft, "uncouplings"), first_records["uncouplings"])


def _file(home: Home, source: str, year: int = LAST_DAY.year) -> Path:
    suffix = f"_{year}" if source in _SPLIT_BY_YEAR_OF else ""
    return home.inbox / source / f"simulated_{source}{suffix}.csv"


def _append(path: Path, records: pl.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    is_new = not path.exists()
    with path.open("ab") as file:
        records.write_csv(file, include_header=is_new, datetime_format="%Y-%m-%d %H:%M:%S")
