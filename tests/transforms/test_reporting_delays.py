"""A depot's log, whole and with its last days' records still on their way."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from tests.fleets import build
from tests.transforms.capacity.depot_logs import fleet_of, queue_log
from transforms.availability import state_tables
from transforms.capacity.crews import depot_load
from transforms.reporting_delays import completeness

LOG = queue_log("D", 20, 2.0, crews=100)
CUTOFF = datetime(2024, 1, 1)


def late_fleet():
    hours = np.random.default_rng(0).integers(72, 240, LOG.height)
    known = LOG.filter(pl.col("started_at") + pl.duration(hours=pl.Series(hours)) < CUTOFF)
    return fleet_of(known)


def test_availability_and_depot_load_allow_for_late_records():
    tables = build(late_fleet(), state_tables, depot_load)
    # By Little's law, 20 cars a day for 2 days each keep 40 out of service.
    now = tables["availability_forecast"].filter(cohort="all").row(0, named=True)
    assert (1 - now["current_availability"]) * now["cars"] == pytest.approx(40, rel=0.1)
    december = tables["availability_by_month"].filter(cohort="all").row(-1, named=True)
    logged, adjusted = (
        (1 - december[f"{kind}_availability"]) * now["cars"] for kind in ("observed", "adjusted")
    )
    assert logged < 0.9 * 40
    assert adjusted == pytest.approx(40, rel=0.1)
    assert tables["depot_load"]["days"].item() == pytest.approx(365 - 9, abs=1)


@pytest.mark.parametrize(("loaded_until", "last_day"), [(0, 0), (30, 1)])
def test_first_loads_give_the_delay_and_a_backfill_finds_the_days_filled(loaded_until, last_day):
    fleet = fleet_of(LOG)
    loads = (
        fleet.records["uncouplings"]
        .with_columns(first_loaded_at=pl.col("uncoupled_at") + timedelta(days=4))
        .filter(pl.col("first_loaded_at") < CUTOFF + timedelta(days=loaded_until))
    )
    found = completeness(replace(fleet, first_loads={"uncouplings": loads}), "uncouplings")
    assert found.basis == "first load"
    assert found.share[:6].tolist() == [last_day] * 4 + [1, 1]
