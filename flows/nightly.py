"""The nightly job: load the inbox, then run the stages for one date."""

from datetime import date

from flows.databases.mirroring import mirror
from flows.home import Home
from flows.loading import load, locked
from flows.pipeline import STAGES, Caller, clear_abandoned_runs, directly, started
from flows.settings import read_settings


def run_nightly(home: Home, as_of: date | None = None, call: Caller = directly) -> date:
    """Publish the tables for a date, by default that of the newest record, and return the date."""
    settings = read_settings(home)
    with locked(home):
        clear_abandoned_runs(home)
        snapshot = call("load", load, home, settings)
        with started(home, settings, snapshot, as_of) as run:
            for name, stage in STAGES.items():
                call(name, stage, run)
        mirror(home, settings)
    return run.as_of
