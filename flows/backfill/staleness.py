"""Published dates that a run would now make differently."""

from datetime import date

from flows.home import Home
from flows.loading import fingerprint, provenance
from flows.settings import Settings
from warehouse.publishing import is_intact, published_dates, read_manifest
from warehouse.store import Snapshot


def stale_dates(home: Home, settings: Settings, snapshot: Snapshot) -> dict[date, str]:
    """Each stale date with its cause, judged by the manifests alone."""
    now = provenance(snapshot.path, settings, date.max)
    stale = {}
    for day, folder in published_dates(home.published).items():
        manifest = read_manifest(folder)
        if manifest is None:
            stale[day] = "unreadable manifest"
        elif manifest.fingerprint == fingerprint(snapshot, settings, day):
            continue
        elif manifest.version != now.version:
            stale[day] = "another version"
        elif manifest.settings != now.settings:
            stale[day] = "changed settings"
        else:
            same_files = manifest.input_files == now.input_files
            stale[day] = "changed code" if same_files else "changed records or code"
    return stale


def is_up_to_date(home: Home, settings: Settings, snapshot: Snapshot, day: date) -> bool:
    """Whether the date is published, undamaged, from these records, settings and code."""
    folder = home.published / day.isoformat()
    manifest = read_manifest(folder)
    return (
        manifest is not None
        and manifest.fingerprint == fingerprint(snapshot, settings, day)
        and is_intact(folder, manifest)
    )
