"""The steps from a batch of cars' records to its history, in order."""

import polars as pl

from transforms.history.checks import counted, with_meanings
from transforms.history.clocks import Calendar, Clock, Odometer, ServiceTime
from transforms.history.cohorts import with_cohort
from transforms.history.faults import find_faults
from transforms.history.frames import History, Records
from transforms.history.observation import WINDOW, observe, of_car, within_life
from transforms.history.outages import find_outages
from transforms.history.period import Period, records_of
from transforms.history.spells import (
    find_component_ages,
    find_interruptions,
    find_spells,
    register_renewals,
)
from transforms.history.timeline import find_timeline
from transforms.history.times import opens_run
from transforms.options.history import HistoryOptions


def build_history(
    records: Records, period: Period, options: HistoryOptions, batch: range | None = None
) -> History:
    """The history of the cars whose ranks are in `batch`, or of all, from records already cut."""
    in_batch = pl.lit(True) if batch is None else pl.col("car").is_between(batch[0], batch[-1])

    def of_batch(source: str) -> pl.DataFrame:
        rows = records_of(records, source).filter(in_batch)
        return rows.drop("car_id", strict=False).collect()

    register = with_cohort(records["cars"], options).filter(in_batch).collect()
    all_uncouplings, all_repairs = of_batch("uncouplings"), of_batch("repairs")
    cars, car_checks = observe(register, all_uncouplings, all_repairs, period)
    uncouplings = within_life(all_uncouplings, cars, "uncoupled_at")
    repairs = within_life(all_repairs, cars, "started_at")

    outages, visits, outage_checks = find_outages(uncouplings, repairs, period, options)
    faults, fault_checks = find_faults(uncouplings, options)
    failures = _failures(faults, visits, outages)
    timeline = find_timeline(cars, outages, of_batch("states"))

    service = ServiceTime.along(timeline)
    odometer = Odometer.through(_readings(of_batch("mileage"), uncouplings, cars), cars, service)
    offered: dict[str, Clock] = {"days": Calendar(), "service_days": service, "km": odometer}
    clocks: dict[str, Clock] = {name: offered[name] for name in ("days", *options.clocks)}

    unlogged = register_renewals(cars, outages)
    renewals = pl.concat(
        [
            outages.drop_nulls("started_at"),
            unlogged.select("car", "repair_kind", started_at="at", ended_at="at"),
        ],
        how="diagonal",
    )
    interruptions = find_interruptions(cars, failures, renewals, options)
    spells, spell_checks = find_spells(interruptions, clocks)

    other_checks = counted(
        records_outside_car_life=(all_uncouplings.height - uncouplings.height)
        + (all_repairs.height - repairs.height),
        register_repairs_not_in_log=unlogged.filter(pl.col("at") >= pl.col("observed_from")).height,
    )
    km_checks = [odometer.checks] if "km" in clocks else []
    return History(
        cars=cars.with_columns(odometer.daily_km["daily_km"]).lazy(),
        outages=_observed(outages.sort("car", "began_at", "outage"), cars, "ended_at").lazy(),
        failures=_observed(
            failures.filter(opens_run("car", "component", "outage")), cars, "failed_at"
        )
        .drop("earliest_at", "latest_at")
        .with_columns(pl.col("component").cast(pl.String))
        .lazy(),
        timeline=of_car(cars, timeline, "cohort").lazy(),
        spells=spells.lazy(),
        component_ages=find_component_ages(interruptions, cars, clocks, period).lazy(),
        checks=with_meanings(
            [car_checks, outage_checks, fault_checks, spell_checks, other_checks, *km_checks]
        ).lazy(),
    )


def _failures(faults: pl.DataFrame, visits: pl.DataFrame, outages: pl.DataFrame) -> pl.DataFrame:
    """Each component that an uncoupling fails, once, with the outage that follows."""
    outage = outages.select(
        "outage", "repair_kind", "started_at", "ended_at", "ending", "depot_code"
    )
    return (
        faults.sort("car", "component", "uncoupled_at", "position", maintain_order=True)
        .filter(opens_run("car", "component", "uncoupled_at"))
        .join(visits, on=["car", "uncoupled_at"], maintain_order="left")
        .join(outage, on="outage", maintain_order="left")
        .rename({"uncoupled_at": "failed_at"})
        .drop("position")
    )


def _readings(mileage: pl.DataFrame, uncouplings: pl.DataFrame, cars: pl.DataFrame) -> pl.DataFrame:
    logged = of_car(cars, mileage, *WINDOW).select(
        "car", "odometer_km", "built_at", at=pl.col("read_on").cast(pl.Datetime("us"))
    )
    noted = uncouplings.filter("exact").select("car", "odometer_km", "built_at", at="uncoupled_at")
    return pl.concat([logged, noted]).drop_nulls().filter(pl.col("at") >= pl.col("built_at"))


def _observed(rows: pl.DataFrame, cars: pl.DataFrame, column: str) -> pl.DataFrame:
    """Earlier records have told the components' ages, and count toward nothing else."""
    return (
        of_car(cars, rows, "cohort", "observed_from")
        .filter(pl.col(column) >= pl.col("observed_from"))
        .drop("observed_from", "outage")
    )
