"""The environment of a new user whose connections are watched, and processes that get stopped."""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.flows.small_homes import eventually


def new_users_environment(folder):
    # Prefect reports no usage under CI, which would hide the very thing that is watched for.
    kept = ("PATH", "LANG", "TMPDIR", "OPENBLAS", "PYTHONDONTWRITEBYTECODE", "SYSTEMROOT")
    (folder / "user").mkdir()
    here = Path(__file__)
    return {name: value for name, value in os.environ.items() if name.startswith(kept)} | {
        "HOME": str(folder / "user"),
        "PYTHONPATH": os.pathsep.join(map(str, (here.with_name("watch"), here.parents[3]))),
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
        kill(process)


def kill(*processes):
    """With all their children and at one moment, as a power cut would."""
    living = [process for process in processes if process.poll() is None]
    members = [*living, *(child for one in living for child in one.children(recursive=True))]
    for number in (signal.SIGSTOP, signal.SIGKILL):
        for member in members:
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)
    for process in living:
        process.wait()
    eventually(lambda: all(map(is_gone, members)))


def is_gone(process):
    try:
        # It shows as a zombie once its first thread has ended, and holds its locks until the last.
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True
