"""The steps from a batch of cars' records to its history, in order."""

import numpy as np
import polars as pl

from transforms.history.checks import counted, with_meanings
from transforms.history.clocks import STATES_THAT_STOP_THE_CLOCK, Calendar, Clock, ServiceTime
from transforms.history.cohorts import with_cohort
from transforms.history.cycles import find_cycles
from transforms.history.failures import find_failures, once_an_outage
from transforms.history.faults import find_faults
from transforms.history.frames import REPAIR_KIND, History, Records
from transforms.history.observation import observe, with_plain_builds, with_turns, within_life
from transforms.history.odometer import Odometer
from transforms.history.order import in_order, of_car
from transforms.history.outages import find_outages
from transforms.history.period import Period, records_of
from transforms.history.renewals import find_renewals
from transforms.history.spells import find_ages, find_interruptions, find_spells
from transforms.history.timeline import find_timeline
from transforms.history.times import days_between
from transforms.options.history import HistoryOptions
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_PRECISION = pl.Enum(["exact", "month", "year"])


def build_history(
    records: Records, period: Period, options: HistoryOptions, batch: range
) -> History:
    """The history of the cars whose ranks are in `batch`, from records already cut."""
    in_batch = pl.col("car").is_between(batch[0], batch[-1])

    def of_batch(source: str, *unused: str, **coded: pl.DataType) -> pl.DataFrame:
        rows = records_of(records, source).filter(in_batch).drop("car_id", *unused, strict=False)
        return rows.with_columns(pl.col(c).cast(to) for c, to in coded.items()).collect().rechunk()

    register = with_cohort(records["cars"], options).filter(in_batch).collect()
    uncouplings = of_batch("uncouplings", "recorded_at", precision=_PRECISION)
    uncouplings = with_turns(uncouplings).drop("record_id")
    repairs = of_batch(
        *("repairs", "recorded_at", "record_id"),
        precision=_PRECISION,
        repair_kind=REPAIR_KIND,
        depot_code=pl.Categorical(),
    )
    written = uncouplings.height + repairs.height
    cars, car_checks = observe(register, uncouplings, repairs, period)
    uncouplings = within_life(uncouplings, cars, "uncoupled_at")
    repairs = within_life(repairs, cars, "started_at")
    outside = counted(records_outside_car_life=written - uncouplings.height - repairs.height)

    outages, visits, outage_checks = find_outages(uncouplings, repairs, period, options)
    faults, fault_checks = find_faults(uncouplings, options)
    timeline = find_timeline(cars, outages, of_batch("states"))
    mileage = of_batch("mileage")
    clocks, daily_km, clock_checks = _clocks(cars, timeline, mileage, uncouplings, options)
    renewing = [kind for component in options.components.values() for kind in component.renewed_by]
    renewals, renewal_checks = find_renewals(cars, outages, renewing)
    checks = [car_checks, outside, outage_checks, fault_checks, renewal_checks, *clock_checks]

    failures = find_failures(faults, visits, outages, len(options.components))
    spells, ages = {}, []
    for name, component in sorted(options.components.items()):
        interruptions = find_interruptions(
            cars, failures.filter(component=name), renewals, component, options.max_unobserved_days
        )
        found, spell_checks = find_spells(interruptions, clocks)
        spells[name], named = found.lazy(), pl.lit(name, faults.schema["component"])
        ages.append(find_ages(interruptions, cars, clocks).with_columns(component=named))
        checks.append(spell_checks)

    described = with_plain_builds(cars).with_columns(daily_km, _stopped_days(cars, timeline)).lazy()
    seen = _observed(in_order(outages, "began_at"), cars, "ended_at")
    seen = seen.with_columns(seen_from=pl.max_horizontal("began_at", "seen_from"))
    failed = _observed(once_an_outage(failures), cars, "failed_at")
    cycles = find_cycles(
        described, seen.lazy(), PLANNED_REPAIR_KINDS, period.cutoff, options.max_unobserved_days
    )
    return History(
        cars=described,
        outages=seen.lazy(),
        failures=failed.drop("seen_from").lazy(),
        cycles=cycles.lazy(),
        timeline=of_car(cars, timeline, "cohort").lazy(),
        spells=spells,
        component_ages=_by_car(ages).lazy(),
        checks=with_meanings(checks).lazy(),
    )


def _readings(mileage: pl.DataFrame, uncouplings: pl.DataFrame, cars: pl.DataFrame) -> pl.DataFrame:
    logged = of_car(cars, mileage, "built_at").select(
        "car", "odometer_km", "built_at", at=pl.col("read_on").cast(pl.Datetime("us")), routine=True
    )
    noted = uncouplings.select(
        "car", "odometer_km", "built_at", at=pl.when("exact").then("uncoupled_at"), routine=False
    )
    return pl.concat([logged, noted]).drop_nulls().filter(pl.col("at") >= pl.col("built_at"))


def _clocks(
    cars: pl.DataFrame,
    timeline: pl.DataFrame,
    mileage: pl.DataFrame,
    uncouplings: pl.DataFrame,
    options: HistoryOptions,
) -> tuple[dict[str, Clock], pl.Series, list[pl.DataFrame]]:
    """The clocks in use, each car's daily run, and the counts of odd readings."""
    if set(options.clocks) == {"days"}:
        # The odometer then serves only for the daily runs that the register lacks.
        lacking = cars.filter(pl.col("daily_km").is_null())
        if lacking.is_empty():
            return {"days": Calendar()}, cars["daily_km"], []
        timeline, mileage = of_car(lacking, timeline), of_car(lacking, mileage)
        uncouplings = of_car(lacking, uncouplings)
    service = ServiceTime.along(timeline)
    odometer = Odometer.through(_readings(mileage, uncouplings, cars), cars, service)
    offered: dict[str, Clock] = {"days": Calendar(), "service_days": service, "km": odometer}
    return (
        {name: offered[name] for name in ("days", *options.clocks)},
        odometer.daily_km["daily_km"],
        [odometer.checks] if "km" in options.clocks else [],
    )


def _stopped_days(cars: pl.DataFrame, timeline: pl.DataFrame) -> pl.Series:
    stopped = timeline.select(
        days_between("began_at", "ended_at") * pl.col("state").is_in(STATES_THAT_STOP_THE_CLOCK)
    )
    firsts = np.searchsorted(timeline["car"].to_numpy(), cars["car"].to_numpy())
    return pl.Series("stopped_days", np.add.reduceat(stopped.to_series().to_numpy(), firsts))


def _by_car(of_each_component: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(of_each_component, rechunk=True).sort("car", maintain_order=True)


def _observed(rows: pl.DataFrame, cars: pl.DataFrame, column: str) -> pl.DataFrame:
    """Earlier records have told the components' ages, and count toward nothing else."""
    placed = of_car(cars, rows.drop("outage"), "cohort", "observed_from")
    return placed.filter(pl.col(column) >= pl.col("observed_from")).rename(
        {"observed_from": "seen_from"}
    )
