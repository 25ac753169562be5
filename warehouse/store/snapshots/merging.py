"""Working out which version of each record is current, a bounded piece at a time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

import numpy as np
import polars as pl

from warehouse.contracts import Source
from warehouse.store.snapshots.findings import Describe
from warehouse.store.snapshots.layout import Tally, count_by_file
from warehouse.store.snapshots.splicing import places_of, spliced
from warehouse.store.snapshots.ties import Ties, same_as_next


@dataclass(frozen=True)
class Merged:
    current: pl.DataFrame
    """The last version of each record, in order of key. It may lack a column that no row fills."""
    removed: pl.DataFrame
    added: pl.DataFrame
    """`current` is the earlier rows without `removed` and with `added`."""
    tally: Tally


def merge(
    source: Source, key: Sequence[str], describe: Describe, old: pl.DataFrame, new: pl.DataFrame
) -> Merged:
    """Fold new versions into the earlier current records, which are in order of key.

    The versions come in order of the key's first two columns, then of arrival.

    A version that gives way to an equal one is a duplicate, and to a different one is superseded.
    That looks at neighbours alone, so the counts do not depend on how the files were batched.
    """
    owners = old[key[0]].rechunk()
    touched = places_of(new[key[0]], owners)
    removed = old[touched].match_to_schema(new.schema, missing_columns="insert")
    if removed.height:
        both = [removed.with_columns(is_new=False), new.with_columns(is_new=True)]
        settled = Ties(source, pl.concat(both).sort(key, maintain_order=True), key, describe)
        added = settled.records.drop("is_new")
    else:
        shared = _unsettled(new, key)
        places = shared.arg_true()
        versions = new.filter(shared).sort(key, maintain_order=True)
        settled = Ties(source, versions.with_columns(is_new=True, was_at=places), key, describe)
        before = np.maximum.accumulate(settled.records["was_at"].to_numpy())
        added = spliced(new, places.to_numpy(), settled.records.drop("is_new", "was_at"), before)
    current = added
    if old.height:
        filled = added.select(name for name in added.columns if name in old or added[name].count())
        current = spliced(old, touched, filled, owners.search_sorted(added[key[0]]).to_numpy())
    return Merged(current, removed, added, settled.tally(count_by_file(current)))


def _unsettled(rows: pl.DataFrame, key: Sequence[str]) -> pl.Series:
    """Few records share a car and a time, and only those need sorting further or settling."""
    tie = rows.select(same_as_next(key[:2])).to_series()
    follows = tie.shift(1, fill_value=False)
    if tie.sum() < rows.height / 2:
        return tie | follows
    # Readings do share them, but mostly come in order and once each.
    rises = pl.repeat(False, pl.len())
    for name in reversed(key[2:]):
        rises = (pl.col(name) < pl.col(name).shift(-1)) | (same_as_next([name]) & rises)
    disordered = (tie & ~rows.select(rises.fill_null(False)).to_series()).to_numpy()
    if not disordered.any():
        return pl.Series(disordered)
    moment = np.cumsum(~follows.to_numpy())
    return pl.Series((np.bincount(moment, disordered) > 0)[moment])


def aligned(
    earlier: Iterable[pl.DataFrame] | None, arriving: Iterable[pl.DataFrame], by: str
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Cut two streams sorted on `by` at the same values, never between rows that share one.

    Each stream has at least one piece, and only a sole piece may be empty.
    """
    arriving = iter(arriving)
    first = next(arriving)
    streams = [iter(earlier or [first.clear()]), chain([first], arriving)]
    del first
    held = [next(stream) for stream in streams]
    ahead = [next(stream, None) for stream in streams]
    while unfinished := [
        (piece[by][0], side) for side, piece in enumerate(ahead) if piece is not None
    ]:
        bound, side = min(unfinished)
        cuts = [bisect_left(rows[by], bound) for rows in held]
        if any(cuts):
            yield held[0][: cuts[0]], held[1][: cuts[1]]
        held = [rows[cut:] for rows, cut in zip(held, cuts, strict=True)]
        held[side] = pl.concat([held[side], cast(pl.DataFrame, ahead[side])])
        ahead[side] = next(streams[side], None)
    yield held[0], held[1]
