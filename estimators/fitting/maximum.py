"""Maximum-likelihood fits of every cohort in one call."""

from collections.abc import Sequence
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Bools, Floats, Ints
from estimators.errors import InvalidInputError
from estimators.fitting.coordinates import Peak, to_log_shape
from estimators.fitting.evidence import Evidence
from estimators.fitting.existence import never_seen_working, single_age_likelihood
from estimators.fitting.likelihood import Likelihood, late_entries
from estimators.fitting.points import Points
from estimators.fitting.profile import profile_peak
from estimators.fitting.result import Fit
from estimators.fitting.sample import Sample
from estimators.fitting.weibull3 import WEIBULL3, Weibull3Fit, fit_weibull3
from estimators.fitting.weibull_profile import weibull_peak
from estimators.laws import LifeLaw, Weibull, family_named

# The most that compression may move a log parameter, by a generous estimate.
_COMPRESSION_TOLERANCE = 1e-7


@overload
def fit(  # type: ignore[overload-overlap]
    family: Literal["weibull3"],
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    shape: ArrayLike | None = None,
) -> Weibull3Fit: ...


@overload
def fit(
    family: str | type[LifeLaw],
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    shape: ArrayLike | None = None,
) -> Fit: ...


def fit(
    family: str | type[LifeLaw],
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    group: ArrayLike | None = None,
    failed_after: ArrayLike | None = None,
    shape: ArrayLike | None = None,
) -> Fit | Weibull3Fit:
    """Fit a life law to each group by maximum likelihood.

    Args:
        family: A name in `estimators.laws.FAMILIES`, or the class itself; or "weibull3", the
            Weibull law with a location, which gives a `Weibull3Fit`.
        time: The age at which each spell ended, in any unit.
        event: 1 where it ended in a failure, 0 where the part still worked.
        entry: The age at which watching began (left truncation). Default: 0.
        weight: How many identical spells each row stands for. Default: 1.
        group: Labels of cohorts to fit apart. Results come in sorted order of label.
        failed_after: For a failure known only to lie in (`failed_after`, `time`], the lower end.
            0 is left censoring, and NaN or `time` is an exact failure. An infinite `time`, or a NaN
            one with `event` 0, is a part that outlived `failed_after`.
        shape: A shape to hold fixed: one number, or one for each group.

    A group that cannot be fitted gets a `status` other than "ok" and NaN estimates, and leaves
    the others untouched. Invalid columns raise `InvalidInputError`.
    """
    is_shifted = isinstance(family, str) and family.strip().lower() == WEIBULL3
    law = Weibull if is_shifted else family_named(family) if isinstance(family, str) else family
    sample = Sample.of(
        time, event, entry=entry, weight=weight, group=group, failed_after=failed_after
    )
    if is_shifted:
        return fit_weibull3(sample, _given_shapes(law, shape, len(sample.groups)))
    return fit_evidence(law, Evidence(sample), shape, shortcut=True)


def fit_evidence(
    family: type[LifeLaw],
    evidence: Evidence,
    shape: ArrayLike | None = None,
    shortcut: bool = False,
) -> Fit:
    """`fit` for data that are already prepared.

    The gamma `shortcut` stops at another point within the same tolerance, which moves standard
    errors in their fifth digit. The published tables go without it, to match their history.
    """
    sample = evidence.sample
    given = _given_shapes(family, shape, len(sample.groups))
    peak = Peak.unknown(len(sample.groups))
    to_beat = single_age_likelihood(sample) if given is None else -np.inf
    peak.unbounded = never_seen_working(sample) | (to_beat >= 0)
    cohorts = np.flatnonzero((sample.failures > 0) & ~peak.unbounded)
    log_shape = None if given is None else to_log_shape(family, given[cohorts])

    # Weibull's few passes over the rows cost less than compressing them, unless that is done.
    if issubclass(family, Weibull) and sample.failed_after is None and not evidence.is_compressed:
        failures = Points.of(sample, sample.time, sample.failure_rows)
        exits = Points.of(sample, sample.time)
        peak.put(
            cohorts, weibull_peak([failures], [exits], late_entries(sample), cohorts, log_shape)
        )
        offset = -sample.failures * np.log(sample.oldest_age)
    else:
        peak.put(cohorts, _checked_peak(family, evidence, cohorts, log_shape, shortcut))
        offset = evidence.coarse.offset
        beaten = peak.log_likelihood + offset > to_beat + 1e-6 * sample.failures
        peak.unbounded |= np.isfinite(to_beat) & ~beaten
        peak.converged &= ~peak.unbounded
    return Fit(family, evidence, peak, offset, given)


def fit_families(
    families: Sequence[type[LifeLaw]], sample: Sample, shapes: Sequence[ArrayLike | None]
) -> list[Fit]:
    """Several families fitted to one sample, which is compressed once for them all."""
    evidence = Evidence(sample)
    # Weibull laws go last, to find the compression done.
    order = sorted(range(len(families)), key=lambda n: issubclass(families[n], Weibull))
    fits = {n: fit_evidence(families[n], evidence, shapes[n]) for n in order}
    return [fits[n] for n in range(len(families))]


def _checked_peak(
    family: type[LifeLaw],
    evidence: Evidence,
    cohorts: Ints,
    log_shape: Floats | None,
    shortcut: bool,
) -> Peak:
    result = Peak.unknown(len(cohorts))

    @np.errstate(all="ignore")
    def solve(likelihood: Likelihood, places: Ints, which: Ints) -> Bools:
        given = None if log_shape is None else log_shape[which]
        if issubclass(family, Weibull) and not likelihood.upper_ends.log_age.size:
            exits = [likelihood.failures, likelihood.survivors]
            peak = weibull_peak(exits[:1], exits, likelihood.entries, places, given)
        else:
            peak = profile_peak(family, likelihood, places, given, shortcut)
        result.put(which, peak)
        error = likelihood.compression_error(family, places, peak.log_shape, peak.log_scale)
        count = likelihood.failure_count[places]
        sensitivity = np.maximum(1 / peak.shape_information, 1 / count)
        shift = np.where(peak.converged, error * sensitivity, error / count)
        settled = (shift < _COMPRESSION_TOLERANCE) & (peak.converged | peak.unbounded)
        return np.asarray(settled | (error == 0))

    evidence.refine(cohorts, solve)
    return result


def _given_shapes(family: type[LifeLaw], shape: ArrayLike | None, count: int) -> Floats | None:
    if shape is None and family.fixed_shape is None:
        return None
    shapes = family(shape).shape
    if shapes.shape not in ((), (1,), (count,)):
        raise InvalidInputError(f"shape must be one number, or one for each of the {count} groups.")
    return np.broadcast_to(shapes, count)
