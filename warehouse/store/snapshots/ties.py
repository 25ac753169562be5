"""Reducing the versions that share a key to the records that stand."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import polars as pl

from warehouse.contracts import Source
from warehouse.store.schema import OTHER_COLUMNS
from warehouse.store.snapshots.findings import Describe, Finding, found
from warehouse.store.snapshots.layout import Tally
from warehouse.store.snapshots.same_key import TELLING_FACTS, Settlement, facts_of
from warehouse.store.snapshots.splicing import spliced

# A version that lacks the first of these keeps them all from the one before: a bare list of cars
# erases no build date, and a run since repair no odometer reading.
_KEPT_IF_ABSENT: dict[str, list[tuple[str, ...]]] = {
    "cars": [("built_on", "precision")],
    "mileage": [("odometer_km",), ("run_since_repair_km",)],
}


def same_as_next(columns: Sequence[str]) -> pl.Expr:
    return pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift(-1)) for name in columns)


def _lost_to_next(columns: Sequence[str]) -> pl.Expr:
    """Whether the next row changes or blanks a value, and does not merely add to them."""
    return pl.any_horizontal(pl.col(name).is_not_null() & ~same_as_next([name]) for name in columns)


class Ties:
    """Versions in order of key, reduced to records. Most have their key to themselves."""

    def __init__(
        self, source: Source, versions: pl.DataFrame, key: Sequence[str], describe: Describe
    ) -> None:
        self._source, self._describe = source, describe
        self._facts = facts_of(source) + [OTHER_COLUMNS] * source.keeps_other_columns
        self._duplicate = self._superseded = 0
        self._resent: Counter[int] = Counter()
        self._findings: list[Finding] = []
        self.records = versions
        gives_way = versions.select(same_as_next(key)).to_series()
        tied = gives_way | gives_way.shift(1, fill_value=False)
        if not tied.any():
            return
        placed = versions.with_row_index("place")
        opens = (~same_as_next(key)).shift(1, fill_value=True)
        rows = placed.filter(tied).with_columns(place=pl.when(opens).then("place").forward_fill())
        contested = pl.col("place").is_in(rows.filter(self._may_be_several())["place"].implode())
        settled = [
            self._last_versions(rows.filter(~contested)),
            self._events(rows.filter(contested)),
        ]
        records = pl.concat(settled).sort("place", maintain_order=True)
        gone, before = tied.arg_true().to_numpy(), records["place"].to_numpy()
        self.records = spliced(versions, gone, records.drop("place"), before)

    def tally(self, by_file: dict[int, int]) -> Tally:
        return Tally(
            duplicate=self._duplicate,
            superseded=self._superseded,
            by_file=by_file,
            resent=self._resent,
            findings=self._findings,
        )

    def _may_be_several(self) -> pl.Expr:
        """Whether a row and the next may be different events under one key."""
        if not self._source.of_events:
            return pl.lit(False)
        marks = ("record_id", "reference")
        alike = same_as_next([*self._facts, *marks, "recorded_at", "other_cells"])
        renamed = _lost_to_next(marks)
        both_stand = ~pl.col("is_new").shift(-1, fill_value=True)
        at = pl.col(self._source.key[1])
        another_that_day = (at == at.dt.truncate("1d")) & pl.any_horizontal(
            pl.col(name) != pl.col(name).shift(-1) for name in TELLING_FACTS if name in self._facts
        ).fill_null(False)
        in_one_file = same_as_next(["file"]) & ~alike
        return same_as_next(["place"]) & (in_one_file | renamed | both_stand | another_that_day)

    def _last_versions(self, rows: pl.DataFrame) -> pl.DataFrame:
        gives_way = same_as_next(["place"])
        opens = (~gives_way).shift(1, fill_value=True)

        def carried(name: str, given: pl.Expr) -> pl.Expr:
            return pl.col(name).gather(pl.when(given).then(pl.int_range(pl.len())).forward_fill())

        rows = rows.with_columns(
            carried("first_file", opens),
            *(
                carried(name, opens | pl.col(names[0]).is_not_null())
                for names in _KEPT_IF_ABSENT.get(self._source.name, ())
                for name in names
            ),
            *(
                [carried("once_ended", opens | pl.col("once_ended"))]
                if "once_ended" in rows
                else []
            ),
        )
        earlier = rows.with_columns(
            later_file=pl.col("file").shift(-1),
            equal=same_as_next(self._facts),
            lost=_lost_to_next(self._facts),
        ).filter(gives_way)
        self._duplicate += int(earlier["equal"].sum())
        self._superseded += int((~earlier["equal"]).sum())
        across = earlier.filter(pl.col("file") != pl.col("later_file"))
        self._resent.update(dict(across["later_file"].value_counts().iter_rows()))
        # What a log says of its cars in passing is bound to vary, and is no dispute.
        disputed = across.filter("lost", ~pl.col("derived") if "derived" in rows else True)
        self._findings += found("versions_differ", self._describe(disputed), "later_file", "file")
        return rows.filter(~gives_way)

    def _events(self, rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty():
            return rows
        settlement, events = Settlement(self._source), []
        for _, of_key in groupby(rows.iter_rows(named=True), key=lambda row: row["place"]):
            versions = list(of_key)
            standing = [row for row in versions if not row["is_new"]]
            events += settlement.settle(standing, versions[len(standing) :])
        self._duplicate += settlement.duplicate
        self._superseded += settlement.superseded
        self._resent.update(settlement.resent)
        for check in {check for check, _, _ in settlement.doubts}:
            doubts = [row | {"met": met} for kind, row, met in settlement.doubts if kind == check]
            doubted = pl.DataFrame(doubts, {**rows.schema, "met": pl.UInt32()})
            self._findings += found(check, self._describe(doubted), "file", "met")
        return pl.DataFrame(events, rows.schema)
