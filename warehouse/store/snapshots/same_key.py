"""Telling events from versions, among the rows that share one key.

Most keys are one event whose last version stands, and `merging` settles those in bulk. The few
that may be several events come here, a key at a time.
"""

from dataclasses import dataclass, field
from datetime import time
from itertools import groupby
from typing import Any

from warehouse.contracts import Source
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS
from warehouse.store.snapshots.findings import Check

Row = dict[str, Any]

_FURTHER_CODES = {"fault_code_2", "fault_code_3"}
_IDENTIFYING = ("record_id", "reference")
_AMOUNTS = {"cost", "labour_hours"}
TELLING_FACTS = ("released_at", "depot_code", "station_code")
"""Two events of one day are apt to differ in these."""


def facts_of(source: Source) -> list[str]:
    """The columns in which two versions of a record may disagree."""
    others = (*source.key, "record_id", "recorded_at")
    return [name for name in source.schema if name not in others]


@dataclass
class Settlement:
    """Folds keys one after another, and keeps the score."""

    source: Source
    duplicate: int = 0
    superseded: int = 0
    resent: list[int] = field(default_factory=list)
    """The file of each version of a record that an earlier file had."""
    doubts: list[tuple[Check, Row, int]] = field(default_factory=list)
    """Each with the row that raised it, and the file of the row that it met."""

    def __post_init__(self) -> None:
        self._facts = facts_of(self.source)

    def settle(self, events: list[Row], arriving: list[Row]) -> list[Row]:
        """The events of a key, from those known before and the versions since, in their order."""
        for _, rows in groupby(arriving, key=lambda row: row["file"]):
            own: list[Row] = []
            for row in rows:
                self._add_from_one_file(own, row)
            events = self._updated(events, sorted(own, key=self._rank, reverse=True))
        return sorted(events, key=self._rank, reverse=True)

    def _rank(self, row: Row) -> list[tuple[bool, Any]]:
        # Reversed, this puts the longest repair first, as the one that answers an uncoupling.
        return [(row[name] is None, row[name]) for name in (*self._facts, *_IDENTIFYING)]

    def _add_from_one_file(self, own: list[Row], row: Row) -> None:
        verdicts = [self._in_one_file(other, row) for other in own]
        mates = [place for place, (same, _) in enumerate(verdicts) if same]
        if not mates:
            own.append(row)
            if any(doubtful for _, doubtful in verdicts):
                self.doubts.append(("counted_as_two", row, row["file"]))
            return
        place = min(mates, key=lambda place: len(self._changes(own[place], row)))
        mate = own[place]
        stamps = mate["recorded_at"], row["recorded_at"]
        if verdicts[place][1]:
            self.doubts.append(("counted_as_one", row, row["file"]))
        elif stamps[0] == stamps[1] and self._conflicts(mate, row) & _AMOUNTS:
            # They may be the lines of one order, whose amounts should have been added up.
            self.doubts.append(("record_id_repeated", row, row["file"]))
        self._count(mate, row)
        older, newer = (row, mate) if all(stamps) and stamps[0] > stamps[1] else (mate, row)
        own[place] = _following(older, newer) | {
            name: older[name] for name in self._facts if newer[name] is None
        }

    def _in_one_file(self, one: Row, other: Row) -> tuple[bool, bool]:
        """Whether two rows of a file count as one event, and whether that is in doubt."""
        conflicts = self._conflicts(one, other)
        identity = self._identity(one, other)
        if identity is False or conflicts & _FURTHER_CODES:
            return False, False
        if identity:
            return True, bool(conflicts) and one["record_id"] is None
        at = one[self.source.key[1]]
        by_day = at.time() == time()
        if self.source.name == "uncouplings" and not by_day:
            # One car, one minute and one code are one uncoupling, whatever else is written.
            return True, bool(conflicts)
        cells_differ = _differ(one["other_cells"], other["other_cells"])
        if not conflicts:
            return True, cells_differ or "released_at" in self._changes(one, other)
        if len(conflicts) + cells_differ > 1:
            return False, "released_at" not in conflicts
        return not by_day, True

    def _updated(self, events: list[Row], own: list[Row]) -> list[Row]:
        """A later file's events supersede those most like them. The others stand."""
        pairs = sorted(
            (not identity, len(self._conflicts(old, new)), len(self._changes(old, new)), i, j)
            for i, old in enumerate(events)
            for j, new in enumerate(own)
            if (identity := self._identity(old, new)) is not False
        )
        standing, arriving, updated = dict(enumerate(events)), dict(enumerate(own)), []
        for *_, i, j in pairs:
            if i in standing and j in arriving:
                old, new = standing.pop(i), arriving.pop(j)
                self._count(old, new)
                self.resent.append(new["file"])
                if any(old[name] is not None for name in self._changes(old, new)):
                    self.doubts.append(("versions_differ", new, old["file"]))
                if self._may_be_another(old, new):
                    self.doubts.append(("taken_as_correction", new, old["file"]))
                updated.append(_following(old, new))
        return [*standing.values(), *updated, *arriving.values()]

    def _may_be_another(self, old: Row, new: Row) -> bool:
        return (
            new[self.source.key[1]].time() == time()
            and new[self.source.key[2]] not in PLANNED_REPAIR_KINDS
            and self._identity(old, new) is None
            and not self._conflicts(old, new).isdisjoint(TELLING_FACTS)
        )

    def _identity(self, one: Row, other: Row) -> bool | None:
        """Whether their ids, or else their documents' numbers, say that they are one event."""
        # The id of a combined export's row is its uncoupling's, and one repair may answer several.
        has_own_id = not (one["combined"] and self.source.name == "repairs")
        if has_own_id and one["record_id"] and other["record_id"]:
            return bool(one["record_id"] == other["record_id"])
        headers = {(row["reference"] or "").partition("=")[0] for row in (one, other)}
        if len(headers) == 1 and one["reference"] and other["reference"]:
            return bool(one["reference"] == other["reference"])
        return None

    def _changes(self, one: Row, other: Row) -> set[str]:
        return {name for name in self._facts if one[name] != other[name]}

    def _conflicts(self, one: Row, other: Row) -> set[str]:
        return {name for name in self._facts if _differ(one[name], other[name])}

    def _count(self, old: Row, new: Row) -> None:
        if self._changes(old, new):
            self.superseded += 1
        else:
            self.duplicate += 1


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _following(old: Row, new: Row) -> Row:
    """The new version, with what a record keeps from its earlier ones."""
    kept = {name: new[name] or old[name] for name in _IDENTIFYING}
    if "once_ended" in old:
        kept["once_ended"] = old["once_ended"] or new["once_ended"]
    return new | kept | {"first_file": old["first_file"]}
