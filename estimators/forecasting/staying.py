"""How long until a planned event, such as a repair or a retirement, judged by the past ones."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class StayingCurve:
    """The Nelson-Aalen cumulative hazard at the start of each whole day. It is flat beyond them."""

    cumulative_hazard: Floats

    @classmethod
    def fit(cls, entry_days: Floats, time_days: Floats, event: Bools) -> "StayingCurve":
        """From stays watched over (entry, time], each ending in the event or censored."""
        first, last = _whole(entry_days), _whole(time_days)
        size = int(last.max(initial=0)) + 2
        at_risk = np.cumsum(np.bincount(first, None, size) - np.bincount(last + 1, None, size))
        events = np.bincount(last[event], None, size)
        # −log(1 − d/n) is the product-limit step; the half keeps it finite when all go at once.
        daily = -np.log1p(-events / (at_risk + 0.5))
        return cls(np.concatenate([[0.0], np.cumsum(daily)]))

    def staying(self, elapsed_days: Floats, further_days: Floats | float) -> Floats:
        """The chance that the event has still not come after this much longer."""
        return np.exp(self._at(elapsed_days) - self._at(elapsed_days + further_days))

    def wait_days(self, elapsed_days: Floats, share: Floats | float = 0.5) -> Floats:
        """The further time by which this share of such stays end; infinite if never seen."""
        day = np.searchsorted(self.cumulative_hazard, self._at(elapsed_days) - np.log1p(-share))
        wait = np.maximum(day - 0.5 - elapsed_days, 0.0)
        return np.where(day < self.cumulative_hazard.size, wait, np.inf)

    def extended(self, daily_hazard: float, days: int) -> "StayingCurve":
        """The curve carried on, for so many days beyond the longest stay seen."""
        later = self.cumulative_hazard[-1] + daily_hazard * np.arange(1, days + 1)
        return StayingCurve(np.append(self.cumulative_hazard, later))

    def _at(self, days: Floats) -> Floats:
        return self.cumulative_hazard[np.minimum(_whole(days), self.cumulative_hazard.size - 1)]


def _whole(days: Floats) -> Ints:
    return np.maximum(days, 0).astype(np.int64)
