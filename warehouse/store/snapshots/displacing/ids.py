"""Corrections: a later record with the same `record_id` takes an earlier one's place.

Ids are trusted unless they are plainly not lasting: row numbers, one number over several cars, or
numbers that start again each year. Those displace nothing, and are reported.
"""

from datetime import timedelta

import polars as pl

from warehouse.store.snapshots.displacing.log import Displaced, Log

_MOST_KEYS_OF_AN_ID = 50
_FEWEST_STRANGERS = 3
# A correction may move the date far, but hardly along with the car or the code.
_ANOTHER_EVENT_AFTER = timedelta(days=31)
_ID = ("record_id", "combined")


def displace_by_id(log: Log, displaced: Displaced) -> None:
    digest = pl.col("record_id").hash()
    with_id = log.rows.select("record_id").drop_nulls()
    digests = with_id.select(digest).collect(engine="streaming").to_series()
    if digests.n_unique() == len(digests):
        return
    shared = digest.is_in(digests.filter(digests.is_duplicated()).implode())
    rows = log.take(shared & pl.col("record_id").is_not_null(), *_ID, "recorded_at", "arrival")
    rows = rows.with_columns(
        whose=pl.coalesce(pl.col("car").cast(pl.String), "#" + pl.col("car_id"))
    )
    overused = (pl.len().over(_ID) > _MOST_KEYS_OF_AN_ID) | (
        pl.col("whose").n_unique().over(*_ID, "file") > 1
    ).any().over(_ID)
    displaced.note("record_id_reused", rows.filter(overused).with_columns(by="file"))
    pairs = _with_later(rows.filter(~overused), log.source.name == "uncouplings")

    moved = (pl.col("at") - pl.col("at_later")).abs()
    other_car = pl.col("whose") != pl.col("whose_later")
    strangers = (other_car & (moved > timedelta(0))).sum().over("by")
    resent = pl.col("by").replace_strict(dict(log.resent), default=0, return_dtype=pl.Int64)
    renumbered = (strangers >= _FEWEST_STRANGERS) & (2 * strangers > pl.len().over("by") + resent)
    # One file that gives both, and does not say when each was entered, shows no correction.
    side_by_side = (pl.col("file") == pl.col("by")) & pl.col("recorded_at").eq_missing(
        pl.col("recorded_at_later")
    )
    unlike = other_car | (pl.col("code") != pl.col("code_later")) | side_by_side
    reused = renumbered | (unlike & (moved > _ANOTHER_EVENT_AFTER))
    once = pl.col("row").is_first_distinct()
    displaced.note("record_id_reused", pairs.filter(reused).filter(once))
    corrected = pairs.filter(~reused).filter(once)
    displaced.add("corrected_by_id", corrected.filter(~side_by_side))
    displaced.add("record_id_repeated", corrected.filter(side_by_side))


def _with_later(rows: pl.DataFrame, has_codes: bool) -> pl.DataFrame:
    """Each row beside each later one of its id, whose file it is found `by`."""
    ordered = rows.sort("file", "recorded_at", "arrival").with_row_index("turn")
    pairs = ordered.join(ordered, on=_ID, suffix="_later").filter(
        pl.col("turn") < pl.col("turn_later")
    )
    if has_codes:
        # A file may give an uncoupling a row for each of its codes.
        alike = (pl.col(n).eq_missing(pl.col(f"{n}_later")) for n in ("file", "at", "recorded_at"))
        pairs = pairs.filter(~pl.all_horizontal(alike))
    return pairs.sort("turn", "turn_later").with_columns(by="file_later")
