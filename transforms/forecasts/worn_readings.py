"""The resource and the risk of the parts whose wear is measured."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from transforms.forecasts.outlook import Outlook
from transforms.forecasts.worn_parts import WornAhead, WornParts
from transforms.threads import each_in_threads

_PARTS_IN_CACHE = 2048


@dataclass(frozen=True)
class WornReadings:
    """For the measured parts, on the last axis."""

    days: Floats
    days_lower: Floats
    survival: Floats
    hazard: Floats
    """Cumulative to the end of each step."""
    measure: Ints
    """The one that makes most of the nearest hazard, by its place in the settings; or −1."""
    singled_out: Bools
    """Whether its wear, seen in two readings or more, cuts its resource by `wear_ratio`."""
    at_limit: Bools
    """Whether it is due to reach a limit within the notice period."""


def read_worn(
    outlook: Outlook, worn: WornParts, next_planned_day: Floats, staying: Floats, hazard: Floats
) -> WornReadings:
    """`hazard` is every part's to the end of each step, were it never read."""

    def read(part: Ints) -> tuple[np.ndarray, ...]:
        return _read(outlook, worn, part, next_planned_day[part], staying[:, part], hazard[:, part])

    parts = np.array_split(worn.measured, -(-worn.measured.size // _PARTS_IN_CACHE))
    blocks = each_in_threads(read, parts)
    return WornReadings(*(np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True)))


def _read(
    outlook: Outlook,
    worn: WornParts,
    part: Ints,
    next_planned_day: Floats,
    staying: Floats,
    unmeasured: Floats,
) -> tuple[np.ndarray, ...]:
    options, ahead = outlook.fleet.options, outlook.worn_ahead(part)
    allowed, diagnostics = -np.log(options.residual_probability), options.diagnostics
    days = ahead.days_to(ahead.rises, allowed)
    error = special.ndtri(diagnostics.confidence) * ahead.log_error(days, worn.learnt.fit.nudged)
    unworn = ahead.days_to(ahead.rises - ahead.steps.of_wear, allowed)

    horizon = np.full((1, 1), float(min(options.horizons_days)))
    by_measure = np.vstack([ahead.until(r, horizon) for r in ahead.steps.by_measure.values()])
    chief, paths = by_measure.argmax(axis=0), ahead.paths.values()
    places = np.array([list(options.measures).index(name) for name in ahead.steps.by_measure])
    mostly_wear = by_measure.sum(axis=0) > ahead.until(ahead.rises, horizon)[0] / 2
    confirmed = np.array([each.readings[0] > 1 for each in paths])[chief, np.arange(part.size)]
    return (
        days,
        ahead.days_to(ahead.rises, allowed * np.exp(-np.minimum(error, 5.0))),
        np.exp(-ahead.until(ahead.rises, next_planned_day[None])[0]),
        _as_planned(outlook, ahead, part, staying, unmeasured),
        np.where(mostly_wear, places[chief], -1),
        confirmed & (days * max(diagnostics.wear_ratio, 1.0) < unworn),
        np.any([each.at(diagnostics.notice_days)[0][0] <= 0 for each in paths], axis=0),
    )


def _as_planned(
    outlook: Outlook, ahead: WornAhead, part: Ints, staying: Floats, unmeasured: Floats
) -> Floats:
    """The wear is the installed part's alone: after a planned repair, the model's hazard stands."""
    running, edges = outlook.first_failure(part), outlook.steps.edges[:, None]
    waits = outlook.hazard.schedule.likely_waits[:, part]
    ends = np.minimum(waits, outlook.steps.present.retirement_day[part])
    replaced = np.mean([running.rises_until(end)[:-1] for end in ends], axis=0)
    of_successors = np.maximum(unmeasured - np.cumsum(replaced * staying, axis=0), 0.0)
    rises = [np.diff(ahead.until(ahead.rises, np.minimum(edges, end)), axis=0) for end in ends]
    # A worn part's hazard is far from small, so it is the chances that are averaged.
    lasting = special.logsumexp(-np.cumsum(rises * staying, axis=1), axis=0) - np.log(len(ends))
    return np.asarray(of_successors + np.maximum(-lasting, 0.0))
