"""What a result was measured on: the machine, and the versions of the packages.

Each job returns `environment()` with its result. The store keeps that, and the report warns where
the machines differed.
"""

import contextlib
import functools
import importlib.metadata
import json
import platform
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.machine.cores import available_cores

_PACKAGES = (
    "pubobench numpy numba torch dimod dwave-samplers qubovert gurobipy cplex pyscipopt "
    "ortools openjij pytoulbar2"
)


def processor() -> str:
    """Name this machine's processor, as exactly as the system allows."""
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*:\s*(.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()


@functools.cache
def environment() -> str:
    """Describe this machine and the versions of its packages, as JSON."""
    versions = {}
    for package in _PACKAGES.split():
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    system = f"{platform.system()} {platform.machine()}"
    machine = {"processor": processor(), "cores": available_cores(), "system": system}
    return json.dumps({**machine, "python": platform.python_version(), "packages": versions})


def machine_name(environment: Mapping[str, Any]) -> str:
    """Name a stored machine by what its speed depends on."""
    return "{processor}, {cores} cores, {system}".format_map(environment)
