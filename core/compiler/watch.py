"""Keeping the compiler's time off a clock.

Numba holds one lock while it compiles or loads a function, and tells listeners of that lock.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def watch_compiler(on_change: Callable[[bool], None]) -> Iterator[None]:
    """Tell `on_change` when this thread starts (True) and ends (False) compiling.

    Loading from the cache counts as compiling. The lock is taken again for each function that is
    compiled within another, and only the outermost counts.
    """
    from numba.core import event  # It is slow to import.

    thread = threading.get_ident()
    depth = 0

    class Watch(event.Listener):
        def on_start(self, _: object) -> None:
            nonlocal depth
            if threading.get_ident() == thread:
                depth += 1
                if depth == 1:
                    on_change(True)

        def on_end(self, _: object) -> None:
            nonlocal depth
            if threading.get_ident() == thread:
                depth -= 1
                if depth == 0:
                    on_change(False)

    with event.install_listener("numba:compiler_lock", Watch()):
        yield


@contextlib.contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Give a function for the seconds since the `with` block began, less those of compiling."""
    starts = [time.perf_counter()]
    stops: list[float] = []

    def stop_or_start(is_compiling: bool) -> None:
        if is_compiling:
            stops.append(time.perf_counter())
        else:
            starts.append(time.perf_counter())

    def seconds() -> float:
        return sum([*stops, time.perf_counter()]) - sum(starts)

    with watch_compiler(stop_or_start):
        yield seconds
