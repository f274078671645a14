"""Choosing between the CPU and a CUDA device."""

import ctypes
import functools

from .errors import UnavailableError
from .solver import extra, require


@functools.cache
def _has_driver() -> bool:
    for library in ("libcuda.so.1", "nvcuda.dll"):
        try:
            ctypes.CDLL(library)
        except OSError:
            continue
        return True
    return False


def resolve_device(device: str) -> str:
    """`cpu` or `cuda`. `auto` spares the import of torch where there is no NVIDIA driver."""
    if device == "cpu" or (device == "auto" and not _has_driver()):
        return "cpu"
    try:
        if not require("torch", extra("gpu")).cuda.is_available():
            raise UnavailableError("torch finds no CUDA device; use the device 'cpu'")
    except UnavailableError:
        if device == "auto":
            return "cpu"
        raise
    return "cuda"
