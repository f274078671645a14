"""How many cores this process may really use."""

import contextlib
import math
import os
import time
from collections.abc import Callable
from pathlib import Path, PurePosixPath


def available_cores() -> int:
    """Those that it may run on, or fewer where a container's CPU quota says so."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return max(1, int(min(cores, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """The tightest limit, in cores, of the control groups that hold this process."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return math.inf
    quota = math.inf
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            for level in (group, *group.parents):
                quota = min(quota, _limit(root / "sys/fs/cgroup" / controllers / level))
    return quota


def _limit(group: Path) -> float:
    """Version 2 has both numbers in one file. No limit is written as `max` or -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            allowed, period = " ".join((group / name).read_text() for name in names).split()
            if int(allowed) > 0:
                return int(allowed) / int(period)
    return math.inf


def cpu_clock() -> Callable[[], float]:
    """Start a clock of CPU time: that of this process, or of its children if that is more.

    So a program is not charged for our reading of its output.
    """

    def of_children() -> float:
        times = os.times()
        return times.children_user + times.children_system

    own_start, children_start = time.process_time(), of_children()
    return lambda: max(time.process_time() - own_start, of_children() - children_start)
