"""An untimed run of a user's solver, so that Numba, JAX and the like compile off the clock.

`task.py` makes this run before the timed one. Meanwhile a thread watches for compilers at work, so
that the worker is not killed for a slow compilation.
"""

import contextlib
import copy
import dataclasses
import functools
import sys
import threading
import traceback
from collections.abc import Callable, Iterator

from ..core.problem import judging
from ..core.search import Limits, Search
from ..core.solver import Solver
from ..core.transforms.chain import Chain
from .routes import Route

_SECONDS = 0.05
"""The time limit of the untimed run, which need only reach the code that is to be compiled."""
_LOOK_SECONDS = 0.05
"""The time between two looks at whether a compiler is at work."""
_SEED_FLIP = 2**30
"""The bit in which the untimed run's seed differs from the timed run's."""
_COMPILERS = (
    "numba.",
    "jax._src.compiler",
    "jax._src.interpreters",
    "torch._dynamo",
    "torch._inductor",
    "importlib._bootstrap",
)
"""The modules in which a thread is compiling or importing, and not searching."""


def warm_up(
    solver: Solver, route: Route, chain: Chain, limits: Limits, on_compiling: Callable[[], None]
) -> None:
    """Run a solver briefly, with a seed that no timed run has, and throw its answers away.

    It gets the real problem, since a compiler may make code for each size. `on_compiling` is
    called again and again while a compiler is at work.
    """
    assert limits.time_limit
    seconds = min(limits.time_limit, _SECONDS)
    brief = dataclasses.replace(limits, time_limit=seconds, seed=limits.seed ^ _SEED_FLIP)
    search = Search(brief, functools.partial(judging.scores, chain.problem), patient=True)
    solver = copy.copy(solver)
    with _watching_for_compilers(on_compiling), contextlib.suppress(Exception):
        route.build(solver, chain, search)  # If it fails, the timed run will say why.
        search.start()
        solver.run(search)


@contextlib.contextmanager
def _watching_for_compilers(on_compiling: Callable[[], None]) -> Iterator[None]:
    """Call `on_compiling` from another thread, whenever that sees a compiler at work."""
    is_over = threading.Event()

    def watch() -> None:
        while not is_over.wait(_LOOK_SECONDS):
            if _is_compiling():
                on_compiling()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()


def _is_compiling() -> bool:
    """Say whether any thread has been called from within a compiler."""
    for innermost in sys._current_frames().values():
        for frame, _ in traceback.walk_stack(innermost):
            if str(frame.f_globals.get("__name__")).startswith(_COMPILERS):
                return True
    return False
