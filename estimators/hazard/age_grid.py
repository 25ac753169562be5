"""The bands of age into which a fit sums its exposure: fine when young, 6% wide when old."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Ints

_WIDTH, _SHORT_DAYS = 0.06, 8.0


@dataclass(frozen=True)
class AgeGrid:
    size: int

    @classmethod
    def reaching(cls, days: float) -> "AgeGrid":
        return cls(int(np.log1p(days / _SHORT_DAYS) / _WIDTH) + 2)

    @cached_property
    def edges(self) -> Floats:
        return np.asarray(_SHORT_DAYS * np.expm1(_WIDTH * np.arange(self.size + 1)))

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:-1] + self.widths / 2

    def number(self, days: Floats) -> Ints:
        """Each age's band."""
        place = np.log(days * (1 / _SHORT_DAYS) + 1)
        place *= 1 / _WIDTH
        return np.minimum(place, self.size - 1, out=place).astype(np.int64)

    def band(self, days: Floats) -> tuple[Ints, Floats]:
        """Each age's band, and how far through it the age lies."""
        band = self.number(days)
        return band, np.minimum((days - self.edges.take(band)) / self.widths.take(band), 1.0)

    def between_middles(self, days: Floats) -> tuple[Ints, Floats]:
        """The last band whose middle each age has passed, and its way to the next middle."""
        place = np.clip(np.log1p(days / _SHORT_DAYS) / _WIDTH - 0.5, 0, self.size - 1.000001)
        band = place.astype(np.int64)
        return band, place - band

    def cumulated(self, hazard: Floats) -> Floats:
        """From hazards by band along the last axis, the cumulative hazards at the edges."""
        cumulative = np.zeros((*hazard.shape[:-1], self.size + 1))
        np.cumsum(hazard * self.widths, axis=-1, out=cumulative[..., 1:])
        return cumulative

    def exposure(self, at_edges: Floats) -> Floats:
        """The transpose of `cumulated`: from weights on the edges, the days in each band."""
        return np.asarray(np.cumsum(at_edges[..., :0:-1], axis=-1)[..., ::-1] * self.widths)
