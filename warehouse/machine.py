"""What this process may use of the machine, within any container, and where its disks are."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

__all__ = ["cores", "memory_mb", "network_file_system"]

_OWN_GROUPS = Path("/proc/self/cgroup")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_MOUNTS = Path("/proc/self/mountinfo")
_NETWORK_FILE_SYSTEMS = (
    "nfs", "cifs", "smb", "9p", "afs", "ceph", "lustre",
    "fuse.sshfs", "fuse.glusterfs", "fuse.ceph", "fuse.s3fs", "fuse.rclone", "fuse.gcsfuse",
)  # fmt: skip


def cores() -> int:
    """The cores that this process may run on, or fewer under a quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([allowed or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def memory_mb() -> float:
    """The machine's memory, or a lower limit set on this process. Infinite where it is unknown."""
    limits = [
        *_limits("", "memory.max"),
        *_limits("", "memory.high"),
        *_limits("memory", "memory.limit_in_bytes"),
    ]
    with suppress(AttributeError, ValueError):
        limits.append([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")])
    return min((size / 1e6 for (size,) in limits), default=math.inf)


def network_file_system(file: Path | int) -> str | None:
    """The kind of network disk, such as `nfs4`, that a path or an open file lies on."""
    with suppress(OSError, AttributeError):
        device = os.stat(file).st_dev  # noqa: PTH116 (it may be a descriptor)
        number = f"{os.major(device)}:{os.minor(device)}"
        for mount in _MOUNTS.read_text(errors="replace").splitlines():
            kind = mount.partition(" - ")[2].partition(" ")[0]
            if mount.split()[2] == number and kind.startswith(_NETWORK_FILE_SYSTEMS):
                return kind
    return None


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for our control group and each above it that sets a limit.

    The second version of control groups has one tree for all, whose controller is named "".
    """
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text(errors="replace").splitlines():
            _, controllers, group = line.split(":", 2)
            if controller not in controllers.split(","):
                continue
            own = Path(group.lstrip("/"))
            # A container may be told the host's name for its group, which it sees as the root.
            for folder in (_CONTROL_GROUPS / controller / level for level in (own, *own.parents)):
                with suppress(OSError, ValueError):
                    words = " ".join((folder / name).read_text() for name in files).split()
                    if (numbers := list(map(int, words)))[0] > 0:
                        yield numbers
