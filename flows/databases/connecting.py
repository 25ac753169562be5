"""A database named by an environment variable: reaching it, trying again, and keeping its secret.

A driver's error may quote the URL, so none leaves this module but as text with the password hidden.
"""

import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote, quote_plus, unquote

import sqlalchemy as sa

from flows.progress import note
from flows.settings import Settings
from warehouse.contracts import UserError

Result = TypeVar("Result")

_SECRET_PARAMETER = re.compile(r"(?:pass|pwd|secret|token|key)\w*=\{?([^;&}]+)", re.IGNORECASE)
# The names that every driver gives to faults of the connection or the server.
_PASSING = {"OperationalError", "InterfaceError", "InternalError", "OSError"}


@dataclass(frozen=True)
class Database:
    variable: str
    url: sa.URL = field(repr=False)

    @classmethod
    def named_by(cls, variable: str, table: str, home: Path) -> "Database":
        """`table` is where the settings name the variable. A SQLite path is from the home."""
        if not (text := os.environ.get(variable, "").strip()):
            raise UserError(
                f"The environment has no {variable}, which [{table}] names. Set it to the "
                "database's URL, such as postgresql://user:password@host/fleet."
            )
        try:
            url = sa.make_url(text)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        # An @ in a password would have its tail taken for the host, and so quoted in errors.
        if url is None or (url.password and "@" in f"{url.host}{url.database}{list(url.query)}"):
            raise UserError(
                f"{variable} is not a database URL. Write it as driver://user:password@host/name, "
                "with %40 for any @ in the password."
            )
        if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
            # SQLite would make an empty database there, and then miss its tables.
            if not (file := home / url.database).is_file():
                raise UserError(f"{variable} names {file}, which does not exist. Correct it.")
            url = url.set(database=str(file))
        return cls(variable, url)

    @contextmanager
    def connected(self) -> Iterator[sa.Connection]:
        try:
            engine = sa.create_engine(self.url, poolclass=sa.NullPool)
        except (ImportError, sa.exc.NoSuchModuleError) as error:
            postgres = self.url.drivername in ("postgresql", "postgresql+psycopg")
            mend = 'wagonlife\'s extra: pip install ".[postgres]"' if postgres else "it"
            raise UserError(
                f"{self.variable} needs a driver for {self.url.drivername} ({error}). Correct "
                f"the URL's start, or install {mend}."
            ) from None
        with engine.connect() as connection:
            yield connection

    def persist(self, work: Callable[[], Result], what: str, settings: Settings) -> Result:
        """Repeat the work after a passing fault. Any other, or the last, becomes a `UserError`."""
        for repeat in range(settings.retries + 1):
            try:
                return work()
            except UserError:
                raise
            except Exception as error:
                fault = getattr(error, "orig", None) or error
                cause, passing = self._without_secrets(fault), _is_passing(fault)
            if not passing or repeat == settings.retries:
                break
            note(f"{what} will be repeated after a fault: {cause}")
            time.sleep(settings.retry_wait_seconds * 2**repeat)
        mend = (
            f"Check the server and {self.variable}"
            if passing
            else "Check the settings and the database"
        )
        raise UserError(f"{what} failed: {cause.rstrip('.')}. {mend}.")

    def _without_secrets(self, fault: BaseException) -> str:
        parameters = unquote(self.url.render_as_string().partition("?")[2].replace("+", " "))
        secrets = {self.url.password or "", *_SECRET_PARAMETER.findall(parameters)} - {""}
        secrets |= {spelt(one) for one in secrets for spelt in (quote, quote_plus)}
        text = str(fault) or type(fault).__name__
        for secret in sorted(secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return " ".join(text.partition("\nLINE ")[0].split())


def _is_passing(fault: BaseException) -> bool:
    # SQLite calls a mistake in the query operational too.
    if getattr(fault, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR:
        return False
    return any(kind.__name__ in _PASSING for kind in type(fault).__mro__)
