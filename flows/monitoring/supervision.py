"""What surrounds a job that runs unattended: its journal entry, its time limit, and the news."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flows.home import Home
from flows.loading import last_snapshot
from flows.monitoring.feeds import newest_days
from flows.monitoring.health import remote_warehouse
from flows.monitoring.journal import Entry, Job, current_entry, record_failure, recorded
from flows.monitoring.news import tell_quietly
from flows.pipeline.time_limit import time_limit
from flows.progress import note
from flows.settings import Settings, read_settings
from warehouse.contracts import UserError
from warehouse.publishing import damages, published_dates


@contextmanager
def supervised(home: Home, job: Job) -> Iterator[Entry]:
    """A block within another shares its entry and its limit."""
    if outer := current_entry():
        yield outer
        return
    settings = Settings()
    # The job itself reports these.
    with suppress(UserError, OSError):
        settings = read_settings(home)
    for warning in remote_warehouse(home):
        note(warning)
    known_damage = list(damages(home.published))

    def last_words(message: str) -> None:
        record_failure(home, entry, message)
        tell_quietly(home)

    try:
        with recorded(home, job) as entry, time_limit(settings.run_limit_hours, last_words):
            yield entry
            if job == "run":
                _note_feeds(home, entry)
    except Exception:
        tell_quietly(home)
        raise
    finally:
        for damage in damages(home.published):
            if damage not in known_damage:
                note(str(damage))
    tell_quietly(home)


def _note_feeds(home: Home, entry: Entry) -> None:
    entry.as_of = max(published_dates(home.published), default=None)
    # The next run may have begun, and replaced the snapshot.
    with suppress(OSError):
        if entry.as_of and (snapshot := last_snapshot(home)):
            entry.newest = newest_days(snapshot, entry.as_of)
