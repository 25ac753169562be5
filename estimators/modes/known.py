"""Competing modes, where each failure's mode is recorded."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.columns import ages_of_groups, coded_labels, require_length
from estimators.fitting.evidence import Evidence
from estimators.fitting.maximum import fit_evidence
from estimators.fitting.model_fit import as_survival
from estimators.fitting.result import NO_FAILURES, OK, Fit, Interval, normal_deviate
from estimators.fitting.roots import falling_root
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw, family_named
from estimators.ranges import checked_probabilities

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def competing_modes(
    family: str | type[LifeLaw],
    time: ArrayLike,
    event: ArrayLike,
    mode: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
) -> "CompetingModes":
    """Fit a law to each failure mode, with the other modes' failures as its suspensions.

    The other columns are those of `fit`. A failure by another mode within an interval is a
    suspension at the interval's middle.

    Args:
        mode: Each failure's label. Those of suspensions are not read.
    """
    law = family_named(family) if isinstance(family, str) else family
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    labels = np.asarray(mode, dtype=None if hasattr(mode, "dtype") else object)
    require_length("mode", labels, np.size(time))
    labels = labels if sample.source_rows is None else labels[sample.source_rows]
    if not sample.failed.any():
        raise InvalidInputError("Nothing failed, so there are no modes. Use `fit` for a bound.")
    modes, codes = coded_labels(labels[sample.failed], len(sample.failure_rows), "mode")
    fits = [fit_evidence(law, Evidence(of_mode(sample, codes == n))) for n in range(len(modes))]
    return CompetingModes(modes, fits)


def of_mode(sample: Sample, own: Bools) -> Sample:
    """The sample in which only these of its failures count, and the rest are suspensions."""
    failed = np.zeros_like(sample.failed)
    failed[sample.failure_rows[own]] = True
    time = np.where(failed, sample.time, sample.central_time)
    lower = None if sample.failed_after is None else np.where(failed, sample.failed_after, time)
    return replace(sample, time=time, failed=failed, failed_after=lower)


class CompetingModes:
    """A law for each mode, and the life of a part that any of them can fail.

    A mode that a group never met adds nothing to that group's hazard.

    Attributes:
        groups: The labels, sorted.
        modes: The modes, sorted.
        fits: From each mode to its `Fit`, with the usual estimates and intervals.
        status: "ok" for a group whose every mode has a fit; else that of one which has none.
        ok: Whether the status is "ok".
        failures: An array (groups, modes).
        shape: Likewise.
        scale: Likewise.
    """

    def __init__(self, modes: NDArray[Any], fits: list[Fit]) -> None:
        self.groups, self.modes = fits[0].groups, modes
        self.fits: dict[Any, Fit] = dict(zip(modes.tolist(), fits, strict=True))
        self.failures, self.shape, self.scale = (
            np.column_stack([getattr(fit, name) for fit in fits])
            for name in ("failures", "shape", "scale")
        )
        faults = [self.failures.sum(axis=1) == 0, *(~fit.ok & (fit.failures > 0) for fit in fits)]
        self.status = np.select(faults, [NO_FAILURES, *(fit.status for fit in fits)], OK)
        self.ok: Bools = self.status == OK

    def __repr__(self) -> str:
        shown = ", ".join(f"{n}={getattr(self, n)}" for n in ("status", "modes", "shape", "scale"))
        return f"CompetingModes({shown})"

    @np.errstate(all="ignore")
    def survival(self, ages: ArrayLike, confidence: float = 0.95) -> Interval:
        """The chance of no failure by any mode, with Wald's limits, as arrays (groups, ages)."""
        log_worn, error = self._log_worn(ages_of_groups(ages, len(self.groups)))
        return as_survival(log_worn + normal_deviate(confidence) * error * [[[0]], [[-1]], [[1]]])

    @np.errstate(all="ignore")
    def percent_life(self, survival: float, confidence: float = 0.95) -> Interval:
        """The age that this share of parts survives, with Wald's limits. 0.9 gives B10."""
        age = self._age_at(-np.log(checked_probabilities("survival", survival)) * np.ones((1, 1)))
        log_worn, error = self._log_worn(age)
        steepness = age * self._each("hazard", age).sum(axis=0) / np.exp(log_worn)
        factor = np.exp(normal_deviate(confidence) * error / steepness)
        return Interval(age[:, 0], (age / factor)[:, 0], (age * factor)[:, 0])

    @np.errstate(all="ignore")
    def incidence(self, age: float = np.inf) -> Floats:
        """The share of parts that each mode fails by this age, as an array (groups, modes)."""
        failed = -np.expm1(self._each("log_survival", ages_of_groups(age, len(self.groups))).sum(0))
        # Over the share failed, a mode's part of the hazard is bounded and smooth but at the ends,
        # where the sine crowds the nodes.
        angle = np.pi / 2 * _NODES
        ages = self._age_at(-np.log1p(-failed * (1 + np.sin(angle)) / 2))
        hazard = self._each("hazard", ages)
        shares = (hazard / hazard.sum(axis=0)) @ (np.pi / 4 * np.cos(angle) * _WEIGHTS)
        return np.asarray(np.where(failed > 0, failed * shares.T, failed))

    def _each(self, formula: str, ages: Floats, groups: Ints | slice = slice(None)) -> Floats:
        """An array (modes, groups, ages)."""
        values = [
            np.where(fit.ok[groups, None], getattr(fit.laws[groups, None], formula)(ages), 0.0)
            for fit in self.fits.values()
        ]
        return np.where(self.ok[groups, None], values, np.nan)

    def _log_worn(self, ages: Floats) -> tuple[Floats, Floats]:
        """The log of the summed cumulative hazards, and its standard error."""
        deviate, variance = normal_deviate(0.95), np.zeros(ages.shape)
        for fit in self.fits.values():
            own = fit.interval(lambda law, g: -law.log_survival(ages.T[:, g]), method="wald")
            variance += (
                np.nan_to_num(own.estimate * np.log(own.upper / own.estimate) / deviate) ** 2
            )
        worn = -self._each("log_survival", ages).sum(axis=0)
        return np.log(worn), np.nan_to_num(np.sqrt(variance) / worn)

    def _age_at(self, worn: Floats) -> Floats:
        """The ages (groups, points) at which the cumulative hazards add up to these."""
        alone = [fit.laws[:, None].inverse_log_survival(-worn) for fit in self.fits.values()]
        start = np.where(self.ok[:, None], np.log(np.fmin.reduce(alone)), np.nan)
        group, target = np.indices(start.shape)[0].ravel(), np.log(worn + 0 * start).ravel()

        def surplus(which: Ints, x: Floats) -> tuple[Floats, Floats, Bools]:
            age = np.exp(x)[:, None]
            total = -self._each("log_survival", age, group[which]).sum(axis=(0, 2))
            hazard = self._each("hazard", age, group[which]).sum(axis=(0, 2))
            value = target[which] - np.log(total)
            return value, -age[:, 0] * hazard / total, np.abs(value) < 1e-11

        return np.exp(falling_root(surplus, start.ravel(), -700.0, 700.0)[0]).reshape(start.shape)
