"""Compiling on two cores. Numba compiles one function at a time, so that takes two processes.

A worker compiles some kernels into the cache on disk, while this process compiles others. This
process then loads the worker's kernels from the cache.
"""

import contextlib
import logging
import threading
from collections.abc import Callable, Sequence

from ..errors import PubobenchError
from ..machine import worker
from ..machine.cores import available_cores
from .kernel_cache import on_first_miss

Load = Callable[[], None]
"""A function that compiles some kernels, or loads them from the cache."""


def load_together(own: Load, spare: Sequence[Load]) -> None:
    """Call `own`, and then each of the `spare` loads.

    Once `own` has to compile, a worker compiles the `spare` ones into the cache, so those must be
    functions of a module. If the worker fails, they are only compiled here instead.
    """
    leaving = threading.Event()
    helper = threading.Thread(target=_load_in_worker, args=(spare, leaving), daemon=True)
    can_help = spare and available_cores() > 1
    try:
        with on_first_miss(helper.start if can_help else lambda: None):
            own()
        has_started = helper.ident is not None
        if has_started:
            helper.join()
    finally:
        leaving.set()
    for load in spare:
        load()


def _load_in_worker(spare: Sequence[Load], leaving: threading.Event) -> None:
    """Have a worker call the loads, and wait for it until `leaving` is set."""
    with contextlib.suppress(PubobenchError), worker.borrow() as child:
        child.call(_load_quietly, spare, give_up=leaving.is_set)


def _load_quietly(spare: Sequence[Load]) -> None:
    """Call the loads without logging, since the parent already says that it is compiling."""
    logger = logging.getLogger("pubobench")
    logger.disabled = True
    try:
        for load in spare:
            load()
    finally:
        logger.disabled = False
