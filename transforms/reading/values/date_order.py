"""Whether the day or the month comes first, decided by all the dates of a column."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

_TWO_NUMBERS_AND_A_YEAR = r"^[\s'=\"]*((?-u:\d\d?(?:\. ?\d\d?\.|/\d\d?/|-\d\d?-))) ?\d\d"
# So few dates against the rest are slips, and are rejected; more mean that the column is mixed.
_MOST_DISSENT = 0.05


@dataclass(frozen=True)
class Votes:
    """The cells that can only be read each way, and whether any reads differently by each."""

    day_first: int = 0
    month_first: int = 0
    matters: bool = False

    def __add__(self, other: "Votes") -> "Votes":
        return Votes(
            self.day_first + other.day_first,
            self.month_first + other.month_first,
            self.matters or other.matters,
        )

    @property
    def cast(self) -> int:
        return self.day_first + self.month_first

    @property
    def divided(self) -> bool:
        return is_more_than_a_slip(*sorted((self.day_first, self.month_first)))


def is_more_than_a_slip(dissenting: int, agreeing: int) -> bool:
    return dissenting > _MOST_DISSENT * (dissenting + agreeing)


def kinds_of_date(cells: pl.Series) -> list[bool]:
    """Whether they are dotted, for each kind of date that a spread of the cells has."""
    starts = cells.gather_every(len(cells) // 200 + 1).str.extract(_TWO_NUMBERS_AND_A_YEAR)
    return sorted(set(starts.drop_nulls().str.contains(".", literal=True)))


def count_votes(columns: Iterable[pl.Series], dotted: bool) -> Votes:
    """The votes of the dotted dates, or else of the slashed and dashed ones."""
    votes = Votes()
    for cells in columns:
        if cells.dtype != pl.String:
            continue
        starts = cells.str.extract(_TWO_NUMBERS_AND_A_YEAR).drop_nulls().alias("start")
        numbers = pl.col("start").str.extract_all(r"\d+").cast(pl.List(pl.Int32))
        first, middle, count = numbers.list.first(), numbers.list.last(), pl.col("count")
        tally = (
            starts.value_counts()
            .filter(pl.col("start").str.contains(".", literal=True) == dotted)
            .select(
                day_first=count.filter(first.is_between(13, 31) & middle.is_between(1, 12)).sum(),
                month_first=count.filter(middle.is_between(13, 31) & first.is_between(1, 12)).sum(),
                matters=(
                    first.is_between(1, 12) & middle.is_between(1, 12) & (first != middle)
                ).any(),
            )
        )
        votes += Votes(*tally.row(0))
    return votes
