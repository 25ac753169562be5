"""The backfill: load once, then publish each date in order.

A date scores the forecasts stored by the dates before it. Workers may therefore run a later date's
stages only up to the backtest, and the rest waits for its turn. That is why a backfill on a
cluster equals one in a single process.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Protocol

from flows.backfill.dates import missed_nights
from flows.backfill.staleness import is_up_to_date, stale_dates
from flows.databases.mirroring import mirror
from flows.home import Home
from flows.loading import load, locked
from flows.monitoring.journal import describe
from flows.nightly import run_nightly
from flows.pipeline import STAGES, Caller, Run, clear_abandoned_runs, directly, started
from flows.pipeline.time_limit import renew_time_limit
from flows.progress import note, track
from flows.settings import Settings, read_settings
from warehouse.contracts import UserError
from warehouse.publishing import published_dates, recover
from warehouse.store import open_snapshot

_INDEPENDENT_STAGES = tuple(takewhile(lambda name: name != "backtest", STAGES))
_MOST_FAILURES_NAMED = 10


class Workers(Protocol):
    """Other processes that see the home's folder."""

    def slots(self) -> int: ...

    def begin(self, run: Run, stages: Sequence[str]) -> Callable[[], None]:
        """Start these stages, and return the call that waits for them."""


@dataclass
class Backfilled:
    published: list[date] = field(default_factory=list)
    unchanged: list[date] = field(default_factory=list)
    failed: dict[date, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return (
            f"Dates published: {len(self.published):,}. Unchanged: {len(self.unchanged):,}. "
            f"Failed: {len(self.failed):,}."
        )

    def require_success(self) -> "Backfilled":
        if not self.failed:
            return self
        lines = [f"{day}: {cause}" for day, cause in self.failed.items()]
        if unnamed := lines[_MOST_FAILURES_NAMED:]:
            lines[_MOST_FAILURES_NAMED:] = [f"{len(unnamed):,} more, to {max(self.failed)}."]
        raise UserError("\n".join([str(self), *lines]))


def run_backfill(
    home: Home,
    dates: Sequence[date] | None,
    force: bool = False,
    call: Caller = directly,
    workers: Workers | None = None,
) -> Backfilled:
    """Publish these dates, or with None the stale ones. A date that fails stops no other."""
    settings = read_settings(home)
    outcome = Backfilled()
    with locked(home):
        clear_abandoned_runs(home)
        snapshot = open_snapshot(call("load", load, home, settings))
        # An interrupted run may have published its date, which is skipped, but not moved `latest`.
        recover(home.published)
        if dates is None:
            dates = list(stale_dates(home, settings, snapshot))
        wanted: list[date] = []
        for day in track(sorted(dates), "Comparing with the published dates"):
            unchanged = not force and is_up_to_date(home, settings, snapshot, day)
            (outcome.unchanged if unchanged else wanted).append(day)

        with closing(_in_turn(home, settings, snapshot.path, wanted, call, workers)) as turns:
            for number, day in enumerate(track(wanted, "Backfill"), 1):
                finish = next(turns)
                try:
                    finish()
                except Exception as error:
                    outcome.failed[day] = describe(error)
                else:
                    outcome.published.append(day)
                result = "failed" if day in outcome.failed else "published"
                note(f"{day} {result} ({number:,} of {len(wanted):,})")
                renew_time_limit()
        mirror(home, settings)
    return outcome


def run_scheduled(
    home: Home, tonight: date, call: Caller = directly, workers: Workers | None = None
) -> Backfilled:
    """The nightly job, after any recent nights that were missed. Returns how those went."""
    missed = missed_nights(published_dates(home.published), tonight, read_settings(home))
    caught_up = run_backfill(home, missed, call=call, workers=workers) if missed else Backfilled()
    run_nightly(home, tonight, call)
    for day, cause in caught_up.failed.items():
        note(f"The missed night of {day} could not be caught up: {cause}")
    return caught_up


def _in_turn(
    home: Home,
    settings: Settings,
    snapshot: Path,
    dates: Sequence[date],
    call: Caller,
    workers: Workers | None,
) -> Generator[Callable[[], None], None, None]:
    """For each date, the call that finishes it. Only as many are begun as the workers can take."""
    begun: deque[_DateInHand] = deque()
    try:
        for day in dates:
            begun.append(_DateInHand(call))
            begun[-1].begin(started(home, settings, snapshot, day), workers)
            while len(begun) > (workers.slots() if workers else 0):
                yield begun.popleft().finish
        while begun:
            yield begun.popleft().finish
    finally:
        for abandoned in begun:
            abandoned.close()


class _DateInHand(ExitStack):
    """One date's run, from its start to its turn. A fault in starting also waits for that turn."""

    def __init__(self, call: Caller) -> None:
        super().__init__()
        self._call = call
        self._fault: Exception | None = None
        self._wait: Callable[[], None] | None = None

    def begin(self, starting: AbstractContextManager[Run], workers: Workers | None) -> None:
        try:
            self._run = self.enter_context(starting)
            self._wait = workers.begin(self._run, _INDEPENDENT_STAGES) if workers else None
        except Exception as fault:
            self._fault = fault

    def finish(self) -> None:
        with self:
            if self._fault:
                raise self._fault
            if self._wait:
                self._wait()
            for name, stage in STAGES.items():
                if not (self._wait and name in _INDEPENDENT_STAGES):
                    self._call(name, stage, self._run)
