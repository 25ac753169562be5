"""Keeping PostgreSQL level with the published folder, and saying when it is not."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

from pydantic import BaseModel, ValidationError

from flows.home import Home
from flows.progress import note, working
from flows.settings import Settings
from flows.settings.operations import PostgresOptions
from flows.waiting import paced
from warehouse.contracts import UserError
from warehouse.disk import replacing
from warehouse.publishing.manifest import MANIFEST_NAME


class _Outcome(BaseModel):
    sent: str = ""
    """A digest of what the last transaction held."""
    fault: str = ""


def mirror(home: Home, settings: Settings) -> None:
    """A failure is noted for `status`, and leaves the run a success. Needs the home's lock."""
    if settings.postgres is None or not home.latest.exists():
        return
    try:
        with working("Publishing to PostgreSQL"):
            _send(home, settings, settings.postgres)
        outcome = _Outcome(sent=_digest(home, settings.postgres))
    except UserError as fault:
        outcome = _Outcome(fault=f"{fault} The Parquet is published. The next run tries again.")
        note(outcome.fault)
    with replacing(home.work / "postgres.json") as draft:
        draft.write_text(outcome.model_dump_json(), encoding="utf-8")


def mirror_faults(home: Home, settings: Settings, is_running: bool) -> Iterator[str]:
    if settings.postgres is None or not home.latest.exists():
        return
    outcome = _Outcome()
    with suppress(FileNotFoundError, ValidationError):
        outcome = _Outcome.model_validate_json((home.work / "postgres.json").read_bytes())
    if outcome.fault:
        yield outcome.fault
    elif not is_running and outcome.sent != _digest(home, settings.postgres):
        yield "PostgreSQL does not have the latest tables. The next run sends them."


def _send(home: Home, settings: Settings, options: PostgresOptions) -> None:
    if find_spec("psycopg") is None:
        raise UserError(
            "[postgres] is set, but wagonlife was installed without its postgres extra. Add it, "
            'from a checkout with pip install ".[postgres]".'
        )
    from flows.databases.connecting import Database
    from warehouse.postgres import publish_steps

    named = Database.named_by(options.url_variable, "postgres", home.root)
    if named.url.get_backend_name() not in ("postgresql", "postgres"):
        raise UserError(f"{named.variable} is for [postgres], so begin it with postgresql://.")
    database = replace(named, url=named.url.set(drivername="postgresql+psycopg"))
    seconds = settings.database_wait_seconds

    def steps() -> Iterator[None]:
        with database.connected() as connection:
            driver = connection.connection.driver_connection
            assert driver
            yield from publish_steps(driver, options.schema_name, home.published, seconds)

    database.persist(lambda: list(paced(steps, seconds)), "Publishing to PostgreSQL", settings)


def _digest(home: Home, options: PostgresOptions) -> str:
    digest = hashlib.sha256(options.model_dump_json().encode())
    for manifest in (home.latest / MANIFEST_NAME, home.sites / MANIFEST_NAME):
        with suppress(FileNotFoundError):
            digest.update(manifest.read_bytes())
    for history in sorted((home.published / "history").glob("*.parquet")):
        digest.update(f"{history.name} {history.stat().st_size}".encode())
    return digest.hexdigest()
