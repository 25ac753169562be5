"""Exports made again with other times or ids, as when a spreadsheet drops the seconds."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from warehouse.store.database import in_files
from warehouse.store.schema import versions_table
from warehouse.store.snapshots.displacing.log import Log
from warehouse.store.snapshots.layout import Coverage

_RECORDS_TRIED = 200
_FEWEST_ECHOES = 3


def echoing(
    log: Log, series: Sequence[int], new: Collection[int], coverage: Mapping[int, Coverage]
) -> list[int]:
    """The new files that repeat no earlier record exactly, but most nearly where they overlap."""
    files = [file for file in series if file in coverage]
    tried = {file for file in new if not log.resent[file]}.intersection(files)
    if not (log.source.of_events and tried):
        return []
    first, last = np.array([coverage[file].span for file in files], "datetime64[us]").T
    overlaps, overlapped = [], np.zeros(len(files), np.bool_)
    for at in (at for at, file in enumerate(files) if file in tried):
        if (met := (first[:at] <= last[at]) & (first[at] <= last[:at])).any():
            overlapped[:at] |= met
            overlaps.append((files[at], first[:at][met].min().item(), last[:at][met].max().item()))
    if not overlaps:
        return []
    windows = pl.DataFrame(overlaps, ["file", "since", "until"], orient="row")
    return _mostly_repeating(log, windows, np.array(files)[overlapped].tolist())


def _mostly_repeating(log: Log, windows: pl.DataFrame, earlier: Sequence[int]) -> list[int]:
    """A record is nearly repeated by one of the same car and code within a day."""
    connection, (at, code) = log.job.connection, log.source.key[1:]
    rows = f'SELECT file, car_id, "{at}" AS moment, "{code}" AS code FROM '
    rows += versions_table(log.source)
    connection.register("windows", windows.to_arrow())
    found = connection.execute(
        f"""
        WITH tried AS (
            SELECT file, car_id, moment, code, row_number() OVER (
                PARTITION BY file ORDER BY hash(car_id, moment, code)
            ) AS turn
            FROM ({rows} WHERE {in_files(windows["file"])}) JOIN windows USING (file)
            WHERE moment BETWEEN since AND until + INTERVAL 1 DAY
            QUALIFY turn <= {_RECORDS_TRIED}
        ), repeated AS (
            SELECT DISTINCT tried.file, turn
            FROM ({rows} WHERE {in_files(earlier)}) AS old JOIN tried USING (car_id, code)
            WHERE old.file < tried.file AND abs(epoch(old.moment) - epoch(tried.moment)) <= 86400
        )
        SELECT file FROM tried LEFT JOIN repeated USING (file, turn) GROUP BY file
        HAVING count(repeated.turn) >= {_FEWEST_ECHOES} AND 2 * count(repeated.turn) > count(*)
        """
    )
    return [file for (file,) in found.fetchall()]
