"""Choosing between the CPU and the GPUs.

`resolve_device` turns the user's `device` into one that works, and `least_busy` spreads jobs over
several cards. torch is slow to import, so the default device imports it only if there is a driver.
"""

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

_DRIVERS = ("libcuda.so.1", "nvcuda.dll")
"""The library of NVIDIA's driver, on Linux and on Windows."""
_ROCM_DRIVER = Path("/dev/kfd")
"""The device file of AMD's driver. torch calls AMD's cards `cuda` too."""


@functools.cache
def _has_driver() -> bool:
    for library in _DRIVERS:
        try:
            ctypes.CDLL(library)
        except OSError:
            continue
        return True
    return _ROCM_DRIVER.exists()


def cuda_count() -> int:
    """Count the cards that torch sees. That opens none, and so does not show that they work."""
    if not _has_driver():  # This spares the import of torch.
        return 0
    try:
        return int(require("torch", extra("gpu")).cuda.device_count())
    except UnavailableError:
        return 0


@functools.cache
def _fault(index: int) -> str:
    """Try one card, and give torch's reason if it cannot be used, or "" if it works.

    It may be full, or have too old a driver or no kernels. A trial takes some of its memory, so
    only a card that is about to be used gets one.
    """
    torch = require("torch", extra("gpu"))
    try:
        (torch.ones(2, device=f"cuda:{index}") * 2).sum().item()
    except Exception as error:
        reason = f"torch cannot use cuda:{index} ({first_line(error)})"
        logging.getLogger("pubobench").warning("pubobench: %s; it is left out", reason)
        return reason
    return ""


def resolve_device(device: str) -> str:
    """Turn `auto` into a GPU that works, or else `cpu`. Any other is checked to be there."""
    if device == "cpu":
        return device
    if device == "auto":
        return _first_working_card() or "cpu"
    torch = require("torch", extra("gpu"))
    if device == "mps":
        if not torch.backends.mps.is_available():
            raise UnavailableError("torch finds no Apple GPU (mps); use the device 'cpu'")
        return device
    count = cuda_count()
    if not count:
        raise UnavailableError("torch finds no CUDA device; use the device 'cpu'")
    if device == "cuda" and (card := _first_working_card()):
        return card
    index = int(device.partition(":")[2] or 0)
    if index >= count:
        raise UnavailableError(f"there is no {device}; the last device is cuda:{count - 1}")
    if reason := _fault(index):
        raise UnavailableError(f"{reason}; use another device, such as 'cpu'")
    return device


def _first_working_card() -> str | None:
    for index in range(cuda_count()):
        if not _fault(index):
            return f"cuda:{index}" if index else "cuda"
    return None


@contextlib.contextmanager
def least_busy(device: str) -> Iterator[str]:
    """Hold the GPU with the fewest of this user's jobs, in any process, for a `with` block.

    Only `auto` and `cuda` leave a choice. Any other device is given back as it is.

    Each card has a row of numbered seats, which are lock files, and a job holds one of them. The
    first seat of every card is tried before the second seat of any.
    """
    count = cuda_count() if device in ("auto", "cuda") else 0
    if not count:
        yield device
        return
    import filelock

    # Processes may each see the GPUs in another order.
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    names = visible.split(",")[:count] if visible else [str(index) for index in range(count)]
    faulty: set[int] = set()
    for jobs_before in itertools.count():
        if len(faulty) == len(names):
            yield device  # `resolve_device` then falls back to the CPU, or gives the reason.
            return
        for index, name in enumerate(names):
            path = _seat_file(name, jobs_before)
            try:
                held = filelock.FileLock(path).acquire(blocking=False)
            except filelock.Timeout:
                continue
            with held:
                if _fault(index):
                    faulty.add(index)
                    continue
                yield f"cuda:{index}"
            return


def _seat_file(card: str, number: int) -> Path:
    """Name the lock file of one of this user's seats on a card."""
    seat = hashlib.sha256(f"{getpass.getuser()} {card} {number}".encode())
    return Path(tempfile.gettempdir(), f"pubobench-gpu-{seat.hexdigest()[:16]}.lock")
