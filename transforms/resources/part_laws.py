"""The law that each installed part follows on one clock, and what it says of the part."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.laws import Exponential
from estimators.maintenance import chance_of_lasting
from estimators.maintenance.residual import residual_resource_of_parts
from transforms.fleet import Fleet
from transforms.lives import FORECAST_LAWS, laws_by_family

_COVARIANCE = ("log_shape_variance", "log_covariance", "log_covariance", "log_scale_variance")
_PARTS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class PartLaws:
    """Parts in the order of `Fleet.component_ages`."""

    laws: pl.DataFrame
    """Two rows for each component and cohort: for known ages, and for unknown ones."""
    row: Ints
    """Each part's row of `laws`."""
    age: Floats
    """Zero where unknown: the law of such a part has no memory."""

    @classmethod
    def of(cls, fleet: Fleet, clock: str) -> Self:
        fitted = fleet.table(FORECAST_LAWS).filter(clock=clock).collect()
        laws = pl.concat(
            [fitted.with_columns(age_known=True), _at_long_run_rate(fitted)]
        ).with_row_index("row")
        keys = ("component", "cohort", "age_known")
        age = pl.col(f"age_{clock}")
        parts = pl.concat(
            batch.component_ages.with_columns(age_known=age.is_not_null())
            .join(laws.lazy().select(*keys, "row"), on=keys, how="left", maintain_order="left")
            .select(pl.col("row").fill_null(laws.height), age=age.fill_null(0.0))
            .collect()
            for batch in fleet.batches
        )
        # A cohort that has spent no time at risk on this clock has no row, and gets the last.
        lawless = laws.clear(1).with_columns(status=pl.lit("no time at risk"), basis=pl.lit("none"))
        row = parts["row"].cast(pl.Int64).to_numpy()
        return cls(pl.concat([laws, lawless]), row, parts["age"].to_numpy())

    def slice(self, start: int, length: int) -> Self:
        rows = slice(start, start + length)
        return type(self)(self.laws, self.row[rows], self.age[rows])

    def residual(self, probability: float, confidence: float) -> Floats:
        """Rows for the residual resource and its lower bound; NaN for a part with no law."""
        found = np.full((2, self.row.size), np.nan)
        covariance = np.stack([self.laws[name].to_numpy() for name in _COVARIANCE], axis=-1)
        for rows, laws in laws_by_family(self.laws):
            parts, law_of_part = self._following(rows)
            # Few laws at a time bound the memory, and each law's grid is still worked out once.
            lots = 1 + parts.size // _PARTS_AT_ONCE
            lot_of_part = law_of_part % lots
            for lot in range(lots):
                some = np.flatnonzero(lot_of_part == lot)
                found[:, parts[some]] = residual_resource_of_parts(
                    laws,
                    covariance[rows].reshape(-1, 2, 2),
                    law_of_part[some],
                    self.age[parts[some]],
                    probability,
                    confidence,
                )
        return found

    def residual_when_new(self, probability: float) -> Floats:
        """For each row of `laws`."""
        found = np.full(self.laws.height, np.nan)
        for rows, laws in laws_by_family(self.laws):
            found[rows] = laws.residual_life(0.0, probability)
        return found

    def chance_of_lasting(self, further: Floats) -> Floats:
        """NaN where `further` is, and for a part with no law."""
        found = np.full(self.row.size, np.nan)
        for rows, laws in laws_by_family(self.laws):
            parts, law_of_part = self._following(rows)
            asked = ~np.isnan(further[parts])
            parts, law = parts[asked], laws[law_of_part[asked]]
            found[parts] = chance_of_lasting(law, self.age[parts], further[parts])
        return found

    def _following(self, rows: Ints) -> tuple[Ints, Ints]:
        """The parts that follow any of these rows of `laws`, and which one each follows."""
        place = np.full(self.laws.height, -1)
        place[rows] = np.arange(rows.size)
        place_of_part = place[self.row]
        parts = np.flatnonzero(place_of_part >= 0)
        return parts, place_of_part[parts]


def _at_long_run_rate(fitted: pl.DataFrame) -> pl.DataFrame:
    has_rate = pl.when(pl.col("long_run_rate") > 0)
    return fitted.with_columns(
        basis=has_rate.then(pl.lit("long_run_rate")).otherwise(pl.lit("none")),
        family=has_rate.then(pl.lit(Exponential.name)),
        shape=has_rate.then(1.0),
        scale=has_rate.then(1 / pl.col("long_run_rate")),
        log_shape_variance=0.0,
        log_scale_variance="log_rate_variance",
        log_covariance=0.0,
        age_known=False,
    )
