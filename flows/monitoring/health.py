"""A home's state for people and monitors. It takes no lock and changes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from flows.backfill import stale_dates
from flows.databases.mirroring import mirror_faults
from flows.home import Home
from flows.loading import last_snapshot
from flows.loading.inbox import find_inputs
from flows.loading.withdrawals import read_withdrawals
from flows.monitoring.deliveries import read_deliveries
from flows.monitoring.feeds import stopped_feeds
from flows.monitoring.journal import Entry, Job, read_journal
from flows.settings import Settings, read_settings
from flows.wording import listed
from warehouse.contracts import UserError
from warehouse.machine import network_file_system
from warehouse.publishing import damages, is_intact, published_dates, read_manifest
from warehouse.publishing.manifest import MANIFEST_NAME
from warehouse.store import COUNTED, Snapshot

LEVELS = ("ok", "warning", "critical")
"""In the order of their exit codes, which are those that monitoring systems expect."""


@dataclass
class Health:
    runs: list[Entry]
    dates: list[date]
    last_success_at: datetime | None
    stale: dict[date, str] = field(default_factory=dict)
    waiting_files: list[str] = field(default_factory=list)
    withdrawn_in_use: list[str] = field(default_factory=list)
    critical: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def latest(self) -> date | None:
        return max(self.dates, default=None)

    @property
    def exit_code(self) -> int:
        return 2 if self.critical else 1 if self.warnings else 0


def examine(
    home: Home,
    now: datetime,
    max_age_days: int | None = None,
    strict: bool = False,
    of_deliveries: bool = True,
) -> Health:
    """With `strict`, any stale date is a warning; otherwise only the latest is."""
    runs = read_journal(home)
    health = Health(runs, list(published_dates(home.published)), _last_success_at(home, runs))
    if not home.root.is_dir():
        health.critical.append(f"There is no folder {home.root}. Check --home.")
        return health
    health.critical += [*_bad_end(runs, "run"), *_unusable(home, health.latest)]
    health.warnings += [*_bad_end(runs, "backfill"), *_gaps(runs, health.dates)]
    health.warnings += [str(damage) for damage in damages(home.published) if damage.has_lost]
    health.warnings += remote_warehouse(home)
    if health.latest and max_age_days is not None:
        age_days = (now.astimezone().date() - health.latest).days
        if age_days > max_age_days:
            health.critical.append(f"The latest date, {health.latest}, is {age_days:,} days old.")
    try:
        settings = read_settings(home)
        health.critical += _overdue(health.last_success_at, now, settings)
        _compare_with_inputs(home, settings, health)
        health.warnings += mirror_faults(home, settings, any(r.state == "running" for r in runs))
        if of_deliveries and settings.notifications and (fault := read_deliveries(home).fault):
            health.warnings.append(fault)
    except UserError as mistake:
        if not any(str(mistake) in problem for problem in health.critical):
            health.critical.append(f"The next run will fail. {mistake}")
    if health.latest and health.withdrawn_in_use:
        health.warnings.append(
            f"Withdrawn since the last load: {listed(health.withdrawn_in_use)}. "
            "Correct the tables: wagonlife run"
        )
    if health.latest in health.stale:
        health.warnings.append(f"The latest date, {health.latest}, is stale.")
    elif health.stale and strict:
        health.warnings.append(f"Published dates that are stale: {len(health.stale):,}.")
    return health


def remote_warehouse(home: Home) -> Iterator[str]:
    if kind := network_file_system(home.warehouse if home.warehouse.exists() else home.root):
        yield (
            f"The warehouse lies on a network disk ({kind}), where DuckDB is slow and a broken "
            "connection can damage it. Move the home to a local disk, and share it from there."
        )


def _last_success_at(home: Home, runs: list[Entry]) -> datetime | None:
    moments = [
        run.ended_at
        for run in runs
        if run.job == "run" and run.state == "succeeded" and run.ended_at
    ]
    with suppress(OSError):
        moments.append(datetime.fromtimestamp((home.latest / MANIFEST_NAME).stat().st_mtime, UTC))
    return max(moments, default=None)


def _bad_end(runs: list[Entry], job: Job) -> Iterator[str]:
    ended = [run for run in runs if run.job == job and run.state != "running"]
    last = max(ended, key=lambda run: run.ended_at or run.started_at, default=None)
    if last and last.state == "failed":
        yield f"The last {job} failed. {last.detail}"
    elif last and last.state != "succeeded":
        yield f"The last {job} was {last.state}. Start it again."


def _gaps(runs: list[Entry], dates: list[date]) -> Iterator[str]:
    last = next((run for run in runs if run.job == "run" and run.state == "succeeded"), None)
    if last and (gaps := sorted(set(last.missed) - set(dates))):
        yield (
            f"Missed nights that could not be caught up: {len(gaps)}. See why: "
            f"wagonlife backfill --from {gaps[0]} --to {gaps[-1]}"
        )


def _unusable(home: Home, latest: date | None) -> Iterator[str]:
    def is_whole() -> bool:
        with suppress(FileNotFoundError):
            manifest = read_manifest(home.latest)
            return manifest is not None and is_intact(home.latest, manifest)
        return False

    if latest is None:
        yield f"Nothing is published in {home.published}. Start the job: wagonlife run"
    # A run may replace the set while it is being read, so it gets a second look.
    elif not (is_whole() or is_whole()):
        yield f"{home.latest} does not match its manifest. Mend it: wagonlife run --as-of {latest}"


def _overdue(last_success_at: datetime | None, now: datetime, settings: Settings) -> Iterator[str]:
    if last_success_at:
        hours = (now - last_success_at) / timedelta(hours=1)
        if hours > settings.overdue_hours:
            yield (
                f"No run has succeeded for {hours:,.0f} hours, and overdue_hours is "
                f"{settings.overdue_hours:g}. Check that the schedule is running."
            )


def _compare_with_inputs(home: Home, settings: Settings, health: Health) -> None:
    # A run may replace the snapshot while it is being read, and then the new one is there.
    for last_try in (False, True):
        try:
            if snapshot := last_snapshot(home):
                health.stale = stale_dates(home, settings, snapshot)
                health.withdrawn_in_use = _withdrawn_in_use(home, snapshot)
                if health.latest:
                    health.warnings += list(stopped_feeds(snapshot, health.latest, health.runs))
            health.waiting_files = _waiting_files(home, settings, snapshot)
        except OSError:
            if last_try:
                raise
        else:
            return


def _withdrawn_in_use(home: Home, snapshot: Snapshot) -> list[str]:
    """Staleness is judged by the snapshot, which knows nothing of these until the next load."""
    withdrawn = {withdrawal.content for withdrawal in read_withdrawals(home)}
    files = snapshot.description.files
    return [file.name for file in files if file.status in COUNTED and file.content in withdrawn]


def _waiting_files(home: Home, settings: Settings, snapshot: Snapshot | None) -> list[str]:
    """The input files whose name and size no load has met."""
    met = {(file["name"], file["bytes"]) for file in snapshot.input_files} if snapshot else set()
    files = find_inputs(home, settings)
    return [file.name for file in files if (file.name, file.path.stat().st_size) not in met]
