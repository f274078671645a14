"""How many cores this process may really use, and how much CPU time it has used.

A container often sees all the machine's cores, but has a quota of only a few.
"""

import contextlib
import math
import os
import time
from collections.abc import Callable
from pathlib import Path, PurePosixPath


def available_cores() -> int:
    """Count the cores that this process may run on, or fewer where a CPU quota says so."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return max(1, int(min(cores, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """Find the tightest limit, in cores, of the control groups that hold this process.

    It is infinite if there is none. `root` is the folder that holds `proc` and `sys`.
    """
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
    """Read one control group's limit, in cores: its allowed time over its period.

    Version 2 of control groups has both numbers in one file, and version 1 in two. Where there is
    no limit, the allowed time is written as `max` or -1.
    """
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

    own_start = time.process_time()
    children_start = of_children()
    return lambda: max(time.process_time() - own_start, of_children() - children_start)
