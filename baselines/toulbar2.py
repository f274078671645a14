"""toulbar2, an exact solver of cost function networks. It takes terms of any degree."""

import contextlib
import ctypes
import functools
import math
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..core.errors import TooLargeError
from ..core.search import Search
from ..core.solver import Solver, Status, extra
from ..core.terms import expansion_size
from ..core.terms.bare_polynomial import BarePolynomial
from .program_solver import ProgramOptions
from .sampling import pass_on, vendor_seed
from .whole_weights import WholeWeights

_MOST_ENTRIES = 3 * 10**7
_RANDOM_START = -1


@dataclass(frozen=True)
class Toulbar2Options(ProgramOptions):
    method: Literal["hbfs", "vns"] = "hbfs"
    """Its default, a best-first tree search, or its neighbourhood search for large problems."""


@functools.cache
def _signs(degree: int) -> list[int]:
    """The product of so many spins, in the order of toulbar2's tables."""
    return [(-1) ** (degree - state.bit_count()) for state in range(2**degree)]


def _put(options: Any, name: str, value: Any) -> None:
    getattr(options, name)  # Setting an unknown one would pass in silence.
    setattr(options, name, value)


@contextlib.contextmanager
def _stopped_after(network: Any, seconds: float) -> Iterator[None]:
    """Its own limit counts whole CPU seconds, so its handler is put on the wall clock instead."""
    if math.isinf(seconds):
        yield
        return
    set_handler = ctypes.CDLL(None).signal
    set_handler.argtypes, set_handler.restype = (ctypes.c_int, ctypes.c_void_p), ctypes.c_void_p
    network.CFN.timer(math.ceil(seconds) + 1)
    handler = set_handler(signal.SIGVTALRM, int(signal.SIG_IGN))
    before = set_handler(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        set_handler(signal.SIGALRM, before)


class Toulbar2(Solver):
    """It gives its answer only at the end, so it cannot stop at a target."""

    options_class = Toulbar2Options
    requires = ("pytoulbar2",)
    install = extra("toulbar2")
    proves = True
    max_threads = 1
    concurrent = False
    block_size = 30
    search_space = MappingProxyType({"method": ["hbfs", "vns"]})

    def __init__(self, options: Toulbar2Options) -> None:
        super().__init__(options)
        # Its settings are global. After VNS, the next search calls wrong answers optimal.
        self.spoils_process = options.method == "vns" or bool(options.vendor)

    def build(self, problem: BarePolynomial, search: Search) -> None:
        import pytoulbar2

        entries = expansion_size(problem.blocks)
        if problem.domain == "spin" and entries > _MOST_ENTRIES:  # A term of bits is one entry.
            raise TooLargeError(f"its tables would have more than {_MOST_ENTRIES:,} entries")
        weights = np.concatenate([block.weights for block in problem.blocks])
        self.costs = WholeWeights(weights, 1.0, problem.offset)
        vns = _RANDOM_START if self.options.method == "vns" else None
        self.network = network = pytoulbar2.CFN(vns=vns, seed=vendor_seed(search.seed))
        for index in range(problem.size):
            network.AddVariable(f"x{index}", [0, 1])
        for rows, weights in problem.blocks:
            degree, costs = rows.shape[1], self.costs.of(weights)
            for scope, cost in zip(rows.tolist(), costs, strict=True):
                if problem.domain == "spin":
                    network.AddFunction(scope, [cost * sign for sign in _signs(degree)])
                else:
                    network.AddCompactFunction(scope, 0, [[1] * degree], [cost])

    def run(self, search: Search) -> Status | None:
        network = self.network
        pass_on(self.options.vendor, functools.partial(_put, network.Option))
        with _stopped_after(network, search.remaining):
            found = network.Solve()
        if found is None:
            return None
        state, cost, _ = found
        search.offer(np.array(state, np.uint8))
        if self.options.method == "vns":  # It is incomplete, and its bounds are not to be trusted.
            return None if search.stopped else "finished"
        bound = min(network.GetDDualBound(), cost)
        return self.costs.claim(search, bound, bound == cost) or (
            None if search.stopped else "finished"
        )
