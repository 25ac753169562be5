"""The nightly job: load the inbox, then run the stages for one date."""

from collections.abc import Callable
from datetime import date
from typing import Protocol, TypeVar

from flows.home import Home
from flows.loading import load, locked
from flows.pipeline.run import clear_abandoned_runs, started
from flows.pipeline.stages import STAGES
from flows.progress import working
from flows.settings import read_settings
from warehouse.disk import system_errors

Result = TypeVar("Result")


class Caller(Protocol):
    """How a stage is called: directly, or as a Prefect task."""

    def __call__(self, name: str, stage: Callable[..., Result], *arguments: object) -> Result: ...


def directly(name: str, stage: Callable[..., Result], *arguments: object) -> Result:
    with working(name.capitalize()), system_errors():
        return stage(*arguments)


def run_nightly(home: Home, as_of: date | None = None, call: Caller = directly) -> date:
    """Publish the tables for a date, by default that of the newest record, and return the date."""
    settings = read_settings(home)
    with locked(home):
        clear_abandoned_runs(home)
        snapshot = call("load", load, home, settings)
        with started(home, settings, snapshot, as_of) as run:
            for name, stage in STAGES.items():
                call(name, stage, run)
    return run.as_of
