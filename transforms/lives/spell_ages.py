"""The ages over which each spell counts as evidence, on one clock."""

import polars as pl

from transforms.fleet import Fleet, once_per_fleet


@once_per_fleet
def is_dated_by_month(fleet: Fleet) -> bool:
    """Whether most failures are known only by their month."""
    inexact, total = fleet.failures.select((~pl.col("exact")).sum(), pl.len()).collect().row(0)
    return bool(2 * inexact > total)


def spell_ages(fleet: Fleet, component: str, clock: str, by_month: bool) -> pl.LazyFrame:
    """A component's spells in order of car and time, with the clock's columns under plain names.

    In logs dated by month, a failure in the month of a repair may have come before that repair,
    or caused it. Read as following it, such failures look like infant mortality. So a spell that
    begins at a repair enters at that month's end, and one that is over by then is `same_month`.
    """
    names = ("entry", "time", "failed_after", "exposure")
    spells = fleet.spells_of(component).with_columns(
        **{name: pl.col(f"{name}_{clock}").cast(pl.Float64) for name in names}
    )
    if not by_month:
        return spells.with_columns(same_month=False)

    began, ended = pl.col("began_at"), pl.col("ended_at")
    month_end = began.dt.truncate("1mo").dt.offset_by("1mo")
    after_repair = pl.col("age_known") & (began > pl.col("observed_from"))
    share_skipped = (month_end - began).dt.total_seconds() / (ended - began).dt.total_seconds()
    skipped = pl.when(after_repair).then(share_skipped * pl.col("exposure")).otherwise(0.0)
    entry = pl.col("entry") + skipped
    lower = pl.col("failed_after")
    starts = fleet.cars.select("car", "observed_from")
    return spells.join(starts, on="car", how="left", maintain_order="left").with_columns(
        same_month=after_repair & (ended <= month_end),
        entry=entry,
        # Rounding must not leave a sliver of known survival between the entry and the interval.
        failed_after=pl.when(lower < entry * (1 + 1e-9)).then(entry).otherwise(lower),
    )
