"""What a run found, in a screenful, read back from the files that it published."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import polars as pl

from flows.home import Home
from flows.loading import find_unfiled
from flows.settings import read_settings
from flows.wording import counted, listed
from warehouse.contracts import SOURCES
from warehouse.contracts.vocabulary import RECORD_COUNTS, WHOLE_FLEET
from warehouse.disk import scan
from warehouse.publishing import published_dates, read_manifest

_MOST_WARNINGS = 8
_NOTABLE_SHARE = 0.05
_UNUSED = {
    "unreadable": "In quarantine as unreadable",
    "unknown_car": "In quarantine until the register names their car",
    "before_build": "In quarantine as dated before their car was built",
    "after_cutoff": "Dated later than this run, and not used",
}
_SELF_DESCRIBED = ("doubtful_reading", "stray_start", "silent_start", "silent_days")


@dataclass(frozen=True)
class Section:
    title: str
    lines: list[str] = field(default_factory=list)
    rows: list[dict[str, object]] = field(default_factory=list)


def summarise(home: Home, as_of: date) -> list[Section]:
    folder = home.published / as_of.isoformat()
    sections = [
        _records(home, folder),
        Section(f"Fleet on {as_of}", list(_availability(folder))),
        _components(folder),
        Section("Needs attention", list(_attention(folder))),
        Section("Left out", list(_left_out(folder))),
        Section("With more data", list(_more_data(folder))),
        Section("Published", list(_published(home, as_of))),
    ]
    return [section for section in sections if section.lines or section.rows]


def _table(folder: Path, name: str, **equal_to: object) -> pl.DataFrame:
    """The table's matching rows; none where it was left out."""
    file = folder / f"{name}.parquet"
    return scan(file).filter(True, **equal_to).collect() if file.exists() else pl.DataFrame()


def _records(home: Home, folder: Path) -> Section:
    quality = _table(folder, "data_quality")
    counts = {(row[0], row[1]): row[2] for row in quality.select("source", "check", "count").rows()}
    rows: list[dict[str, object]] = [
        {"source": source} | {check: counts[source, check] for check in RECORD_COUNTS}
        for source in SOURCES
        if (source, "read") in counts
    ]
    lines = [*_unused(quality), *_warnings(quality)]
    if unfiled := find_unfiled(home, read_settings(home)):
        lines.append(f"Not read, being in no source's folder: {listed(unfiled)}")
    return Section("Records", lines, rows)


def _unused(quality: pl.DataFrame) -> Iterator[str]:
    for check, title in _UNUSED.items():
        if counts := quality.filter(check=check).select("source", "count").rows():
            yield f"{title}: " + ", ".join(f"{source} {count:,}" for source, count in counts)


def _warnings(quality: pl.DataFrame) -> Iterator[str]:
    """Like warnings share a line, so that fifty unmapped codes do not hide a missing year."""
    warnings = (
        quality.filter(severity="warning")
        .sort("count", descending=True, maintain_order=True)
        .group_by("source", "check", "meaning", maintain_order=True)
        .agg("detail", "count")
    )
    for source, check, meaning, details, counts in warnings.head(_MOST_WARNINGS).rows():
        cases = [
            f"{count:,} for {detail}" if detail and check not in _SELF_DESCRIBED else f"{count:,}"
            for detail, count in zip(details, counts, strict=True)
        ]
        tally = "" if cases == ["1"] else f" Count: {listed(cases)}."
        yield f"Warning, {source}: {meaning}{tally}"
    if warnings.height > _MOST_WARNINGS:
        yield f"More warnings are in data_quality: {warnings.height - _MOST_WARNINGS}"


def _availability(folder: Path) -> Iterator[str]:
    for fleet in _table(folder, "availability", cohort=WHOLE_FLEET).iter_rows(named=True):
        cars = counted(fleet["cars"], "car")
        first = scan(folder / "dim_cars.parquet").select(pl.col("observed_from").min()).collect()
        if first.item():
            yield f"Observed since {first.item():%Y-%m-%d}."
        if fleet["observed_availability"] is None:
            yield f"{cars}. Availability cannot be observed: {fleet['status']}."
            continue
        yield f"{cars}, {fleet['serviceable_cars']:,} serviceable."
        yield f"Availability over the whole history: {fleet['observed_availability']:.2%}."
        if fleet["untimed_outages"]:
            yield f"It leaves out {counted(fleet['untimed_outages'], 'outage')} of unknown length."


def _components(folder: Path) -> Section:
    laws = _table(folder, "forecast_laws", cohort=WHOLE_FLEET, clock="days")
    fits = _table(folder, "life_fits", cohort=WHOLE_FLEET, clock="days")
    demand = _table(folder, "spare_parts", cohort=WHOLE_FLEET)
    # With every car retired there is no demand, and so no horizon.
    horizon = demand.select(pl.col("horizon_days").min()).item() or 0
    components = (
        laws.join(demand.filter(horizon_days=horizon), on="component", how="left")
        .join(fits.select("component", "family", "extrapolated"), ["component", "family"], "left")
        .sort("component")
    )
    rows = [
        {
            "component": row["component"],
            "failures": row["failures"],
            "life law": "constant rate" if row["basis"] == "constant_rate" else row["family"],
            "shape": _figure(row["shape"], ".2f"),
            "scale, days": None if row["extrapolated"] else _figure(row["scale"], ",.0f"),
        }
        | (_demand(row, horizon) if horizon else {})
        for row in components.iter_rows(named=True)
    ]
    lines = []
    if components["extrapolated"].any():
        lines.append("A scale far beyond the ages seen is not shown: see life_fits.extrapolated.")
    unknown, installed = components.select(pl.col("unknown_ages", "installed").sum()).row(0)
    if unknown > _NOTABLE_SHARE * installed:
        lines.append(
            f"{unknown / installed:.0%} of parts are of unknown age. They stay out of the life "
            "laws, and are forecast from long-run rates."
        )
    return Section("Components", lines, rows)


def _demand(row: dict[str, Any], horizon_days: int) -> dict[str, object]:
    expected = None if row["status"] == "no failures" else row["expected_demand"]
    return {
        f"next {horizon_days} days": _figure(expected, ",.1f"),
        "90% range": _figure(row["demand_lower"], ",.0f", row["demand_upper"]),
    }


def _attention(folder: Path) -> Iterator[str]:
    def column(table: str, name: str, where: pl.Expr | bool = True) -> list[str]:
        rows = _table(folder, table)
        return rows.filter(where)[name].unique(maintain_order=True).to_list() if rows.height else []

    due = _table(folder, "diagnostics_summary")
    if due.height and (parts_due := due["due"].sum()):
        yield f"Parts due for deep diagnostics: {parts_due:,} (diagnostics_due)"
    for what, table, name, where in (
        ("Failing above forecast", "failure_alerts", "component", True),
        ("Parts short of stock", "stock_levels", "part_code", pl.col("shortfall") > 0),
        ("Overloaded depots", "crew_recommendations", "depot_code", pl.col.status == "overloaded"),
    ):
        if names := column(table, name, where):
            yield f"{what}: {listed(names)} ({table})"


def _left_out(folder: Path) -> Iterator[str]:
    manifest = read_manifest(folder)
    by_reason = sorted((why, name) for name, why in manifest.left_out.items()) if manifest else []
    for reason, tables in groupby(by_reason, key=lambda entry: entry[0]):
        yield f"{', '.join(name for _, name in tables)}: {reason}"


def _more_data(folder: Path) -> Iterator[str]:
    quality = _table(folder, "data_quality")

    def count(check: str, source: str) -> int:
        return int(quality.filter(check=check, source=source)["count"].sum())

    if not count("loaded", "repairs"):
        yield (
            "A repair log in inbox/repairs would add availability, downtime, repair times and "
            "depot loads, and the planned repairs that renew parts."
        )
    if undated := count("cars_without_build_date", "fleet"):
        yield (
            f"Build dates (built_on) for {counted(undated, 'car')} would give their parts' ages, "
            "and so life laws that show wear. Until a part is renewed, its age is unknown."
        )


def _published(home: Home, as_of: date) -> Iterator[str]:
    dates = published_dates(home.published)
    yield f"{len(list(dates[as_of].glob('*.parquet')))} tables in {dates[as_of]}"
    if (report := dates[as_of] / "report.html").exists():
        yield f"Report: {report}"
    if max(dates) > as_of:
        yield f"published/latest stays on {max(dates)}, which is later."


def _figure(value: float | None, form: str, up_to: float | None = None) -> str | None:
    if value is None:
        return None
    return format(value, form) + ("" if up_to is None else f" to {up_to:{form}}")
