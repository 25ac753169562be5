"""The `data_quality` table: counts that reconcile, warnings, and the rules for odd records."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from transforms.backtest import RESOURCE_BACKTEST
from transforms.builder import builds
from transforms.dimensions import DIM_CARS, DIM_DEPOTS, DIM_STATIONS
from transforms.fleet import Fleet
from transforms.quality.census import lacks_unfailed_cars
from transforms.quality.edges import silent_edges
from transforms.quality.file_fates import file_fates
from transforms.quality.loading import Row, account
from transforms.quality.presence import unregistered_changes
from transforms.quality.silences import LOGS, final_silence, gaps
from transforms.quality.versions import version_findings
from warehouse.contracts import Column, ContractError, Table

DATA_QUALITY = Table(
    "data_quality",
    "A check on the inputs, and how often it applied. For each source, "
    "read = loaded + duplicate + superseded + quarantined.",
    key=("source", "check", "detail"),
    columns=(
        Column("source", "string", "The source checked; `fleet` for the rules that join sources."),
        Column("check", "string", "What was counted."),
        Column("detail", "string", "The fault code, file or case that the row is about, or empty."),
        Column("count", "int64", "How many records, unless `meaning` names another unit."),
        Column("severity", "string", "`warning` where someone should look, else `info`."),
        Column("meaning", "string", "What the count is, and what was done about it."),
    ),
    accumulates=True,
)

_OUTCOMES = {
    "loaded": "Records in use, including any dated after the run's date.",
    "duplicate": "Records that repeat another exactly.",
    "superseded": "Records that gave way to a later version. The warehouse keeps them.",
    "quarantined": "Records left out, and listed in the quarantine table.",
}
_QUARANTINED = {
    "unreadable": "Quarantined records that could not be read.",
    "unknown_car": "Quarantined records that wait for the register to name their car.",
    "before_build": "Quarantined records that are dated before their car was built.",
}

_NOTABLE_SHARE = 0.1


@builds(DATA_QUALITY)
def data_quality(fleet: Fleet) -> pl.DataFrame:
    rows = [*_rules(fleet), *_keys(fleet), *_measures(fleet), *_missed_resources(fleet)]
    rows += unregistered_changes(fleet)
    if fleet.loading:
        for check in (_outcomes, _reading, file_fates, version_findings, _register, _logs, _later):
            rows += check(fleet)
    return pl.DataFrame(rows, DATA_QUALITY.schema, orient="row")


def _rules(fleet: Fleet) -> Iterator[Row]:
    cars, uncouplings, repairs = (
        fleet.source_or_empty(name).select(pl.len()).collect(engine="streaming").item()
        for name in ("cars", *LOGS)
    )
    tolerated = {
        "records_outside_car_life": _NOTABLE_SHARE * (uncouplings + repairs),
        "uncouplings_without_code": _NOTABLE_SHARE * uncouplings,
        "cars_without_km": cars / 2 if "km" in fleet.options.clocks else cars,
    }
    for check in fleet.checks.collect().iter_rows(named=True):
        name, count = check["check"], check["count"]
        too_many = count > (0 if "unmapped" in name else tolerated.get(name, count))
        severity = "warning" if too_many else "info"
        yield "fleet", name, check["detail"], count, severity, check["meaning"]


def _missed_resources(fleet: Fleet) -> Iterator[Row]:
    meaning = (
        "More parts failed within their residual resource than was promised, beyond chance. Treat "
        "this component's resources as too long, and see resource_backtest for which."
    )
    if RESOURCE_BACKTEST.name in fleet.tables:
        missed = fleet.table(RESOURCE_BACKTEST).filter("missed").group_by("component")
        for component, failures in missed.agg(pl.col("failures").max()).collect().iter_rows():
            yield "fleet", "resource_missed", component, failures, "warning", meaning


def _keys(fleet: Fleet) -> Iterator[Row]:
    meaning = (
        "Ids that differ from another only in case. They count as different things, and are "
        "published with (2), (3) and so on. If they are the same, spell them alike in the files."
    )
    for dimension in (DIM_CARS, DIM_DEPOTS, DIM_STATIONS):
        if dimension.name in fleet.tables:
            (key,) = dimension.key
            renamed = fleet.table(dimension).filter(pl.col(key) != pl.col("written_as"))
            if count := renamed.select(pl.len()).collect().item():
                yield "fleet", "ids_differ_in_case", dimension.name, count, "warning", meaning


def _measures(fleet: Fleet) -> Iterator[Row]:
    undeclared = ~pl.col("measure").is_in(list(fleet.options.measures))
    counts = fleet.source_or_empty("measurements").filter(undeclared).group_by("measure").len()
    meaning = "Readings that no table uses. Give the measure a component and a limit in [measures]."
    for measure, count in counts.collect(engine="streaming").iter_rows():
        yield "measurements", "undeclared_measure", measure, count, "warning", meaning


def _outcomes(fleet: Fleet) -> Iterator[Row]:
    for counts in account(fleet, "counts").collect().iter_rows(named=True):
        source = counts["source"]
        if counts["read"] != sum(counts[outcome] for outcome in _OUTCOMES):
            raise ContractError(f"data_quality: the counts do not reconcile: {counts}")
        yield source, "read", "", counts["read"], "info", "Records in the files that count."
        for outcome, meaning in _OUTCOMES.items():
            yield source, outcome, "", counts[outcome], "info", meaning
        if counts["reopened"]:
            cause = (
                "Cars whose retirement a later register dropped, and which now count as running. "
                "It may lack retired_on, or"
                if source == "cars"
                else f"Open {source} that an earlier file had closed, so"
            )
            meaning = (
                f"{cause} files may have loaded out of order. Name them to sort by date "
                "(2024-01-31), then: wagonlife rebuild --by-name"
            )
            yield source, "reopened", "", counts["reopened"], "warning", meaning
    by_kind = account(fleet, "quarantine").group_by("source", "kind").len().collect()
    for source, kind, count in by_kind.iter_rows():
        yield source, kind, "", count, "info", _QUARANTINED[kind]


def _reading(fleet: Fleet) -> Iterator[Row]:
    notes = account(fleet, "notes").group_by("source", "kind", "detail").agg(pl.col("count").sum())
    for source, kind, detail, count in notes.collect().iter_rows():
        if kind == "warning":
            yield source, "doubtful_reading", detail, count, "warning", detail
        elif count:
            meaning = "Rows that are no record, and so are not among those read."
            yield source, "passed_over", detail, count, "info", meaning


def _register(fleet: Fleet) -> Iterator[Row]:
    cars = account(fleet, "counts").filter(source="cars").collect().row(0, named=True)
    if cars["derived"]:
        meaning = "Cars that no register names, known only from their uncouplings or repairs."
        yield "cars", "derived_cars", "", cars["derived"], "info", meaning
    if lacks_unfailed_cars(fleet):
        meaning = (
            "The register seems to hold only cars that failed, which makes every fitted life too "
            "short. Put a register of the whole fleet in inbox/cars."
        )
        yield "cars", "only_failed_cars", "", cars["loaded"], "warning", meaning


def _logs(fleet: Fleet) -> Iterator[Row]:
    opening, closing = silent_edges(fleet)
    starts_on = fleet.history_starts.date()
    earlier = account(fleet, "days").filter(pl.col("day") < starts_on, source="uncouplings")
    first_day, strays = earlier.select(pl.min("day"), pl.sum("records")).collect().row(0)
    if strays and not fleet.options.history_starts:
        meaning = (
            f"Uncouplings dated from {first_day}, long before the log gets under way on "
            f"{starts_on}. The history starts then, and they count only toward ages. If the log is "
            "complete from an earlier date, set history_starts."
        )
        yield "uncouplings", "stray_start", str(starts_on), strays, "warning", meaning
    if opening:
        begins = opening.after + timedelta(days=opening.days + 1)
        meaning = (
            f"Days from the history's start, {fleet.history_starts.date()}, until the uncouplings "
            f"begin{opening.but_for('earlier')}. They count as time without failures, which makes "
            f"every life too long. Add the missing files, or set history_starts = {begins}."
        )
        yield "uncouplings", "silent_start", str(begins), opening.days, "warning", meaning
    for source in LOGS:
        end = final_silence(fleet, source) or (closing if source == "uncouplings" else None)
        between = [gap for gap in gaps(fleet, source) if not end or gap.after < end.after]
        for gap in [*between, *([end] if end else [])]:
            meaning = (
                f"Days with no {source} after {gap.after}{gap.but_for('later')}, too many for "
                "chance. They count as time without any, so look for a missing file or a "
                "mistyped date."
            )
            yield source, "silent_days", str(gap.after), gap.days, "warning", meaning


def _later(fleet: Fleet) -> Iterator[Row]:
    later = account(fleet, "days").filter(pl.col("day") >= fleet.cutoff.date())
    totals = later.group_by("source").agg(pl.col("records").sum()).collect()
    meaning = "Loaded records that are dated after the run's cut-off, and so are not used."
    for source, count in totals.iter_rows():
        yield source, "after_cutoff", "", count, "info", meaning
