"""The frames that describe what happened to a batch of cars."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from warehouse.contracts.vocabulary import REPAIR_KINDS, STATES

# Words are held as small numbers, which are several times quicker to move, compare and group.
REPAIR_KIND, STATE = pl.Enum(REPAIR_KINDS), pl.Enum(STATES)
ENDING = pl.Enum(["open", "released", "unknown"])

Records = Mapping[str, pl.LazyFrame]
"""Current records by source, in the source's schema, sorted by key. An absent source is left out.

Each source of cars has a further column `car` (UInt32): the car's rank by `car_id` in the register.
It stands in for `car_id`, which only the register itself need hold. Ranks change as the register
grows, so they are never published, stored or used as a seed.
"""


@dataclass(frozen=True)
class History:
    """Times are microsecond timestamps. Every frame of cars has `car` and `cohort` (never `all`).

    With no `cohort_by` column to tell cars apart, the one cohort is named `unknown`.

    Cohorts, components, kinds, states and endings are enums, and depots categorical. Cast them to
    strings before a join with a table.
    """

    cars: pl.LazyFrame
    """A car observed for any time, retired or not: the register's columns, with

    `built_at`, `observed_from`, `observed_until`: the build and the window of observation;
    `built_known`: false where the register gives no date; `built_at` is then `observed_from`;
    `in_fleet`: still observed at the cut-off;
    `daily_km`: the register's figure, else the odometer's mean per day in service, else null;
    `stopped_days`: its time in repair or storage.
    """

    outages: pl.LazyFrame
    """A repair, or an uncoupling that no repair has answered, within the car's observation.

    `repair_kind`: for an unanswered uncoupling, the kind that its codes suggest;
    `began_at`: the first uncoupling that it answers, else `started_at` (may precede observation);
    `seen_from`: the later of that and the start of observation;
    `uncoupled`: whether there was such an uncoupling, at `station_code`;
    `started_at`: null where no repair has started;
    `ending`: `released`, `open` (censored), or `unknown` (the logs do not say when it ended);
    `ended_at`: the release, the end of observation if open, the last known moment if unknown;
    `exact`: false where only the month or year is known, and the times are its middle;
    `depot_code`, `labour_hours`, `cost`.

    Outages of one car may overlap. Fleet time is counted on the timeline, where nothing does.
    """

    failures: pl.LazyFrame
    """A `component` that failed within observation, once for each outage.

    `failed_at`, `exact`, and from the outage: `repair_kind`, `started_at`, `ended_at`, `ending`,
    `depot_code`, `cost`;
    `failed_together`: how many components the outage answers, this one included.
    """

    cycles: pl.LazyFrame
    """From a car's build or planned repair on `day` to its next, or to the `end` of observation.

    They are in order of car and time, and every car has one that is not `repaired` at its end. Days
    count from the cut-off.

    `released`: the day on which the car ran again; `first_day`: of its observation;
    `repair_kind`, `depot_code`: null unless the log has them;
    `from_new`; `start_known`; `recent`: begun so lately that no repair can have gone unseen since.
    """

    timeline: pl.LazyFrame
    """A car's unbroken stay in one `state` from `began_at` to `ended_at`, in order of car and time.

    The stays tile the car's observation. `next_state` is null where observation ends.
    """

    spells: Mapping[str, pl.LazyFrame]
    """By component: its time at risk on one car from `began_at` to `ended_at`, in that order.

    `failed`: whether a failure ended it; `age_known`: false before a known renewal (rule 7);
    `last_depot_code`: the depot of the repair that began it;
    `renewed_at`: the end of its last planned renewal that is known, else the build;
    `exposure_<clock>`: the time at risk, whether or not the age is known;
    `entry_<clock>`, `time_<clock>`: the ages (entry, time], null where the age is unknown;
    `failed_after_<clock>`: null, unless the failure is dated only by month or year. It then lies
    in (failed_after, time], and failed_after is at least entry.

    There are columns for `days` and for each clock in the settings. On `service_days` and `km` a
    spell may have no length, and on `km` it is null for a car whose run is not known.
    """

    component_ages: pl.LazyFrame
    """A `component` of a car in the fleet at the cut-off, in order of car and component.

    `car_id`; `renewed_at`;
    `age_known`; `age_<clock>`, null where unknown, for the same clocks as the spells;
    `in_repair`: its own repair is open, so the age is the one that it will come back with.
    """

    checks: pl.LazyFrame
    """The `count` for a `check` (and `detail`, such as a fault code, or ""), with its `meaning`."""
