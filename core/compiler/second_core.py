"""Compiling on two cores. Numba compiles one function at a time, so that takes two processes."""

import contextlib
import logging
import threading
from collections.abc import Callable, Sequence

from ..errors import PubobenchError
from ..machine import worker
from ..machine.cores import available_cores
from .kernel_cache import on_first_miss

Load = Callable[[], None]


def load_together(own: Load, spare: Sequence[Load]) -> None:
    """Call them all. Once `own` has to compile, a worker compiles the `spare` ones into the cache.

    Those are functions of a module. If the worker fails, they are only compiled here instead.
    """
    leaving = threading.Event()
    helper = threading.Thread(target=_help, args=(spare, leaving), daemon=True)
    can_help = spare and available_cores() > 1
    try:
        with on_first_miss(helper.start if can_help else lambda: None):
            own()
        if helper.ident is not None:
            helper.join()
    finally:
        leaving.set()
    for load in spare:
        load()


def _help(spare: Sequence[Load], leaving: threading.Event) -> None:
    with contextlib.suppress(PubobenchError), worker.borrow() as child:
        child.call(_quietly, spare, give_up=leaving.is_set)


def _quietly(spare: Sequence[Load]) -> None:
    logger = logging.getLogger("pubobench")
    logger.disabled = True
    try:
        for load in spare:
            load()
    finally:
        logger.disabled = False
