"""Keeping the compiler's time off a clock."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def watch_compiler(on_change: Callable[[bool], None]) -> Iterator[None]:
    """Say when compiling, or loading from the cache, starts (True) and ends (False)."""
    from numba.core import event  # It is slow to import.

    thread, depth = threading.get_ident(), 0

    class Watch(event.Listener):
        def on_start(self, _: Any) -> None:
            nonlocal depth
            if threading.get_ident() == thread and (depth := depth + 1) == 1:
                on_change(True)

        def on_end(self, _: Any) -> None:
            nonlocal depth
            if threading.get_ident() == thread and (depth := depth - 1) == 0:
                on_change(False)

    with event.install_listener("numba:compiler_lock", Watch()):
        yield


@contextlib.contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds since it began, without those that it saw compiling."""
    starts, stops = [time.perf_counter()], list[float]()
    with watch_compiler(
        lambda compiling: (stops if compiling else starts).append(time.perf_counter())
    ):
        yield lambda: sum([*stops, time.perf_counter()]) - sum(starts)
