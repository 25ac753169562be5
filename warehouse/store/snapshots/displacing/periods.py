"""The period that each file covers, and the earlier records that it lacks there."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from warehouse.store.snapshots import queries
from warehouse.store.snapshots.displacing.echoes import echoing
from warehouse.store.snapshots.displacing.log import Displaced, Log
from warehouse.store.snapshots.displacing.twins import moved_past_the_edge, with_near_twin
from warehouse.store.snapshots.findings import Finding
from warehouse.store.snapshots.layout import Coverage, scan_parts

# An end of a file is thin if earlier files have this many records there for each of its own,
_THIN = 3
# and this many more.
_THIN_MARGIN = 2
# A file so short may hold nothing but corrections.
_FEW_RECORDS = 10
_LONGEST_WAIT = timedelta(days=180)


def find_coverage(log: Log) -> dict[int, Coverage]:
    """It depends only on the file and those before it, so earlier snapshots' findings stand."""
    job = log.job
    coverage = dict(job.basis.state.coverage) if job.basis else {}
    if len(job.files) == 1:
        return coverage
    unknown = [file.number for file in job.files if file.number not in coverage]
    for file, first, last, release in queries.spans(job.connection, job.source, unknown).rows():
        coverage[file] = Coverage(span=(first, last), period=(first, last), first_release=release)
    for series in _series(log):
        for file in echoing(log, series, unknown, coverage):
            coverage[file].echoes = True
        new = [file for file in _later_exports(log, series, coverage) if file in unknown]
        if not new:
            continue
        earlier = _reached_by_later("first_file", series, {f: coverage[f].span[0] for f in new})
        known = log.rows.filter(earlier).select("at", "first_file")
        times = known.collect(engine="streaming").sort("at")
        for file in new:
            own = queries.times(job.connection, job.source, file)
            first, end = (
                times["at"].search_sorted(own[0]),
                times["at"].search_sorted(own[-1], "right"),
            )
            within = times[first:end].filter(pl.col("first_file") < file)["at"]
            coverage[file].period = _without_thin_ends(own, within)
    return dict(sorted(coverage.items()))


def _series(log: Log) -> list[list[int]]:
    """The files that may be exports of one thing: those filed together, and of one shape."""
    series: dict[tuple[str, bool], list[int]] = {}
    for file in log.job.files:
        series.setdefault((file.source, file.number in log.job.combined), []).append(file.number)
    return list(series.values())


def _is_declared(log: Log, series: list[int]) -> bool:
    return next(f.source for f in log.job.files if f.number == series[0]) in log.job.replacing


def _later_exports(log: Log, series: list[int], coverage: Mapping[int, Coverage]) -> list[int]:
    """The files that overlap earlier ones, and replace their periods or look as if they might."""
    declared, exports = _is_declared(log, series), []
    earliest, latest = datetime.max, datetime.min
    for file in (file for file in series if file in coverage):
        first, last = coverage[file].span
        again = log.source.of_events and (
            log.resent[file] or coverage[file].echoes or log.job.accepted[file] <= _FEW_RECORDS
        )
        if first <= latest and last >= earliest and (declared or again):
            exports.append(file)
        earliest, latest = min(earliest, first), max(latest, last)
    return exports


def _reached_by_later(column: str, series: list[int], starts: Mapping[int, datetime]) -> pl.Expr:
    """Whether a record is dated after the start of a file later than its own. Few are."""
    begins, since = {}, datetime.max
    for file in reversed(series):
        if since < datetime.max:
            begins[file] = since
        since = min(since, starts.get(file, since))
    at, file_of = pl.col("at"), pl.col(column)
    if len(distinct := set(begins.values())) == 1:
        # As on most nights. This form is decided as the parts are scanned.
        return (at >= distinct.pop()) & file_of.is_in(list(begins))
    return at >= file_of.replace_strict(begins, default=None, return_dtype=pl.Datetime("us"))


def _without_thin_ends(own: pl.Series, earlier: pl.Series) -> tuple[datetime, datetime]:
    """One mistyped year, or one long repair carried over, must not put months in the period."""
    mine, theirs = (times.to_physical().to_numpy() for times in (own, earlier))
    before = np.searchsorted(theirs, mine) - _THIN * np.searchsorted(mine, mine)
    first = int(before.argmax()) if before.max() > _THIN_MARGIN else 0
    after = len(theirs) - np.searchsorted(theirs, mine, "right")
    after = (after - _THIN * (len(mine) - np.searchsorted(mine, mine, "right")))[first:][::-1]
    last = len(mine) - 1 - (int(after.argmax()) if after.max() > _THIN_MARGIN else 0)
    return own[first], own[last]


def displace_by_period(log: Log, coverage: Mapping[int, Coverage], displaced: Displaced) -> None:
    """Where files do not replace their periods, only report what suggests that they should."""
    for series in _series(log):
        if not (exports := _later_exports(log, series, coverage)):
            continue
        covering = {file: coverage[file] for file in exports}
        dropped = _dropped(log, series, covering, displaced)
        moved = moved_past_the_edge(log, series, exports, coverage, displaced)
        moved = moved.join(dropped, on="row", how="anti")
        if _is_declared(log, series):
            displaced.add("replaced_by_period", pl.concat([dropped, moved], how="diagonal"))
            displaced.findings += _narrowed(covering)
            continue
        # A file that lacks most of what came before is another depot's, not a later export.
        resent = pl.col("by").replace_strict(dict(log.resent), default=0, return_dtype=pl.Int64)
        echoed = pl.col("by").is_in([file for file in exports if coverage[file].echoes])
        dropped = dropped.filter(echoed | (pl.len().over("by") <= _THIN * (resent + 1)))
        judged = dropped.with_columns(overlaps=resent > 0, echoed=echoed)
        twins = with_near_twin(log, series, judged, displaced).drop("echoed")
        displaced.note("near_twins", pl.concat([twins, moved], how="diagonal"))
        alone = dropped.filter(resent > 0).join(twins, on="row", how="anti")
        displaced.note("dropped_by_later_export", alone)


def _dropped(
    log: Log, series: list[int], covering: Mapping[int, Coverage], displaced: Displaced
) -> pl.DataFrame:
    """The records in the period of a file later than their own, which they are found `by`."""
    starts = {file: coverage.period[0] for file, coverage in covering.items()}
    is_repair = log.source.name == "repairs"
    rows = log.take(_reached_by_later("file", series, starts), *["released_at"] * is_repair)
    rows = rows.filter(displaced.stands).sort("at")

    at, own = rows["at"].to_numpy(), rows["file"].to_numpy()
    by = np.zeros(rows.height, np.uint32)
    # The two other dates by which an export of repairs may have been cut.
    released = rows["released_at"].to_numpy() if is_repair else at
    uncoupled = _uncoupled(log, rows) if is_repair and series[0] in log.job.combined else None
    for file, coverage in reversed(list(covering.items())):
        first, last = map(np.datetime64, coverage.period)
        inside = slice(np.searchsorted(at, first), np.searchsorted(at, last, "right"))
        lacks = own[inside] < file
        if coverage.first_release:
            lacks &= ~(released[inside] < np.datetime64(coverage.first_release))
        if uncoupled is not None:
            lacks &= ~uncoupled[inside]
        by[inside][lacks] = file
    return rows.with_columns(by=by).filter(pl.col("by") > 0).drop("released_at", strict=False)


def _uncoupled(log: Log, repairs: pl.DataFrame) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Whether each repair of a combined export answers an uncoupling that its file still gives."""
    uncouplings = (
        scan_parts(log.job.folder / "current" / "uncouplings")
        .filter("combined", pl.col("car").is_in(repairs["car"].implode()))
        .group_by("car", "uncoupled_at")
        .agg(uncoupled_in="file")
        .sort("uncoupled_at")
        .collect()
    )
    latest = repairs.join_asof(
        uncouplings,
        left_on="at",
        right_on="uncoupled_at",
        by="car",
        tolerance=_LONGEST_WAIT,
        check_sortedness=False,
    )
    still_given = pl.col("uncoupled_in").list.contains(pl.col("file")).fill_null(False)
    return latest.select(still_given).to_series().to_numpy()


def _narrowed(covering: Mapping[int, Coverage]) -> list[Finding]:
    return [
        Finding("period_narrowed", file, file, 1, "{:%F} to {:%F}".format(*coverage.period))
        for file, coverage in covering.items()
        if coverage.period != coverage.span
    ]
