"""Choosing between the CPU and the GPUs."""

import contextlib
import ctypes
import functools
import getpass
import hashlib
import itertools
import logging
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..errors import UnavailableError, first_line
from ..solver import extra, require


@functools.cache
def _has_driver() -> bool:
    for library in ("libcuda.so.1", "nvcuda.dll"):
        try:
            ctypes.CDLL(library)
        except OSError:
            continue
        return True
    return False


@functools.cache
def _usable() -> tuple[int, str]:
    """How many GPUs work, up to the first that does not, and torch's reason for that one.

    torch also counts cards for which it has no kernels, or whose driver is too old.
    """
    if not _has_driver():  # This spares the import of torch.
        return 0, ""
    try:
        torch = require("torch", extra("gpu"))
    except UnavailableError:
        return 0, ""
    count = int(torch.cuda.device_count())
    for index in range(count):
        try:
            (torch.ones(2, device=f"cuda:{index}") * 2).sum().item()
        except Exception as error:
            reason = f"torch cannot use cuda:{index} ({first_line(error)})"
            instead = "the GPUs before it are" if index else "the CPU is"
            logging.getLogger("pubobench").warning("pubobench: %s; only %s used", reason, instead)
            return index, reason
    return count, ""


def cuda_count() -> int:
    return _usable()[0]


def resolve_device(device: str) -> str:
    """`auto` becomes `cuda` or `cpu`. Any other is checked to be there."""
    if device == "auto":
        return "cuda" if cuda_count() else "cpu"
    if device == "cpu":
        return device
    torch = require("torch", extra("gpu"))
    if device == "mps":
        if not torch.backends.mps.is_available():
            raise UnavailableError("torch finds no Apple GPU (mps); use the device 'cpu'")
    elif not (count := cuda_count()):
        raise UnavailableError(
            f"{_usable()[1] or 'torch finds no CUDA device'}; use the device 'cpu'"
        )
    elif int(device.partition(":")[2] or 0) >= count:
        reason = _usable()[1] or f"there is no {device}"
        raise UnavailableError(f"{reason}; the last device is cuda:{count - 1}")
    return device


@contextlib.contextmanager
def least_busy(device: str) -> Iterator[str]:
    """For `auto` or `cuda`, the GPU with the fewest of this user's jobs, in any process."""
    count = cuda_count() if device in ("auto", "cuda") else 0
    if not count:
        yield device
        return
    import filelock

    # Processes may each see the GPUs in another order.
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    names = visible.split(",")[:count] if visible else [str(index) for index in range(count)]
    for jobs_before in itertools.count():
        for index, name in enumerate(names):
            seat = hashlib.sha256(f"{getpass.getuser()} {name} {jobs_before}".encode())
            path = Path(tempfile.gettempdir(), f"pubobench-gpu-{seat.hexdigest()[:16]}.lock")
            try:
                held = filelock.FileLock(path).acquire(blocking=False)
            except filelock.Timeout:
                continue
            with held:
                yield f"cuda:{index}"
            return
