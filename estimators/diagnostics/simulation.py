"""Samples drawn from a fitted law under the censoring and truncation of the real one."""

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.diagnostics.empirical import kaplan_meier
from estimators.diagnostics.inspections import Inspections, Watch
from estimators.diagnostics.risk_sets import RiskSets
from estimators.fitting.runs import Runs
from estimators.fitting.sample import Sample
from estimators.laws import LifeLaw

_MOST_TEMPLATES = 5_000
_MOST_COPIES = 1_000


class Simulator:
    """Draws spells like those of some cohorts of a sample that follows `law`.

    A drawn spell copies a real one's entry and the age at which its watch would have ended. For a
    spell that failed this age is unseen, and is drawn from the longer watches of its cohort.
    Where the sample's failures were found at inspections, so are the drawn ones.
    """

    def __init__(self, sample: Sample, law: LifeLaw, cohorts: Ints) -> None:
        self._law = law[cohorts]
        self._templates = templates = _templates(sample, cohorts)
        self._entry = 0 * templates.time if templates.entry is None else templates.entry
        self._owner = templates.runs.spread(templates.runs.cohorts)
        weight = np.ones(len(self._owner)) if templates.weight is None else templates.weight
        self._running_weight = np.append(0.0, np.cumsum(weight))
        self._log_survival = self._law[self._owner].log_survival(self._entry)

        self._inspections, self._unseen = None, templates.failed
        if templates.failed_after is not None:
            self._inspections = Inspections(templates)
            self._unseen = templates.failed & ~self._inspections.once[self._owner]

        # Kaplan-Meier with the roles reversed gives the law of the watch's length.
        length = templates.time - self._entry
        watches = Sample(templates.groups, templates.runs, length, ~self._unseen, None, weight)
        self._watches = RiskSets(watches).steps
        self._ended = self._watches.cohort + (1 - kaplan_meier(self._watches)) / 2
        self._next_watch = np.searchsorted(
            self._watches.cohort + 1j * self._watches.age, self._owner + 1j * length
        )

    def draw(self, cohorts: Ints, watches: Ints, parts: Ints, rng: np.random.Generator) -> Sample:
        """A sample with a group for each position among the cohorts; repeats are fine.

        A group has this many `watches`, each of this many `parts`. The survivors of a watch share
        one weighted row, so rare failures among many parts cost little.
        """
        runs, offsets = Runs.of_lengths(watches), self._templates.runs.offsets
        owner = runs.spread(cohorts)
        first, last = offsets[owner], offsets[owner + 1]
        if self._templates.weight is None:
            rows = first + (rng.random(len(owner)) * (last - first)).astype(np.int64)
        else:
            weight = rng.uniform(self._running_weight[first], self._running_weight[last])
            rows = np.clip(np.searchsorted(self._running_weight, weight) - 1, first, last - 1)

        entry, end = self._entry[rows], self._templates.time[rows]
        unseen = np.flatnonzero(self._unseen[rows])
        end[unseen] = entry[unseen] + self._longer_watch(rows[unseen], rng)
        chance = -np.expm1(
            np.minimum(self._law[owner].log_survival(end) - self._log_survival[rows], 0)
        )
        watched = runs.spread(parts)
        failures = rng.binomial(watched, chance)
        survivors = watched - failures

        # Each watch gives a row for each of its failures, then one for its survivors.
        copies = failures + (survivors > 0)
        watch = np.arange(len(rows)).repeat(copies)
        failed = np.ones(len(watch), dtype=bool)
        failed[np.cumsum(copies)[survivors > 0] - 1] = False
        time, of_failure = end[watch], watch[failed]
        fall = np.log1p(-rng.random(len(of_failure)) * chance[of_failure])
        life = self._law[owner[of_failure]].inverse_log_survival(
            self._log_survival[rows[of_failure]] + fall
        )
        time[failed] = np.maximum(life, np.nextafter(entry[of_failure], np.inf))
        drawn = Sample(
            runs.cohorts,
            runs.keeping(watch),
            time,
            failed,
            entry=entry[watch] if entry.any() else None,
            weight=np.where(failed, 1.0, survivors[watch]) if parts.max() > 1 else None,
        )
        if self._inspections is None:
            return drawn
        return self._inspections.applied(drawn, Watch(owner[watch], rows[watch], end[watch]), rng)

    def _longer_watch(self, rows: Ints, rng: np.random.Generator) -> Floats:
        owner, following = self._owner[rows], self._next_watch[rows]
        offsets = self._watches.runs.offsets
        reached = np.where(following > offsets[owner], np.append(0, self._ended)[following], owner)
        step = np.searchsorted(self._ended, rng.uniform(reached, owner + 0.5))
        # Beyond the longest watch that was seen to end, a part is watched until it fails.
        return np.where(step < offsets[owner + 1], np.append(self._watches.age, 0)[step], np.inf)


def with_exact_times(sample: Sample, law: LifeLaw, rng: np.random.Generator) -> Sample:
    """The sample with each interval-censored failure at an age drawn from its cohort's law."""
    if sample.failed_after is None:
        return sample
    sample = _in_fixed_order(sample)
    assert sample.failed_after is not None
    weight = np.ones(len(sample.time)) if sample.weight is None else sample.weight
    # The parts that one weighted row stands for are spread evenly over the chances of its interval.
    copies = np.where(sample.failed_after < sample.time, np.ceil(weight), 1)
    copies = np.minimum(copies, _MOST_COPIES).astype(np.int64)
    rows = np.arange(len(copies)).repeat(copies)
    runs, time, lower = sample.runs.keeping(rows), sample.time[rows], sample.failed_after[rows]

    vague = np.flatnonzero(lower < time)
    laws = law[runs.spread(runs.cohorts)[vague]]
    before, after = laws.log_survival(lower[vague]), laws.log_survival(time[vague])
    share = (Runs.of_lengths(copies).places[vague] + rng.random(len(vague))) / copies[rows[vague]]
    drawn = before + np.log1p(share * np.expm1(after - before))
    earliest = np.nextafter(lower[vague], np.inf)
    time[vague] = np.clip(laws.inverse_log_survival(drawn), earliest, time[vague])
    entry = None if sample.entry is None else sample.entry[rows]
    shares = None if sample.weight is None else (weight / copies)[rows]
    return Sample(sample.groups, runs, time, sample.failed[rows], entry, shares)


def _templates(sample: Sample, cohorts: Ints) -> Sample:
    """Evenly spaced rows of each long cohort, and every row of the others."""
    lengths = sample.runs.lengths[cohorts]
    runs = Runs.of_lengths(np.minimum(lengths, _MOST_TEMPLATES))
    place = runs.places * runs.spread(lengths) // runs.spread(runs.lengths)
    rows = runs.spread(sample.runs.offsets[cohorts]) + place
    return _in_fixed_order(sample.with_rows(rows, runs, sample.groups[cohorts]))


def _in_fixed_order(sample: Sample) -> Sample:
    """Rows sorted by their values, so that seeded draws do not depend on the order they came in."""
    columns = (sample.weight, sample.failed_after, sample.entry, sample.failed, sample.time)
    keys = [column for column in columns if column is not None]
    order = np.lexsort([*keys, sample.runs.spread(sample.runs.cohorts)])
    return sample.with_rows(order, sample.runs, sample.groups)
