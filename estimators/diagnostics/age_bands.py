"""Failures and time at risk in narrow bands of age, for comparing cohorts at like ages."""

import numpy as np

from estimators.arrays import Bools, Floats, Ints

# A float's exponent and first four bits number its band: sixteen to each doubling of age.
_DROPPED_BITS = 48
_DOUBLINGS = 12


class AgeBands:
    """Spells cut into bands about 4% wide. Those with NaN ages share one further band."""

    def __init__(self, entry: Floats, time: Floats, exposure: Floats, failed: Bools) -> None:
        self._unknown = np.flatnonzero(np.isnan(time))
        self._unknown_exposure = exposure[self._unknown]
        self._entry, self._time = np.fmax(entry, 0.0), np.fmax(time, 0.0)
        self._late = np.flatnonzero(self._entry > 0)
        self._entry = self._entry[self._late]
        self._failures = np.flatnonzero(failed)

        top = _number(np.array([self._time.max(initial=0.0) or 1.0]))[0]
        numbers = np.arange(top - 16 * _DOUBLINGS, top + 1)
        self._edges = np.append(0.0, (numbers[1:] << _DROPPED_BITS).view(np.float64))
        # A band holds its upper edge, as a spell holds its last moment.
        self._exit_band, self._entry_band = (
            np.maximum(_number(ages) - numbers[0], 0) for ages in (self._time, self._entry)
        )
        unknown_band = np.isnan(time[self._failures]) * len(self._edges)
        self._failure_band = self._exit_band[self._failures] + unknown_band

    def tally(self, cohort: Ints, count: int) -> tuple[Floats, Floats]:
        """Failures and exposure, each (cohorts, bands), given every spell's cohort."""
        bands = len(self._edges) + 1
        cells = cohort[self._failures] * bands + self._failure_band
        failures = np.bincount(cells, minlength=count * bands).reshape(count, bands)
        known = self._lived(cohort, count, self._time, self._exit_band)
        lived_before = self._lived(cohort[self._late], count, self._entry, self._entry_band)
        # What is left of a band that nobody was watched in is rounding error.
        known = np.where(known - lived_before > 1e-10 * known, known - lived_before, 0.0)
        unknown = np.bincount(cohort[self._unknown], self._unknown_exposure, count)
        return failures.astype(float), np.column_stack([known, unknown])

    def dispersion(self, unit: Ints) -> float:
        """How many times more the failures of units, such as cars, vary than Poisson counts do."""
        failures, exposure = (part[0] for part in self.tally(np.zeros_like(unit), 1))
        rate = np.divide(failures, exposure, out=np.zeros_like(failures), where=exposure > 0)
        at_edge = np.append(0.0, np.cumsum(rate[:-2] * np.diff(self._edges)))
        intercept = at_edge - rate[:-1] * self._edges
        residual = intercept[self._exit_band] + rate[self._exit_band] * self._time
        residual[self._late] -= intercept[self._entry_band] + rate[self._entry_band] * self._entry
        residual[self._unknown] += rate[-1] * self._unknown_exposure
        residual[self._failures] -= 1
        return max(float((np.bincount(unit, residual) ** 2).sum() / max(failures.sum(), 1)), 1.0)

    def _lived(self, cohort: Ints, count: int, age: Floats, band: Ints) -> Floats:
        """The time that lives from age zero to `age` spend in each band."""
        edges = self._edges
        cell, cells = cohort * len(edges) + band, count * len(edges)
        ending = np.bincount(cell, minlength=cells).reshape(count, -1)
        ages = np.bincount(cell, age, cells).reshape(count, -1)
        passing = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
        return np.asarray(ages - ending * edges + passing * np.diff(edges, append=edges[-1]))


def _number(age: Floats) -> Ints:
    return (age.view(np.int64) - 1) >> _DROPPED_BITS
