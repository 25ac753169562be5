"""The level of past months, which a fit holds apart so that a winter does not pass for wear."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.hazard.episodes import Episodes

_MONTH_DAYS = 30.4
# Standard errors by which the months must vary beyond chance to count as varying.
_BEYOND_CHANCE = 3.0


@dataclass(frozen=True)
class PastLevel:
    edges: Floats
    level_days: Floats
    """The level's integral, at the edges."""

    @classmethod
    def of(
        cls, episodes: Episodes, weight: Floats, start: Floats, stop: Floats, expected: Floats
    ) -> "PastLevel | None":
        """From the failures expected in stretches of time. None where the months are alike."""
        first, last = episodes.start.min(), episodes.stop.max()
        edges = np.linspace(first, last, max(round((last - first) / _MONTH_DAYS), 1) + 1)
        failed = episodes.failed
        observed = np.histogram(episodes.stop[failed], edges, weights=weight[episodes.car[failed]])[
            0
        ]
        rate = expected / np.maximum(stop - start, 1e-6)
        means = np.maximum(np.diff(_since(start, rate, edges) - _since(stop, rate, edges)), 1e-9)
        means *= observed.sum() / means.sum()
        excess = np.sum((observed - means) ** 2 - means)
        if excess < _BEYOND_CHANCE * np.sqrt(2 * np.sum(means**2)):
            return None
        prior = np.sum(means**2) / excess
        level = (observed + prior) / (means + prior)
        return cls(edges, np.append(0.0, np.cumsum(level * np.diff(edges))))

    def mean(self, start: Floats, stop: Floats) -> Floats:
        stop = np.maximum(stop, start + 1e-6)
        before, after = np.interp([start, stop], self.edges, self.level_days)
        return np.asarray((after - before) / (stop - start))


def _since(moment: Floats, rate: Floats, edges: Floats) -> Floats:
    """At each edge, the sum of rate × the time since each moment that has passed."""
    passed = np.searchsorted(edges, moment)
    rates, offsets = (
        np.cumsum(np.bincount(passed, each, edges.size + 1))[:-1] for each in (rate, rate * moment)
    )
    return np.asarray(rates * edges - offsets)
