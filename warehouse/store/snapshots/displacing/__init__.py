"""Records that give way to one under another key: corrected, deleted, or known from another file.

This is worked out afresh from the merged records for every snapshot. So it does not depend on how
the files were batched, and a record that a later file lists again is back in use.
"""

from collections.abc import Mapping

from warehouse.store.snapshots.displacing.ids import displace_by_id
from warehouse.store.snapshots.displacing.log import Displaced, Log
from warehouse.store.snapshots.displacing.matching import match_combined
from warehouse.store.snapshots.displacing.periods import displace_by_period, find_coverage
from warehouse.store.snapshots.layout import Coverage

__all__ = ["Log", "find_coverage", "find_displaced"]


def find_displaced(log: Log, coverage: Mapping[int, Coverage]) -> Displaced:
    displaced = Displaced(log.describe)
    if log.source.of_events:
        displace_by_id(log, displaced)
    displace_by_period(log, coverage, displaced)
    if log.source.of_events:
        match_combined(log, displaced)
    return displaced
