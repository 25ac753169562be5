"""Working out which version of each record is current, a bounded piece at a time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

import polars as pl

from warehouse.contracts import Source
from warehouse.store.snapshots.findings import Describe, Finding
from warehouse.store.snapshots.ties import Ties, same_as_next


@dataclass(frozen=True)
class Merged:
    current: pl.DataFrame
    """The last version of each record, in order of key. It may lack a column that no row fills."""
    removed: pl.DataFrame
    added: pl.DataFrame
    """`current` is the earlier rows without `removed` and with `added`."""
    duplicate: int
    superseded: int
    resent: Counter[int]
    """How many of each file's versions were of a record that an earlier file had."""
    findings: list[Finding]


def merge(
    source: Source,
    earlier: Iterable[pl.DataFrame] | None,
    arriving: Iterable[pl.DataFrame],
    key: Sequence[str],
    describe: Describe,
) -> Iterator[Merged]:
    """Fold arriving versions into the earlier current records, which are in order of key.

    The versions come in order of the key's first two columns, then of arrival.

    A version that gives way to an equal one is a duplicate, and to a different one is superseded.
    That looks at neighbours alone, so the counts do not depend on how the files were batched.
    """
    arriving = iter(arriving)
    first = next(arriving)
    for old, new in _aligned(earlier or [first.clear()], chain([first], arriving), key[0]):
        touched = old[key[0]].is_in((new if old.height else old)[key[0]].implode())
        removed = old.filter(touched).match_to_schema(new.schema, missing_columns="insert")
        if removed.height:
            both = [removed.with_columns(is_new=False), new.with_columns(is_new=True)]
            versions = pl.concat(both).sort(key, maintain_order=True)
        else:
            versions = _with_ties_sorted(new, key).with_columns(is_new=True)
        gives_way = versions.select(same_as_next(key)).to_series()
        tied = gives_way | gives_way.shift(1, fill_value=False)
        settled = Ties(source, versions, tied, key, describe)
        added = settled.records.drop("is_new")
        current = _spliced(old, touched, added, key[0]) if old.height else added
        yield Merged(current, removed, added, *settled.score)


def _spliced(old: pl.DataFrame, touched: pl.Series, added: pl.DataFrame, by: str) -> pl.DataFrame:
    added = added.select(name for name in added.columns if name in old or added[name].count())
    kept = old.select(by).with_row_index().filter(~touched)
    order = kept.merge_sorted(added.select(by).with_row_index(offset=old.height), by)["index"]
    return pl.concat([old, added], how="diagonal", rechunk=True)[order]


def _with_ties_sorted(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    # Few records share a car and a time. Sorting just those is far cheaper than text in every key.
    tie = same_as_next(key[:2])
    tied = rows.select(key).with_row_index().filter(tie | tie.shift(1, fill_value=False))
    ordered = tied.sort(key, maintain_order=True)["index"]
    if ordered.equals(tied["index"]):
        return rows
    places = pl.int_range(rows.height, dtype=pl.UInt32, eager=True)
    return rows[places.scatter(tied["index"], ordered)]


def _aligned(
    first: Iterable[pl.DataFrame], second: Iterable[pl.DataFrame], by: str
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Cut two streams sorted on `by` at the same values, never between rows that share one.

    Each stream has at least one piece, and only a sole piece may be empty.
    """
    streams = [iter(first), iter(second)]
    held = [next(stream) for stream in streams]
    ahead = [next(stream, None) for stream in streams]
    while unfinished := [
        (piece[by][0], side) for side, piece in enumerate(ahead) if piece is not None
    ]:
        bound, side = min(unfinished)
        cuts = [int((rows[by] < bound).sum()) for rows in held]
        if any(cuts):
            yield held[0][: cuts[0]], held[1][: cuts[1]]
        held = [rows[cut:] for rows, cut in zip(held, cuts, strict=True)]
        held[side] = pl.concat([held[side], cast(pl.DataFrame, ahead[side])])
        ahead[side] = next(streams[side], None)
    yield held[0], held[1]
