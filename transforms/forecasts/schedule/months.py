"""The calendar months that the plan covers."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import polars as pl

from transforms.fleet import Fleet


@dataclass(frozen=True)
class PlanMonths:
    """What is left of the present month, if any, and then the whole months."""

    months: list[date]
    spans: list[tuple[float, float]]
    """Each month's first and last moments, in days from the cut-off."""
    running: list[tuple[float, float] | None]
    """From the start of the first whole month to the end of each. None for a month begun."""

    @classmethod
    def of(cls, fleet: Fleet) -> "PlanMonths":
        today = fleet.cutoff.date()
        begun = int(today.day > 1)
        first = pl.lit(today.replace(day=1))
        last = first.dt.offset_by(f"{fleet.options.plan_months + begun}mo")
        firsts = pl.select(pl.date_range(first, last, "1mo")).to_series().to_list()
        edges = [float(max((day - today).days, 0)) for day in firsts]
        running = [(edges[begun], end) if end > edges[begun] else None for end in edges[1:]]
        return cls(firsts[:-1], list(pairwise(edges)), running)

    @property
    def all_spans(self) -> list[tuple[float, float]]:
        return list(dict.fromkeys([*self.spans, *filter(None, self.running)]))
