"""A real PostgreSQL on loopback, and the same few records in it or in SQLite."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import pytest
import sqlalchemy as sa

PASSWORD = "p@ss/w0rd-s3cret"
_numbers = count()


@pytest.fixture(scope="session")
def postgres_server():
    pytest.importorskip("psycopg", reason="the postgres extra is not installed")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not (initdb := debian[-1] if debian else shutil.which("initdb")):
        pytest.skip("PostgreSQL's server is not installed (on Debian: apt-get install postgresql)")
    # It refuses to run as root, and another user cannot enter pytest's folders.
    nobody = pwd.getpwnam("nobody")
    user = {"user": nobody.pw_uid, "group": nobody.pw_gid} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, **user)

        def run(program, *arguments):
            words = [Path(initdb).with_name(program), "-D", "data", *arguments]
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True, **user)
            assert done.returncode == 0, done.stdout + done.stderr

        run("initdb", "-Ufleet", "-Apassword", "--pwfile=password", "-EUTF8", "--no-locale", "-N")
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        options = f"-h 127.0.0.1 -p {port} -k '' -F -c timezone=UTC -c autovacuum=off"
        run("pg_ctl", "start", "--wait", "--timeout=400", "--log=log", "-o", options)
        try:
            yield sa.URL.create("postgresql", "fleet", PASSWORD, "127.0.0.1", port, "postgres")
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


class Database:
    """The one in FLEET_DB. Call it with SQL."""

    def __init__(self, url, monkeypatch):
        self.url = url
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)
        monkeypatch.setenv("FLEET_DB", url.render_as_string(hide_password=False))

    def __call__(self, *statements):
        with self.engine.begin() as connection:
            for statement in statements:
                result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None


@pytest.fixture
def postgres(postgres_server, monkeypatch):
    name = f"fleet_{next(_numbers)}"
    admin = sa.create_engine(postgres_server, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    return Database(postgres_server.set(database=name), monkeypatch)


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    return Database(sa.make_url(f"sqlite:///{tmp_path}/fleet.db"), monkeypatch)


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)
