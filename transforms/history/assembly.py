"""The steps from a batch of cars' records to its history, in order."""

import polars as pl

from transforms.history.checks import counted, with_meanings
from transforms.history.clocks import Calendar, Clock, ServiceTime
from transforms.history.cohorts import with_cohort
from transforms.history.faults import find_faults
from transforms.history.frames import History, Records
from transforms.history.observation import observe, with_plain_builds, with_turns, within_life
from transforms.history.odometer import Odometer
from transforms.history.order import in_order, nearest, of_car
from transforms.history.outages import find_outages
from transforms.history.period import Period, records_of
from transforms.history.renewals import find_renewals
from transforms.history.spells import find_ages, find_interruptions, find_spells
from transforms.history.timeline import find_timeline
from transforms.history.times import opens_run
from transforms.options.history import HistoryOptions


def build_history(
    records: Records, period: Period, options: HistoryOptions, batch: range
) -> History:
    """The history of the cars whose ranks are in `batch`, from records already cut."""
    in_batch = pl.col("car").is_between(batch[0], batch[-1])

    def of_batch(source: str) -> pl.DataFrame:
        rows = records_of(records, source).filter(in_batch)
        return rows.drop("car_id", strict=False).collect()

    register = with_cohort(records["cars"], options).filter(in_batch).collect()
    uncouplings, repairs = with_turns(of_batch("uncouplings")), of_batch("repairs")
    written = uncouplings.height + repairs.height
    cars, car_checks = observe(register, uncouplings, repairs, period)
    uncouplings = within_life(uncouplings, cars, "uncoupled_at")
    repairs = within_life(repairs, cars, "started_at")
    outside = counted(records_outside_car_life=written - uncouplings.height - repairs.height)

    outages, visits, outage_checks = find_outages(uncouplings, repairs, period, options)
    faults, fault_checks = find_faults(uncouplings, options)
    timeline = find_timeline(cars, outages, of_batch("states"))
    readings = _readings(of_batch("mileage"), uncouplings, cars)
    clocks, daily_km, clock_checks = _clocks(cars, timeline, readings, options)
    renewals, renewal_checks = find_renewals(cars, outages)
    checks = [car_checks, outside, outage_checks, fault_checks, renewal_checks, *clock_checks]

    failures, spells, ages = [], [], []
    for name, component in sorted(options.components.items()):
        failed = _failures(faults.filter(component=name), visits, outages)
        interruptions = find_interruptions(
            cars, failed, renewals, component, options.max_unobserved_days
        )
        found, spell_checks = find_spells(interruptions, clocks)
        failures.append(failed.filter(opens_run("outage")).with_columns(component=pl.lit(name)))
        spells.append(found.with_columns(component=pl.lit(name)))
        ages.append(find_ages(interruptions, cars, clocks).with_columns(component=pl.lit(name)))
        checks.append(spell_checks)

    return History(
        cars=with_plain_builds(cars).with_columns(daily_km).lazy(),
        outages=_observed(in_order(outages, "began_at"), cars, "ended_at"),
        failures=_observed(_by_car(failures).drop("earliest_at", "latest_at"), cars, "failed_at"),
        timeline=of_car(cars, timeline, "cohort").lazy(),
        spells=pl.concat(spells).lazy(),
        component_ages=_by_car(ages).lazy(),
        checks=with_meanings(checks).lazy(),
    )


def _failures(faults: pl.DataFrame, visits: pl.DataFrame, outages: pl.DataFrame) -> pl.DataFrame:
    """Each uncoupling that fails one component, once, with the outage that follows."""
    once = in_order(faults, "uncoupled_at").filter(opens_run("car", "uncoupled_at"))
    failures = nearest(
        once.rename({"uncoupled_at": "failed_at"}), "failed_at", visits, "uncoupled_at", "before"
    )
    outage = outages.select("repair_kind", "started_at", "ended_at", "ending", "depot_code")
    return failures.drop("uncoupled_at").hstack(outage[failures["outage"]])


def _readings(mileage: pl.DataFrame, uncouplings: pl.DataFrame, cars: pl.DataFrame) -> pl.DataFrame:
    logged = of_car(cars, mileage, "built_at").select(
        "car", "odometer_km", "built_at", at=pl.col("read_on").cast(pl.Datetime("us")), routine=True
    )
    noted = uncouplings.select(
        "car", "odometer_km", "built_at", at=pl.when("exact").then("uncoupled_at"), routine=False
    )
    return pl.concat([logged, noted]).drop_nulls().filter(pl.col("at") >= pl.col("built_at"))


def _clocks(
    cars: pl.DataFrame, timeline: pl.DataFrame, readings: pl.DataFrame, options: HistoryOptions
) -> tuple[dict[str, Clock], pl.Series, list[pl.DataFrame]]:
    """The clocks in use, each car's daily run, and the counts of odd readings."""
    if set(options.clocks) == {"days"}:
        # The odometer then serves only for the daily runs that the register lacks.
        lacking = cars.filter(pl.col("daily_km").is_null())
        timeline, readings = (of_car(lacking, rows) for rows in (timeline, readings))
    service = ServiceTime.along(timeline)
    odometer = Odometer.through(readings, cars, service)
    offered: dict[str, Clock] = {"days": Calendar(), "service_days": service, "km": odometer}
    return (
        {name: offered[name] for name in ("days", *options.clocks)},
        odometer.daily_km["daily_km"],
        [odometer.checks] if "km" in options.clocks else [],
    )


def _by_car(of_each_component: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(of_each_component, rechunk=True).sort("car", maintain_order=True)


def _observed(rows: pl.DataFrame, cars: pl.DataFrame, column: str) -> pl.LazyFrame:
    """Earlier records have told the components' ages, and count toward nothing else."""
    return (
        of_car(cars, rows, "cohort", "observed_from")
        .lazy()
        .filter(pl.col(column) >= pl.col("observed_from"))
        .drop("observed_from", "outage")
    )
