"""The environment of a new user whose connections are watched, and processes that get stopped."""

import os
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil


def new_users_environment(folder):
    # Prefect reports no usage under CI, which would hide the very thing that is watched for.
    kept = ("PATH", "LANG", "TMPDIR", "OPENBLAS", "PYTHONDONTWRITEBYTECODE", "SYSTEMROOT")
    (folder / "user").mkdir()
    return {name: value for name, value in os.environ.items() if name.startswith(kept)} | {
        "HOME": str(folder / "user"),
        "PYTHONPATH": str(Path(__file__).with_name("watch")),
        "ADDRESS_LOG": str(folder / "addresses.log"),
    }


def addresses_used(environment):
    """(process, event, host) for each use of the network."""
    return {
        tuple(line.split(" ")) for line in Path(environment["ADDRESS_LOG"]).read_text().splitlines()
    }


def hosts_beyond_loopback(environment):
    return {host for _, _, host in addresses_used(environment)} - {"127.0.0.1", "::1", "localhost"}


@contextmanager
def in_background(arguments, environment, log):
    with log.open("w") as output:
        process = psutil.Popen(
            list(map(str, arguments)),
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in (*process.children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
