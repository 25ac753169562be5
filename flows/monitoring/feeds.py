"""Feeds that have stopped, judged by the records loaded and by what earlier nights had seen."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from flows.monitoring.journal import Entry
from transforms.quality.feeds import newest_day, stoppage
from warehouse.contracts import SOURCES
from warehouse.store import Snapshot

_NIGHTS_REMEMBERED = 120
# A date further than this behind the calendar is a study of old records, and owes no new ones.
_LIVE_WITHIN = timedelta(days=35)
_ALWAYS_WATCHED = ("uncouplings", "repairs")


def newest_days(snapshot: Snapshot, as_of: date) -> dict[str, date]:
    """How far each log of the cars had got, for the journal."""
    logs = [name for name in snapshot.records if SOURCES[name].of_cars and name != "cars"]
    days = snapshot.loading["days"]
    return {name: day for name in logs if (day := newest_day(days, name, as_of))}


def stopped_feeds(snapshot: Snapshot, latest: date, runs: Sequence[Entry]) -> Iterator[str]:
    """`runs` are newest first."""
    nights = list(_days_due(runs))[:_NIGHTS_REMEMBERED]
    due = max([latest, *(day for day, run in nights if run.as_of == latest)])
    for source in newest_days(snapshot, due):
        seen = [(day, run.newest[source]) for day, run in nights if source in run.newest]
        # Readings that were loaded once are no feed.
        if source not in _ALWAYS_WATCHED and len({newest for _, newest in seen}) < 3:
            continue
        if stop := stoppage(snapshot.loading["days"], source, due, seen):
            yield (
                f"The {source} have stopped: they end on {stop.after}, and about "
                f"{stop.expected_records:,.0f} more were due by {due}. The tables lack them. "
                "Check the export or the database."
            )


def _days_due(runs: Sequence[Entry]) -> Iterator[tuple[date, Entry]]:
    """The last day that each run should have had records for.

    That is its date. But a run that takes its date from the records stands still when they all
    stop, so each further night on one date counts as a day.
    """
    first_seen: dict[date, datetime] = {run.as_of: run.started_at for run in runs if run.as_of}
    for run in runs:
        if run.as_of:
            since = first_seen[run.as_of]
            is_live = since.date() - run.as_of <= _LIVE_WITHIN
            nights = round((run.started_at - since) / timedelta(days=1)) if is_live else 0
            yield run.as_of + timedelta(days=nights), run
