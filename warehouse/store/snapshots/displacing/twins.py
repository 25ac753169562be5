"""Near twins: a record that a later export drops, and one much like it that the export adds."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import polars as pl

from warehouse.store.snapshots.displacing.log import Displaced, Log
from warehouse.store.snapshots.layout import Coverage

_NEAR = timedelta(days=31)
_VERY_NEAR = timedelta(days=1)

_APART = (pl.col("at") - pl.col("at_twin")).abs()
_SAME_CODE = pl.col("code") == pl.col("code_twin")
_NOT_TOLD_APART = pl.col("record_id").is_null() | pl.col("record_id_twin").is_null()


def with_near_twin(
    log: Log, series: Sequence[int], dropped: pl.DataFrame, displaced: Displaced
) -> pl.DataFrame:
    """Those that seem to have been corrected: in their time, their code or their car.

    Unless the file that drops one `overlaps` earlier files, the likeness must be close. Where it
    has `echoed` them all, its ids may have changed too.
    """
    if dropped.is_empty():
        return dropped
    alike = pl.col("car").is_in(dropped["car"].implode()) | pl.col("at").is_in(
        dropped["at"].implode()
    )
    rows = log.take(alike & pl.col("file").is_in(series), "record_id").filter(displaced.stands)
    dropped = dropped.join(rows.select("row", "record_id"), on="row")
    has_clock = pl.col("at") != pl.col("at").dt.truncate("1d")
    same_clock = has_clock & (pl.col("at").dt.time() == pl.col("at_twin").dt.time())
    close = (timedelta(0) == _APART) | (_SAME_CODE & (_APART <= _VERY_NEAR))
    loose = (_APART <= _NEAR) | (_SAME_CODE & same_clock)
    pairs = [
        dropped.join(rows, on="car", suffix="_twin").filter(close | (pl.col("overlaps") & loose)),
        dropped.filter(has_clock, "overlaps").join(rows, on=("at", "code"), suffix="_twin"),
    ]
    added = pl.col("first_file_twin").is_between("file", "by", closed="right")
    one_event = _NOT_TOLD_APART | pl.col("echoed")
    twinned = pl.concat(pair.filter(added, one_event)["row"] for pair in pairs)
    return dropped.filter(pl.col("row").is_in(twinned.implode()))


def moved_past_the_edge(
    log: Log,
    series: Sequence[int],
    exports: Sequence[int],
    coverage: Mapping[int, Coverage],
    displaced: Displaced,
) -> pl.DataFrame:
    """Records that a correction to an export's first or last one has left just outside it.

    The export overlaps earlier ones, and adds their twin at a time that those had covered.
    """
    edges, covered_until = [], datetime.min
    for file in (file for file in series if file in coverage):
        again = log.resent[file] or coverage[file].echoes
        if file in exports and again and log.source.of_events:
            edges.append((file, *coverage[file].period, covered_until))
        covered_until = max(covered_until, coverage[file].period[1])
    if not edges:
        return log.take(pl.lit(False)).with_columns(by="file")

    def of_its_file(place: int) -> pl.Expr:
        times = {edge[0]: edge[place] for edge in edges}
        return pl.col("first_file").replace_strict(
            times, default=None, return_dtype=pl.Datetime("us")
        )

    at = pl.col("at")
    at_an_edge = at.is_in([moment for edge in edges for moment in edge[1:3]])
    added = log.take(at_an_edge, "record_id").filter(at < of_its_file(3), displaced.stands)
    added = added.with_columns(first=of_its_file(1), last=of_its_file(2)).filter(
        (at == pl.col("first")) | (at == pl.col("last"))
    )
    if added.is_empty():
        return added.with_columns(by="file")
    of_their_cars = pl.col("car").is_in(added["car"].implode()) & pl.col("file").is_in(series)
    rows = log.take(of_their_cars, "record_id").filter(displaced.stands)
    pairs = rows.join(added, on="car", suffix="_twin").filter(
        pl.col("file") < pl.col("first_file_twin"),
        _SAME_CODE,
        _APART <= _VERY_NEAR,
        _NOT_TOLD_APART,
    )
    return pairs.group_by(rows.columns).agg(by=pl.min("first_file_twin"))
