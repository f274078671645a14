"""Pausing Python's cycle collector, for work that makes very many small objects."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def without_collector() -> Iterator[None]:
    """Turn the cycle collector off within a `with` block or a decorated function.

    A million small objects would set it off again and again, to no purpose.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
