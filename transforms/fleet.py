"""The fleet as one run sees it: everything that a table may be built from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import wraps
from typing import Any, TypeVar, cast

import polars as pl

from transforms.history import History, Period, Records, records_of
from transforms.options import Options
from warehouse.contracts import Table

Derive = TypeVar("Derive", bound=Callable[..., Any])


class LeftOutError(Exception):
    """A table cannot be built from these inputs. The message says which input would fill it."""


@dataclass(frozen=True)
class Fleet:
    options: Options
    period: Period
    records: Records
    """The sources that are present, by name, cut at the period's end."""
    batches: tuple[History, ...]
    """The cars' histories, a bounded batch of cars each, in order of `car_id`."""
    loading: Mapping[str, pl.LazyFrame] = field(default_factory=dict)
    """What the warehouse says of the files that it loaded and the records that it refused."""
    stored_forecasts: Mapping[str, pl.LazyFrame] = field(default_factory=dict)
    """Forecasts made for earlier dates, by table name."""
    tables: dict[str, pl.LazyFrame] = field(default_factory=dict)
    """The tables built so far, without their `as_of`."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why each of the others was not built."""
    first_loads: Mapping[str, pl.LazyFrame] = field(default_factory=dict)
    """The logs' records again, uncut, each with its `first_loaded_at`."""
    _derived: dict[tuple[object, ...], Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def as_of(self) -> date:
        return self.period.as_of

    @property
    def cutoff(self) -> datetime:
        return self.period.cutoff

    @property
    def history_starts(self) -> datetime:
        return self.period.starts

    # `History` describes the columns of these frames.

    @property
    def cars(self) -> pl.LazyFrame:
        return pl.concat(batch.cars for batch in self.batches)

    @property
    def outages(self) -> pl.LazyFrame:
        return pl.concat(batch.outages for batch in self.batches)

    @property
    def failures(self) -> pl.LazyFrame:
        return pl.concat(batch.failures for batch in self.batches)

    @property
    def timeline(self) -> pl.LazyFrame:
        return pl.concat(batch.timeline for batch in self.batches)

    @property
    def spells(self) -> pl.LazyFrame:
        """Every `component`'s in turn."""
        names = pl.Enum(sorted(self.options.components))
        return pl.concat(
            self.spells_of(name).with_columns(component=pl.lit(name, names))
            for name in names.categories
        )

    def spells_of(self, component: str) -> pl.LazyFrame:
        return pl.concat(batch.spells[component] for batch in self.batches)

    @property
    def component_ages(self) -> pl.LazyFrame:
        return pl.concat(batch.component_ages for batch in self.batches)

    @property
    def checks(self) -> pl.LazyFrame:
        """How often each rule for odd records applied, over the whole fleet."""
        counts = pl.concat(batch.checks for batch in self.batches)
        by_check = counts.group_by("check", "detail", "meaning").agg(pl.col("count").sum())
        return by_check.sort("check", "detail")

    @property
    def cohorts(self) -> pl.Series:
        """The names of those that have an observed car, in order."""
        return (
            self.cars.select(pl.col("cohort").unique().cast(pl.String).sort()).collect().to_series()
        )

    def cohort_among(self, names: Iterable[str]) -> pl.Expr:
        """The place of a history's `cohort` among some names; null if it is not one of them."""
        every = self.batches[0].cars.collect_schema()["cohort"]
        assert isinstance(every, pl.Enum)
        places = every.categories.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)
        return pl.lit(places).gather(pl.col("cohort").to_physical())

    def by_batch(self) -> Iterator["Fleet"]:
        """The same fleet with the history of one batch of cars at a time."""
        return (replace(self, batches=(batch,)) for batch in self.batches)

    def source(self, name: str) -> pl.LazyFrame:
        """An optional source's records. Its absence leaves the caller's table out."""
        if name not in self.records:
            raise LeftOutError(f"needs files in inbox/{name}")
        return self.records[name]

    def source_or_empty(self, name: str) -> pl.LazyFrame:
        """An optional source's records, for a caller that can do without them."""
        return records_of(self.records, name)

    def table(self, table: Table) -> pl.LazyFrame:
        """A table built earlier in the run. If it was left out, so is the caller's."""
        if table.name in self.left_out:
            raise LeftOutError(self.left_out[table.name])
        return self.tables[table.name]

    def table_or_empty(self, table: Table) -> pl.LazyFrame:
        """A table built earlier in the run, with no rows if it was left out."""
        return table.empty().lazy() if table.name in self.left_out else self.tables[table.name]


def once_per_fleet(derive: Derive) -> Derive:
    """Keep what a function of the fleet's records gives, for the other builders of the stage."""

    @wraps(derive)
    def kept(fleet: Fleet, *arguments: object) -> object:
        key = (derive, *arguments)
        if key not in fleet._derived:
            fleet._derived[key] = derive(fleet, *arguments)
        return fleet._derived[key]

    return cast(Derive, kept)
